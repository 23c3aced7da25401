// Espruino's `Flash` module. The modelled board has a spare page, and its Storage can be read as flash.
import type { Board, FlashArea } from '../../../firmware/board/boards.js';
import { type Files, layOutStorage } from '../../formats/storage.js';

const NO_PAGE: FlashArea = { address: 0, bytes: 0 };

function within(area: FlashArea, address: number, length: number): boolean {
  return address >= area.address && address + length <= area.address + area.bytes;
}

export class Flash {
  /** What the spare page holds. */
  readonly page: Buffer;
  erases = 0;
  /** As `process.memory()` tells it: where Espruino's image ends, and where Storage begins. */
  readonly layout: { flash_binary_end: number; flash_code_start: number };
  private readonly spare: FlashArea;

  constructor(
    private readonly board: Board,
    private readonly files: Files,
    content?: Buffer,
  ) {
    this.spare = board.sparePage ?? NO_PAGE;
    this.page = Buffer.alloc(this.spare.bytes, 0xff);
    const imageEnd = (board.sparePage ?? board.storage).address - 64 * 1024;
    this.layout = { flash_binary_end: imageEnd, flash_code_start: board.storage.address };
    content?.copy(this.page);
  }

  holds(address: number): boolean {
    return within(this.spare, address, 1) || within(this.board.storage, address, 1);
  }

  /** Storage looks as it does after a compaction. */
  area(address: number, length: number): Buffer {
    const { storage } = this.board;
    if (!within(storage, address, length)) return this.inPage(address, length);
    const bytes = Buffer.alloc(storage.bytes);
    layOutStorage(bytes, this.files);
    return bytes.subarray(address - storage.address, address - storage.address + length);
  }

  getFree(): { addr: number; length: number }[] {
    return this.page.length ? [{ addr: this.spare.address, length: this.page.length }] : [];
  }

  getPage(address: number): { addr: number; length: number } | undefined {
    return within(this.spare, address, 1) ? this.getFree()[0] : undefined;
  }

  read(length: number, address: number): Uint8Array {
    return Uint8Array.from(this.area(address, length));
  }

  /** Programming only clears bits. */
  write(data: string | ArrayLike<number>, address: number): void {
    const bytes = typeof data === 'string' ? Buffer.from(data, 'latin1') : Uint8Array.from(data);
    const area = this.inPage(address, bytes.length);
    for (const [i, byte] of bytes.entries()) area[i] &= byte;
  }

  erasePage(address: number): void {
    this.inPage(address, 1);
    this.page.fill(0xff);
    this.erases++;
  }

  /** It shares its bytes with the page. */
  private inPage(address: number, length: number): Buffer {
    if (!within(this.spare, address, length))
      throw new Error('the modelled board lacks that flash; "spindown sim --image" has it');
    const start = address - this.spare.address;
    return this.page.subarray(start, start + length);
  }
}
