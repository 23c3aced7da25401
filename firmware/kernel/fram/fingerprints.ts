// Fingerprints tell whether something else has written to the disk while the FRAM held sectors for it.
// They are the checksums of the first sector of each of the latest eight transfers. Under a file system
// those are the tables and folders, which any other writer changes too.
import { assert, crc32, load, store } from '../primitives.js';
import { recordAt, sizeOf } from '../records.js';
import { distanceTo, type Sector, setSector } from '../sector.js';
import { Limit, readFram, writeChecked, writeFram } from './chips.js';
import { Bank, type Fingerprint, Fingerprints } from './layout.js';
import { Alert, area, FINGERPRINT_BYTES, raise } from './state.js';

const CRC_OFFSET = FINGERPRINT_BYTES - 4;

const fingerprints = {
  /** The one that gives way next. */
  oldest: 0,
  /** Whether the FRAM has them. */
  saved: false,
  /** After a boot: how many, from the first on, have yet to be compared with the disk. */
  unchecked: 0,
};

function fingerprintAt(i: number): Fingerprint {
  assert(i >= 0 && i < Fingerprints.Count);
  return recordAt<Fingerprint>(area.fingerprints + i * sizeOf<Fingerprint>());
}

/** Those sectors have been read, or are being written. `data` is the first. */
export function noteTransfer(origin: Sector, sectors: number, data: number): void {
  if (!area.fingerprints) return;
  const fingerprint = fingerprintAt(vacate(origin, sectors));
  fingerprint.low = origin.low;
  fingerprint.highPlusOne = origin.high + 1;
  fingerprint.dataCrc = crc32(data, 512);
  fingerprints.saved = false;
}

/** Drops the fingerprints of those sectors. Returns the number of one of them, or else of the oldest. */
function vacate(origin: Sector, sectors: number): number {
  let vacant = -1;
  for (let i = 0; i < Fingerprints.Count; i++) {
    const fingerprint = fingerprintAt(i);
    const ahead = distanceTo(origin, fingerprint.low, fingerprint.highPlusOne - 1);
    if (ahead < 0 || ahead >= sectors) continue;
    fingerprint.highPlusOne = 0;
    vacant = i;
  }
  if (vacant >= 0) return vacant;
  const oldest = fingerprints.oldest;
  fingerprints.oldest = (oldest + 1) & (Fingerprints.Count - 1);
  return oldest;
}

/** For when a write has been given up, and may or may not have changed the disk. */
export function forgetTransfers(): void {
  if (!area.fingerprints) return;
  for (let i = 0; i < Fingerprints.Count; i++) fingerprintAt(i).highPlusOne = 0;
  fingerprints.unchecked = 0;
}

function checksum(): number {
  return crc32(area.fingerprints, CRC_OFFSET);
}

/** The FRAM has them from when it takes a sector until the disk is next written to. */
export function saveFingerprints(): void {
  for (let tries = 0; !fingerprints.saved && tries < Limit.Tries; tries++) {
    store(area.fingerprints + CRC_OFFSET, checksum());
    fingerprints.saved = writeChecked(
      Bank.Fingerprints,
      area.fingerprints,
      FINGERPRINT_BYTES,
      area.sector,
    );
  }
}

/** Spoils their checksum, unless the FRAM holds no sectors: then nobody asks, and it may not be ours. */
export function retractFingerprints(heldSectors: number): void {
  fingerprints.saved = false;
  store(area.fingerprints + CRC_OFFSET, 0);
  if (heldSectors) writeFram(Bank.Fingerprints + CRC_OFFSET, area.fingerprints + CRC_OFFSET, 4);
}

/** Has them compared with the disk before its next use. Unless `wanted`, the disk is taken as it is. */
export function loadFingerprints(wanted: boolean): void {
  fingerprints.saved = false;
  for (let tries = 0; wanted && !fingerprints.saved && tries < Limit.Tries; tries++) {
    readFram(Bank.Fingerprints, area.fingerprints, FINGERPRINT_BYTES);
    fingerprints.saved = load(area.fingerprints + CRC_OFFSET) === checksum();
  }
  if (fingerprints.saved) fingerprints.unchecked = Fingerprints.Count;
  else forgetTransfers();
}

/** Sets `sector` to the next one that is to be compared. False if none is left. */
export function nextUnchecked(sector: Sector): boolean {
  while (fingerprints.unchecked) {
    const fingerprint = fingerprintAt(fingerprints.unchecked - 1);
    if (fingerprint.highPlusOne) {
      setSector(sector, fingerprint.low, fingerprint.highPlusOne - 1);
      return true;
    }
    fingerprints.unchecked--;
  }
  return false;
}

/** `data` is what the disk has in that sector, or 0 if it will not say. */
export function checkFingerprint(data: number): void {
  fingerprints.unchecked--;
  const expected = fingerprintAt(fingerprints.unchecked).dataCrc;
  if (data && crc32(data, 512) !== expected) raise(Alert.DiskChanged);
}
