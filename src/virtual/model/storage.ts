/** What a file takes of Storage: a header, and whole words. */
export function storedBytes(length: number): number {
  return 32 + Math.ceil(length / 4) * 4;
}

/** Espruino's `Storage` module. Files are strings of bytes. */
export class Storage {
  constructor(
    readonly files = new Map<string, string>(),
    public capacityBytes = Infinity,
  ) {}

  read(name: string, offset = 0, length?: number): string | undefined {
    return this.files.get(name)?.slice(offset, length ? offset + length : undefined);
  }

  readJSON(name: string, noExceptions?: boolean): unknown {
    const text = this.read(name);
    try {
      return text === undefined ? undefined : JSON.parse(text);
    } catch (error) {
      if (!noExceptions) throw error;
    }
  }

  /** With a `size` it makes a file of erased bytes, which later calls fill from an `offset`. */
  write(name: string, data: unknown, offset = 0, size = 0): boolean {
    const text = typeof data === 'string' ? data : JSON.stringify(data);
    const old = this.files.get(name);
    if (offset && old === undefined) throw new Error('Unable to find or create file');
    const base = offset ? (old as string) : '\xff'.repeat(size || text.length);
    if (offset + text.length > base.length) throw new Error('Too much data for file size');
    if (base.length - (old?.length ?? 0) > this.getFree())
      throw new Error('Unable to find or create file');
    this.files.set(name, base.slice(0, offset) + text + base.slice(offset + text.length));
    return true;
  }

  erase(name: string): void {
    this.files.delete(name);
  }

  list(pattern?: RegExp): string[] {
    return [...this.files.keys()].filter((name) => pattern?.test(name) ?? true);
  }

  compact(): void {}

  getStats(): { totalBytes: number; fileBytes: number } {
    const sizes = [...this.files.values()].map((text) => storedBytes(text.length));
    return {
      totalBytes: this.capacityBytes,
      fileBytes: sizes.reduce((sum, size) => sum + size, 0),
    };
  }

  getFree(): number {
    return this.capacityBytes - this.getStats().fileBytes;
  }
}
