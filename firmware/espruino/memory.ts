// Espruino's memory: blocks of 13 or 14 bytes called variables. A _flat_ buffer, as the kernel needs
// it, takes a row of them: one for its header, and then its bytes.
import { errorOf } from './errors.js';

/** A buffer's address, or 0 if it is not flat. It holds only until other code has run. */
export const addressOf = E.getAddressOf;

const enum Variables {
  /** What the power task needs for its deepest step. */
  Reserve = 300,
  /** What the calls that make a buffer need meanwhile. */
  Margin = 100,
}

const enum Bytes {
  /** What each variable of a chain needs for its flags and its link to the next. */
  Link = 4,
  /** A flat buffer's header begins with its length, the lowest byte first. */
  Length = 4,
}

/** Has whoever holds memory that it can do without free so many bytes in one piece. */
let reclaim: ((bytes: number) => void) | undefined;

export function reclaimWith(reclaimer: typeof reclaim): void {
  reclaim = reclaimer;
}

/** Whether that many bytes leave the reserve, or so many variables. They may still not be in one piece. */
export function canSpare(bytes: number, variables?: number): boolean {
  const enough = (collect: boolean): boolean => {
    const memory = process.memory(collect);
    return bytes / memory.blocksize + (variables || Variables.Reserve) < memory.free;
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
 * Undefined if no piece is large enough. Espruino then makes a chain of small ones, which is a third
 * larger, and abandons the running code if that has no room: see `safeToTry`.
 * `E.defrag()` is no way out: called from a promise's code, it loses that promise's handlers.
 */
export function flatBuffer(bytes: number): Uint8Array | undefined {
  const buffer = new Uint8Array(bytes);
  return addressOf(buffer, 1) ? buffer : undefined;
}

/** Whether `flatBuffer` would return, however small the pieces of free memory are. */
export function safeToTry(bytes: number): boolean {
  const memory = process.memory(false);
  const needed = bytes / (memory.blocksize - Bytes.Link) + Variables.Margin;
  return needed < memory.free || needed < process.memory(true).free;
}

/** A flat buffer out of the memory that is free, or undefined. */
export function spareBuffer(bytes: number): Uint8Array | undefined {
  return canSpare(bytes) && safeToTry(bytes) ? flatBuffer(bytes) : undefined;
}

/** A flat buffer, for which the cache gives way if it must. */
export function allocate(bytes: number): Uint8Array {
  let buffer = spareBuffer(bytes);
  if (buffer) return buffer;
  if (reclaim) reclaim(bytes);
  buffer = spareBuffer(bytes);
  if (buffer) return buffer;
  throw noRoom(bytes);
}

export function noRoom(bytes: number): Error {
  return errorOf('no room for ' + bytes + ' bytes: the board is out of memory');
}

/** Sets so many bytes to 0. */
type Clear = (address: number, bytes: number) => unknown;

/**
 * Frees what a flat buffer has beyond its first `bytes`, which nothing may touch from then on.
 * Espruino has no call for that, and a smaller copy would need room just when there is none.
 * To the garbage collector, a variable of zeros that no header claims is free.
 */
export function truncate(buffer: ArrayBuffer, bytes: number, clear: Clear): void {
  const whole = new Uint8Array(buffer);
  const header = addressOf(whole, 1) - process.memory(false).blocksize;
  const length = new Int32Array(peek8(header, Bytes.Length).buffer)[0];
  // A longer one would mean that this Espruino lays its buffers out in another way.
  if (length <= bytes || length > whole.length) return;
  clear(addressOf(whole, 1) + bytes, length - bytes);
  poke8(header, [bytes, bytes >> 8, bytes >> 16]);
  process.memory(true);
}
