// What the kernel keeps in RAM of the FRAM, and what it shares with the module fram.
import { Alignment, align } from '../bytes.js';
import type { Line } from '../lines.js';
import { recordAt, sizeOf } from '../records.js';
import { tables } from '../tables.js';
import { sleepChips } from './chips.js';
import { Bank, type Fingerprint, Fingerprints, type Tag } from './layout.js';

/** What the module must see to before any request goes on. Several can be pending. */
export const enum Alert {
  None = 0,
  Unmounted = 1,
  /** The disk is not as it was when the FRAM took its sectors. */
  DiskChanged = 2,
  Failure = 4,
}

/** The parts of a buffer that the module makes, in order. The lines of `tables.nonVolatile` follow. */
export const area = {
  tag: recordAt<Tag>(0),
  /** 0 without an FRAM. */
  fingerprints: 0,
  /** For a sector on its way. */
  sector: 0,
  /** A byte for each place, with its `Use`. */
  uses: 0,
};

export const fram = {
  alerts: Alert.None,
  /** Whether it may be given sectors. */
  writable: false,
};

/** With their CRC. */
export const FINGERPRINT_BYTES = Fingerprints.Count * sizeOf<Fingerprint>() + 4;

/** The size of that buffer. */
export function areaBytes(banks: number): number {
  const fixedBytes = Alignment.SpareBytes + sizeOf<Tag>() + FINGERPRINT_BYTES + 512;
  return fixedBytes + banks * Bank.Places * (1 + sizeOf<Line>());
}

/** Call it first, and whenever Espruino has moved the buffer. */
export function attachFram(buffer: number, banks: number): void {
  const start = align(buffer, areaBytes(banks) - Alignment.SpareBytes);
  const places = banks * Bank.Places;
  area.tag = recordAt<Tag>(start);
  area.fingerprints = start + sizeOf<Tag>();
  area.sector = area.fingerprints + FINGERPRINT_BYTES;
  area.uses = area.sector + 512;
  tables.nonVolatile.lines = area.uses + places;
  tables.nonVolatile.capacity = places;
}

export function raise(alert: Alert): void {
  fram.alerts |= alert;
  fram.writable = false;
}

export function hasAlert(): boolean {
  return fram.alerts !== Alert.None;
}

/** Ends a use of the FRAM, and puts the chips to sleep if they are `ours`. Returns the alerts that are left. */
export function settleFram(seenTo: Alert, writable: boolean, ours: boolean): Alert {
  sleepChips(ours);
  fram.alerts &= ~seenTo;
  fram.writable = writable && !hasAlert();
  return fram.alerts;
}
