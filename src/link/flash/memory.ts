// Looks at a board's flash by address.
import { crc32 } from '../../common/crc32.js';
import { ERASED } from '../../formats/storage.js';
import type { Link } from '../link.js';

export const FLASH = 'require("Flash")';
/** The board's program waits for 40 ms while so much is checked. */
const CHECKED_BYTES = 16 * 1024;

export function checksum(text: string): number {
  return crc32(Buffer.from(text, 'latin1'));
}

export async function readFlash(link: Link, address: number, bytes: number): Promise<string> {
  return atob(await link.evaluate<string>(`btoa(${FLASH}.read(${bytes}, ${address}))`));
}

export async function flashHolds(link: Link, address: number, text: string): Promise<boolean> {
  for (let at = 0; at < text.length; at += CHECKED_BYTES) {
    const part = text.slice(at, at + CHECKED_BYTES);
    const crc = await link.evaluate<number>(
      `E.CRC32(E.memoryArea(${address + at}, ${part.length}))`,
    );
    if (crc >>> 0 !== checksum(part)) return false;
  }
  return true;
}

export function flashIsErased(link: Link, address: number, bytes: number): Promise<boolean> {
  return flashHolds(link, address, ERASED.repeat(bytes));
}
