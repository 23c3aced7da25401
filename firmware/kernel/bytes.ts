// Moving bytes about, in buffers that Espruino may have put at any address.
import { min } from './arithmetic.js';
import { copy, loadByte, storeByte } from './primitives.js';

/** What a buffer needs beyond its content, so that `align` has room. */
export const enum Alignment {
  SpareBytes = 4,
}

/** Like C's `memmove`: the two ranges may overlap. */
export function move(to: number, from: number, bytes: number): void {
  const gap = to - from;
  while (gap > 0 && bytes > gap) {
    bytes -= gap;
    copy(to + bytes, from + bytes, gap);
  }
  copy(to, from, bytes);
}

/** Each copy doubles the zeros, since `copy` is quick even where the kernel is interpreted. */
export function clear(address: number, bytes: number): void {
  storeByte(address, 0);
  for (let done = 1; done < bytes; done += done)
    copy(address + done, address, min(done, bytes - done));
}

/**
 * Returns the address of a buffer's content, having moved that to a word boundary if the buffer has
 * left one. The buffer's first byte counts the bytes of padding that follow it.
 */
export function align(buffer: number, bytes: number): number {
  const content = (buffer + 4) & ~3;
  const old = buffer + 1 + loadByte(buffer);
  if (old !== content) {
    move(content, old, bytes);
    storeByte(buffer, content - buffer - 1);
  }
  return content;
}
