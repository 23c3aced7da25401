// Flash memory. Erasing sets a page's bits and programming clears bits; both take time, and can be cut.
import { seededRandom } from '../../common/random.js';

export interface FlashLayout {
  pages: { bytes: number; eraseSeconds: number }[];
  /** So many bytes are programmed at once, in so long. */
  programBytes: number;
  programSeconds: number;
}

interface Operation {
  kind: 'erase' | 'program';
  offset: number;
  /** The bytes as they will be. */
  result: Uint8Array;
  seconds: number;
  page?: number;
}

export class NorFlash {
  readonly bytes: Buffer;
  /** Where each page begins, and how often an erase of it has begun. */
  readonly pageOffsets: number[] = [];
  readonly eraseCounts: number[];
  /** The erases and programming steps that have begun. */
  operationCount = 0;
  onChange = (_from: number, _to: number): void => {};

  private readonly queue: Operation[] = [];
  private spentSeconds = 0;

  constructor(private readonly layout: FlashLayout) {
    let size = 0;
    for (const page of layout.pages) {
      this.pageOffsets.push(size);
      size += page.bytes;
    }
    this.bytes = Buffer.alloc(size, 0xff);
    this.eraseCounts = layout.pages.map(() => 0);
  }

  /** What it is in the middle of. */
  get busy(): Operation['kind'] | undefined {
    return this.queue[0]?.kind;
  }

  /** Where in the flash that is. */
  get busyOffset(): number | undefined {
    return this.queue[0]?.offset;
  }

  /** Until that ends. */
  get busySeconds(): number {
    return this.queue.length ? this.queue[0].seconds - this.spentSeconds : 0;
  }

  erase(page: number): void {
    const { bytes, eraseSeconds: seconds } = this.layout.pages[page];
    const result = new Uint8Array(bytes).fill(0xff);
    this.add({ kind: 'erase', offset: this.pageOffsets[page], result, seconds, page });
  }

  program(start: number, data: Uint8Array): void {
    const { programBytes, programSeconds: seconds } = this.layout;
    for (let at = 0; at < data.length; at += programBytes) {
      const offset = start + at;
      const result = data.slice(at, at + programBytes).map((b, k) => b & this.bytes[offset + k]);
      this.add({ kind: 'program', offset, result, seconds });
    }
  }

  /** Lets time pass, no further than the end of the present operation. */
  advance(seconds: number): void {
    this.spentSeconds += seconds;
    if (!this.busy || this.busySeconds > 1e-9) return;
    const { offset, result } = this.queue.shift() as Operation;
    this.store(offset, result);
    this.begin();
  }

  /** Each bit that was to change has done so by chance, the likelier the further it had got. */
  interrupt(): void {
    const [operation] = this.queue.splice(0);
    if (!operation) return;
    const { offset, result, seconds } = operation;
    const random = seededRandom(this.operationCount);
    const torn = result.map((wanted, k) => {
      let changed = 0;
      for (let bit = 0; bit < 8; bit++)
        if (random() < this.spentSeconds / seconds) changed |= 1 << bit;
      return (wanted & changed) | (this.bytes[offset + k] & ~changed);
    });
    this.store(offset, torn);
  }

  private add(operation: Operation): void {
    if (this.queue.push(operation) === 1) this.begin();
  }

  private begin(): void {
    this.spentSeconds = 0;
    if (!this.busy) return;
    this.operationCount++;
    const { page } = this.queue[0];
    if (page !== undefined) this.eraseCounts[page]++;
  }

  private store(offset: number, bytes: Uint8Array): void {
    this.bytes.set(bytes, offset);
    this.onChange(offset, offset + bytes.length);
  }
}
