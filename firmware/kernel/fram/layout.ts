// Where things lie in the FRAM: version 1 of its format. Numbers have their low byte first.
//
// The chips together are a row of banks. A bank has 64 places of one sector each, of which the first
// three hold its heading and a tag for each of the others. The first bank also has the records.
import type { State } from '../lines.js';
import type { Bits, InMemory } from '../records.js';

export const enum Bank {
  Shift = 15,
  Bytes = 0x8000,
  PlacesShift = 6,
  Places = 64,
  FirstPlace = 3,
  /** Byte offsets. The heading is at 0, and is the text that modules/fram/mount.ts has. */
  Fingerprints = 16,
  /** Each of these is there twice: see modules/fram/records.ts. */
  Owner = 128,
  Wear = 344,
  RecordBytes = 108,
  /** Where the tag of place 0 would be. */
  Tags = 512,
}

/** It is written from its start, so the mark, one byte, is what makes a place count. */
export interface Tag extends InMemory {
  /** `low` and `high` are as in a `Sector`. */
  low: number;
  /** Always `State.Dirty`. */
  state: Bits<5, State>;
  rank: Bits<2>;
  high: Bits<25>;
  dataCrc: number;
  /** The low bits of the CRC-32 of what comes before. */
  check: Bits<24>;
  mark: Bits<8, Mark>;
}

export const enum TagOffset {
  Check = 12,
  Mark = 15,
}

/** Neither is what a blank chip holds, or what a stuck line reads as. */
export const enum Mark {
  Free = 0xa5,
  Used = 0x5a,
}

/** What a sector of the disk holds. There are eight in a row, followed by their CRC-32. */
export interface Fingerprint extends InMemory {
  low: number;
  /** 0 if there is none. */
  highPlusOne: number;
  dataCrc: number;
}

export const enum Fingerprints {
  Count = 8,
}
