// Records that lie in memory, like C's structs. One is declared as an interface:
//
//   interface Line extends InMemory {
//     sector: number;
//     rank: Bits<2>;
//     selected: boolean;
//   }
//
// A value of such a type is only the record's address. The build turns each use of a field into a
// `load` or a `store` (src/toolchain/memory-records.ts), and puts the results of `recordAt`,
// `startOf` and `sizeOf` in place of their calls.
import { load, store } from './primitives.js';

/**
 * Fields lie in order of declaration, lowest bit first, after those of the record that is extended.
 * A number, an enum or another record's address is a signed word of 32 bits. A boolean is one bit.
 */
export interface InMemory {
  /** No field. It keeps other values from passing for a record. */
  readonly $inMemory: never;
}

/** A field of 1 to 31 unsigned bits, which never straddles two words. It keeps a value's low bits. */
export type Bits<_Width extends number, Value = number> = Value;

/** The address must be at a word boundary. */
export function recordAt<Record extends InMemory>(address: number): Record {
  return address as unknown as Record;
}

export function startOf(record: InMemory): number {
  return record as unknown as number;
}

/** In bytes, rounded up to whole words. */
export function sizeOf<_Record extends InMemory>(): number {
  throw new Error('only the build knows the size of a record');
}

/** What the build makes of an assignment to a field that is less than a word. @resident */
export function storeBits(address: number, mask: number, bits: number): void {
  const word = (load(address) & ~mask) | (bits & mask);
  store(address, word);
}
