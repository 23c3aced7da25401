// `allocate()`: a buffer for the program, for which the cache gives way.
import { keepHeadroom } from '../cache/size.js';
import { errorOf } from '../espruino/errors.js';
import { allocate as allocateFlat } from '../espruino/memory.js';

const enum Bytes {
  /** Espruino makes nothing flat that is much shorter. */
  SmallestFlat = 64,
}

export function allocate(bytes: number): Uint8Array {
  if (bytes !== bytes >>> 0) throw errorOf('a size is a whole number from 0, not ' + bytes);
  if (bytes < Bytes.SmallestFlat) return new Uint8Array(bytes);
  const buffer = allocateFlat(bytes);
  keepHeadroom();
  return buffer;
}
