// Sectors in the FRAM's places. The cache's `Tier.Fram` lists them in order, each line with its place.
//
// A sector is never changed where it lies. Its new content goes to a free place and is read back, the
// tag follows, and only then is the old place freed. A power cut leaves the old, the new or both, and
// either will do, since the write was not yet acknowledged.
import * as cache from '../cache.js';
import { Entry, Line, Tier } from '../cache.js';
import { crc32, load, loadByte, store, storeByte } from '../primitives.js';
import { readFram, writeFram } from './chips.js';
import { Bank, Mark, Tag } from './layout.js';
import { Area, area, places, raise, Trouble, taking } from './state.js';

export const enum Use {
  /** Its tag may still be marked as used, for a sector that the disk or another place has newer. */
  Stale = 0,
  Free = 1,
  Used = 2,
  /** It holds the heading or tags. */
  Reserved = 3,
}

export const enum Limit {
  Tries = 3,
}

function setUse(place: number, use: Use): void {
  storeByte(area + Area.Uses + place, use);
}

function useOf(place: number): Use {
  return loadByte(area + Area.Uses + place);
}

export function countPlaces(use: Use): number {
  let count = 0;
  for (let place = 0; place < places; place++) if (useOf(place) === use) count++;
  return count;
}

/** How many more sectors it can take. */
export function room(): number {
  return taking ? countPlaces(Use.Free) : 0;
}

/** How many sectors it has. */
export function held(): number {
  return cache.otherUsed;
}

/** How many sectors of the range it lacks. */
export function notHeld(): number {
  cache.useTier(Tier.Fram);
  const sectors = cache.missing();
  cache.useTier(Tier.Ram);
  return sectors;
}

/** How many of its sectors are in one of the `states`. */
export function countHeld(states: number): number {
  cache.useTier(Tier.Fram);
  const count = cache.countLines(states, 0);
  cache.useTier(Tier.Ram);
  return count;
}

function tagOf(place: number): number {
  return ((place >> Bank.PlacesShift) << Bank.Shift) + Bank.Tags + (place & 63) * Tag.Bytes;
}

/** Reads a place's tag. Returns whether it is sound, and names a sector. */
function readTag(place: number): boolean {
  return (
    readFram(tagOf(place), area, Tag.Bytes) &&
    loadByte(area + Tag.Mark) === Mark.Used &&
    !((load(area + Tag.Check) - crc32(area, Tag.Check)) << 8)
  );
}

function readsFree(place: number): boolean {
  return readFram(tagOf(place) + Tag.Mark, area, 1) && loadByte(area) === Mark.Free;
}

/** A mark has no checksum, so it is read twice. */
function foundFree(place: number): boolean {
  const free = readsFree(place) && readsFree(place);
  setUse(place, free ? Use.Free : Use.Stale);
  return free;
}

export function release(place: number): boolean {
  for (let tries = 0; tries < Limit.Tries; tries++) {
    storeByte(area, Mark.Free);
    writeFram(tagOf(place) + Tag.Mark, area, 1);
    if (foundFree(place)) return true;
  }
  raise(Trouble.Failure);
  return false;
}

/** Returns whether the bytes read back as written. A CRC would not tell: tags and witnesses end in their own. */
export function writeChecked(at: number, from: number, bytes: number): boolean {
  if (!(writeFram(at, from, bytes) && readFram(at, area + Area.Sector, bytes))) return false;
  let same = 0;
  while (same < bytes && loadByte(from + same) === loadByte(area + Area.Sector + same)) same++;
  return same === bytes;
}

/** Lists the sector whose tag is in the area, and frees the place that it had. */
function list(place: number): void {
  const word = load(area + Tag.HighAndState);
  cache.setRange(load(area + Tag.Low), word >> Line.StateBits, 1);
  cache.useTier(Tier.Fram);
  const old = cache.firstLine < cache.endLine ? placeOf(cache.firstLine) : 0;
  cache.insert(word & Line.StateMask);
  store(cache.entryOf(cache.firstLine) + Entry.Place, place);
  cache.useTier(Tier.Ram);
  setUse(place, Use.Used);
  if (old) release(old);
}

export function placeOf(line: number): number {
  return load(cache.entryOf(line) + Entry.Place);
}

/** Stores the range's first sector. There must be room. */
export function take(from: number, rank: number): boolean {
  let place = 0;
  while (useOf(place) !== Use.Free) place++;
  for (let tries = 0; tries < Limit.Tries; tries++) {
    if (writeChecked(place << 9, from, 512)) {
      store(area + Tag.Low, cache.rangeLow);
      store(area + Tag.HighAndState, (cache.rangeHigh << Line.StateBits) | rank | Line.Dirty);
      store(area + Tag.DataCrc, crc32(from, 512));
      store(area + Tag.Check, crc32(area, Tag.Check));
      storeByte(area + Tag.Mark, Mark.Used);
      if (writeChecked(tagOf(place), area, Tag.Bytes)) {
        list(place);
        return true;
      }
      if (!release(place)) return false;
    }
  }
  raise(Trouble.Failure);
  return false;
}

/** Reads a line of `Tier.Fram`. */
export function fetch(line: number, to: number): boolean {
  for (let tries = 0; tries < Limit.Tries; tries++) {
    const place = placeOf(line);
    const found = readTag(place) && load(area + Tag.Low) === cache.lowOf(line);
    if (found && readFram(place << 9, to, 512) && crc32(to, 512) === load(area + Tag.DataCrc))
      return true;
  }
  raise(Trouble.Failure);
  return false;
}

/** The medium now has the range's sectors newer than the FRAM. */
export function outdate(): void {
  cache.useTier(Tier.Fram);
  for (let line = cache.firstLine; line < cache.endLine; line++) release(placeOf(line));
  cache.select(cache.firstLine, cache.endLine, Line.Any, 0);
  cache.discard(Line.Selected);
  cache.useTier(Tier.Ram);
}

/** The same for the lines that are selected in RAM. */
export function outdateSelected(): void {
  for (let line = 0; line < cache.used; line++) {
    cache.setRange(cache.lowOf(line), cache.highOf(line), 1);
    if (cache.stateOf(line) & Line.Selected) outdate();
  }
}

/** Forgets what the FRAM holds and leaves it as it is. What was read ahead may be older than what comes to light. */
export function forgetPlaces(): void {
  cache.discard(Line.Clean);
  cache.useTier(Tier.Fram);
  cache.discard(Line.Any);
  cache.useTier(Tier.Ram);
  for (let place = 0; place < places; place++)
    setUse(place, (place & 63) < Bank.FirstPlace ? Use.Reserved : Use.Stale);
}

/** Finds out what a bank's stale places hold, or else frees them. Those that it cannot stay stale. */
export function sweepBank(bank: number, freeing: number): void {
  for (let i = 0; i < Bank.Places; i++) {
    const place = (bank << Bank.PlacesShift) + i;
    if (freeing && useOf(place) === Use.Stale && !release(place)) return;
    for (let tries = 0; tries < Limit.Tries && useOf(place) === Use.Stale; tries++)
      if (!foundFree(place) && readTag(place)) list(place);
  }
}
