// The drive's platters, and the volatile cache in front of them. Sectors of zeros take no memory.

const ZEROS = Buffer.alloc(512);

/** Where the sectors lie that have reached the medium. A `Map` is one. */
export interface Platters {
  get(lba: number): Buffer | undefined;
  set(lba: number, data: Buffer): unknown;
  /** Makes the sector zeros. */
  delete(lba: number): unknown;
}

export class Medium {
  /** Sectors that fail to read until they are written again. */
  readonly unreadable = new Set<number>();
  /** Sectors that the drive takes into its cache, and then cannot write. */
  readonly unwritable = new Set<number>();
  /** In the order of their writing. */
  private readonly cache = new Map<number, Buffer>();

  constructor(private readonly platters: Platters = new Map()) {}

  /** What a read returns: the cache's copy if there is one. Undefined if the read fails. */
  read(lba: number): Buffer | undefined {
    return this.cache.get(lba) ?? (this.unreadable.has(lba) ? undefined : this.durable(lba));
  }

  /** What would be left after a power cut. */
  durable(lba: number): Buffer {
    return this.platters.get(lba) ?? ZEROS;
  }

  get unflushed(): number {
    return this.cache.size;
  }

  /** The sectors in the cache. */
  get cached(): number[] {
    return [...this.cache.keys()];
  }

  write(lba: number, data: Buffer): void {
    this.cache.set(lba, data.equals(ZEROS) ? ZEROS : Buffer.from(data));
  }

  /** Stops at the first sector that cannot be written, discards it and returns its address. */
  flush(): number | undefined {
    for (const lba of this.cache.keys()) {
      this.destage(lba);
      if (this.cache.delete(lba)) return lba;
    }
  }

  /** Moves one cached sector to the platters, if it can be written. */
  destage(lba: number): void {
    const data = this.cache.get(lba);
    if (!data || this.unwritable.has(lba)) return;
    this.cache.delete(lba);
    this.unreadable.delete(lba);
    if (data === ZEROS) this.platters.delete(lba);
    else this.platters.set(lba, data);
  }

  discard(lba: number): void {
    this.cache.delete(lba);
  }

  loseCache(): void {
    this.cache.clear();
  }
}
