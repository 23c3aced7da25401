// Espruino's Storage as it lies in flash. Each file is its size in a word, its name in 28 bytes,
// and its content up to a multiple of four.
import { UserError } from '../common/errors.js';

/** Contents by name. A content is a string of bytes. */
export type Files = Map<string, string>;

/** What a byte of flash holds until it is programmed. */
export const ERASED = '\xff';

export const SIZE_BYTES = 4;
export const NAME_BYTES = 28;

export function isErased(text: string): boolean {
  return /^\xff*$/.test(text);
}

/**
 * Whether `found` can be what a power cut has left of `text`, while that was programmed or erased.
 * Programming only clears bits and erasing only sets them, so no bit is clear that `text` has set.
 */
export function couldBeTorn(found: string, text: string): boolean {
  const keepsBits = (byte: number, at: number): boolean => (found.charCodeAt(at) & byte) === byte;
  return found.length === text.length && Buffer.from(text, 'latin1').every(keepsBits);
}

export function wholeWords(bytes: number): number {
  return Math.ceil(bytes / 4) * 4;
}

/** What a file of that length takes of Storage. */
export function storedBytes(length: number): number {
  return SIZE_BYTES + NAME_BYTES + wholeWords(length);
}

export function totalStoredBytes(files: Files): number {
  return [...files.values()].reduce((total, text) => total + storedBytes(text.length), 0);
}

export function layOutStorage(storage: Buffer, files: Files): void {
  let at = 0;
  storage.fill(ERASED, 'latin1');
  for (const [name, text] of files) {
    if (at + storedBytes(text.length) > storage.length)
      throw new UserError(`${name} does not fit into the board's Storage`);
    storage.writeUInt32LE(text.length, at);
    storage.write(name.padEnd(NAME_BYTES, '\0') + text, at + SIZE_BYTES, 'latin1');
    at += storedBytes(text.length);
  }
}
