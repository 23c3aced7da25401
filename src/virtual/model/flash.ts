// Espruino's `Flash` module, which on the modelled board reaches only the spare page.
import type { SparePage } from '../../../firmware/board/boards.js';

export class Flash {
  /** What the page holds. */
  readonly bytes: Buffer;
  erases = 0;
  private readonly address: number;

  constructor(page: SparePage = { address: 0, bytes: 0 }, content?: Buffer) {
    this.address = page.address;
    this.bytes = Buffer.alloc(page.bytes, 0xff);
    content?.copy(this.bytes);
  }

  holds(address: number): boolean {
    return address >= this.address && address < this.address + this.bytes.length;
  }

  /** It shares its bytes with the page. */
  area(address: number, length: number): Buffer {
    if (!this.holds(address) || address + length > this.address + this.bytes.length)
      throw new Error('the modelled board has no flash but its spare page');
    return this.bytes.subarray(address - this.address, address - this.address + length);
  }

  getFree(): { addr: number; length: number }[] {
    return this.bytes.length ? [{ addr: this.address, length: this.bytes.length }] : [];
  }

  getPage(address: number): { addr: number; length: number } | undefined {
    return this.holds(address) ? this.getFree()[0] : undefined;
  }

  read(length: number, address: number): Uint8Array {
    return Uint8Array.from(this.area(address, length));
  }

  /** Programming only clears bits. */
  write(data: string | ArrayLike<number>, address: number): void {
    const bytes = typeof data === 'string' ? Buffer.from(data, 'latin1') : Uint8Array.from(data);
    const area = this.area(address, bytes.length);
    for (const [i, byte] of bytes.entries()) area[i] &= byte;
  }

  erasePage(address: number): void {
    this.area(address, 1);
    this.bytes.fill(0xff);
    this.erases++;
  }
}
