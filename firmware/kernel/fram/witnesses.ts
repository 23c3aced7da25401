// Witnesses tell whether something else has written to the disk while the FRAM held sectors for it.
// They are the checksums of the first sector of each of the latest eight transfers. Under a file system
// those are the tables and folders, which any other writer changes too.
import * as cache from '../cache.js';
import { crc32, load, store } from '../primitives.js';
import { readFram, writeFram } from './chips.js';
import { Bank, Witness } from './layout.js';
import { Limit, writeChecked } from './places.js';
import { Area, area, raise, Trouble } from './state.js';

/** The offset of the one that gives way next. */
let oldest = 0;
/** Whether the FRAM has them. */
let saved = 0;
/** After a boot: the offset up to which they have yet to be compared with the disk. */
let unheard = 0;

function witnessAt(offset: number): number {
  return area + Area.Witnesses + offset;
}

export function forgetWitnesses(): void {
  for (let offset = 0; offset < Witness.AllBytes; offset += Witness.Bytes)
    store(witnessAt(offset) + Witness.HighPlusOne, 0);
  unheard = 0;
}

/** The range has been read, or is being written. `data` is its first sector. */
export function witness(data: number): void {
  let vacant = 0;
  saved = 0;
  for (let offset = 0; offset < Witness.AllBytes; offset += Witness.Bytes) {
    const other = witnessAt(offset);
    const ahead = cache.distanceTo(load(other), load(other + Witness.HighPlusOne) - 1);
    if (ahead >= 0 && ahead < cache.rangeSectors) {
      store(other + Witness.HighPlusOne, 0);
      vacant = other;
    }
  }
  if (!vacant) {
    vacant = witnessAt(oldest);
    oldest += Witness.Bytes;
    if (oldest === Witness.AllBytes) oldest = 0;
  }
  store(vacant + Witness.Low, cache.rangeLow);
  store(vacant + Witness.HighPlusOne, cache.rangeHigh + 1);
  store(vacant + Witness.DataCrc, crc32(data, 512));
}

function checksum(): number {
  return crc32(witnessAt(0), Witness.AllBytes);
}

/** The FRAM has them from when it takes a sector until the disk is next written to. */
export function saveWitnesses(): void {
  for (let tries = 0; !saved && tries < Limit.Tries; tries++) {
    store(witnessAt(Witness.AllBytes), checksum());
    if (writeChecked(Bank.Witnesses, witnessAt(0), Witness.AllBytes + 4)) saved = 1;
  }
}

/** Spoils their checksum, unless the FRAM has no `sectors`: then nobody asks, and it may not be ours. */
export function retractWitnesses(sectors: number): void {
  saved = 0;
  store(area, 0);
  if (sectors) writeFram(Bank.Witnesses + Witness.AllBytes, area, 4);
}

/** With no `tries`, the disk is taken as it is. */
export function loadWitnesses(tries: number): void {
  saved = 0;
  while (!saved && tries) {
    readFram(Bank.Witnesses, witnessAt(0), Witness.AllBytes + 4);
    saved = load(witnessAt(Witness.AllBytes)) === checksum() ? 1 : 0;
    tries--;
  }
  if (saved) unheard = Witness.AllBytes;
  else forgetWitnesses();
}

/** Makes the next one that is unheard the range. False if none is left. */
export function callWitness(): boolean {
  while (unheard) {
    const next = witnessAt(unheard - Witness.Bytes);
    const high = load(next + Witness.HighPlusOne) - 1;
    cache.setRange(load(next + Witness.Low), high, 1);
    if (high >= 0) return true;
    unheard -= Witness.Bytes;
  }
  return false;
}

/** `data` is what the disk has there, or 0 if it will not say. */
export function hearWitness(data: number): void {
  unheard -= Witness.Bytes;
  if (data && crc32(data, 512) !== load(witnessAt(unheard) + Witness.DataCrc))
    raise(Trouble.DiskChanged);
}
