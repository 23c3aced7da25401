// Espruino's memory: blocks of 13 or 14 bytes called variables, of which a buffer takes a row.
import { errorOf } from './errors.js';

/** A buffer's address, or 0 if it is not in one piece. It holds only until other code has run. */
export const addressOf = E.getAddressOf;

const enum Reserve {
  /** What the power task needs for its deepest step. */
  Variables = 300,
}

/** Whether that many bytes can be had without going short. They may still not be in one piece. */
export function canSpare(bytes: number): boolean {
  const enough = (collect: boolean): boolean => {
    const memory = process.memory(collect);
    return bytes / memory.blocksize + Reserve.Variables < memory.free;
  };
  // Collecting the garbage takes ten times as long as counting.
  return enough(false) || enough(true);
}

/** Collects the garbage. What is made next then fills the lowest gaps, and leaves large ones whole. */
export function tidied<T>(value: T): T {
  process.memory(true);
  return value;
}

/**
 * A buffer in one piece, as the kernel needs it, or undefined. Where no piece is large enough,
 * Espruino chains small ones, a third larger in all, so there must be room for that.
 * `E.defrag()` is no way out: called from a promise's code, it loses that promise's handlers.
 */
export function flatBuffer(bytes: number): Uint8Array | undefined {
  const buffer = new Uint8Array(bytes);
  return addressOf(buffer, 1) ? buffer : undefined;
}

export function allocate(bytes: number): Uint8Array {
  const buffer = canSpare(bytes) && flatBuffer(bytes);
  if (buffer) return buffer;
  throw errorOf('no room for ' + bytes + ' bytes in one piece');
}
