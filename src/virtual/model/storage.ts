// Espruino's Storage: files follow one another, and an erased one keeps its room until a compaction.
import { ERASED, storedBytes } from '../../formats/storage.js';

/** Espruino's `Storage` module. Files are strings of bytes. */
export class Storage {
  /** Each erases and rewrites the pages of every file, on a board. */
  compactions = 0;
  private trashBytes = 0;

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

  /**
   * With a `size` it makes a file of erased bytes, which later calls fill from an `offset`. A file
   * that is replaced is erased first, and is lost if the new one has no room.
   */
  write(name: string, data: unknown, offset = 0, size = 0): boolean {
    const text = typeof data === 'string' ? data : JSON.stringify(data);
    const bytes = size || text.length;
    const old = this.files.get(name);
    if (!offset && old === text && bytes === text.length) return true;
    if (!offset && old !== ERASED.repeat(bytes)) this.create(name, bytes);
    const file = this.files.get(name);
    if (file === undefined) throw new Error('Unable to find or create file');
    if (offset + text.length > file.length) throw new Error('Too much data for file size');
    if (!file.startsWith(ERASED.repeat(text.length), offset))
      throw new Error('File already written with different data');
    this.files.set(name, file.slice(0, offset) + text + file.slice(offset + text.length));
    return true;
  }

  /** A name is the same with the zeros that fill its field. */
  erase(padded: string): void {
    const name = padded.replace(/\0+$/, '');
    const text = this.files.get(name);
    if (text !== undefined) this.trashBytes += storedBytes(text.length);
    this.files.delete(name);
  }

  list(pattern?: RegExp): string[] {
    return [...this.files.keys()].filter((name) => pattern?.test(name) ?? true);
  }

  compact(): void {
    if (this.trashBytes) this.compactions++;
    this.trashBytes = 0;
  }

  getStats(): { totalBytes: number; fileBytes: number } {
    const sizes = [...this.files.values()].map((text) => storedBytes(text.length));
    return {
      totalBytes: this.capacityBytes,
      fileBytes: sizes.reduce((sum, size) => sum + size, 0),
    };
  }

  getFree(): number {
    return this.capacityBytes - this.getStats().fileBytes - this.trashBytes;
  }

  private create(name: string, bytes: number): void {
    this.erase(name);
    const needed = storedBytes(bytes);
    if (needed > this.getFree() + this.trashBytes) return;
    if (needed > this.getFree()) this.compact();
    this.files.set(name, ERASED.repeat(bytes));
  }
}
