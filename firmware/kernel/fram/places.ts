// Sectors in the FRAM's places. The index `tables.nonVolatile` lists them, each line with its place.
//
// A sector is never changed where it lies. Its new content goes to a free place and is read back, the
// tag follows, and only then is the old place freed. A power cut leaves the old, the new or both, and
// either will do, since the write was not yet acknowledged.
import * as lines from '../lines.js';
import { type Entry, State } from '../lines.js';
import { assert, crc32, loadByte, storeByte } from '../primitives.js';
import { recordAt, sizeOf, startOf } from '../records.js';
import { type Sector, setSector } from '../sector.js';
import { tables } from '../tables.js';
import { Limit, readFram, writeChecked, writeFram } from './chips.js';
import { saveFingerprints } from './fingerprints.js';
import { Bank, Mark, type Tag, TagOffset } from './layout.js';
import { Alert, area, fram, raise } from './state.js';

export const enum Use {
  /** Its tag may still be marked as used, for a sector that the disk or another place has newer. */
  Stale = 0,
  Free = 1,
  Used = 2,
  /** It holds the heading or tags. */
  Reserved = 3,
}

/** A line of that index. It has no age, and has its place where one in RAM has that. */
interface Held extends Entry {
  place: number;
}

function heldAt(i: number): Held {
  assert(i >= 0 && i < tables.nonVolatile.used);
  return recordAt<Held>(startOf(lines.lineAt(tables.nonVolatile, i)));
}

function useOf(place: number): Use {
  assert(place >= 0 && place < tables.nonVolatile.capacity);
  return loadByte(area.uses + place);
}

function setUse(place: number, use: Use): void {
  storeByte(area.uses + place, use);
}

export function countPlaces(use: Use): number {
  const places = tables.nonVolatile.capacity;
  let count = 0;
  for (let place = 0; place < places; place++) if (loadByte(area.uses + place) === use) count++;
  return count;
}

/** How many more sectors it can take. */
export function room(): number {
  return fram.writable ? countPlaces(Use.Free) : 0;
}

/** How many of its sectors are in one of the `states`. */
export function countHeld(states: State): number {
  return lines.count(tables.nonVolatile, states, 0);
}

function tagAddress(place: number): number {
  const bank = place >> Bank.PlacesShift;
  return (bank << Bank.Shift) + Bank.Tags + (place & (Bank.Places - 1)) * sizeOf<Tag>();
}

function tagCheck(): number {
  return crc32(startOf(area.tag), TagOffset.Check) & 0xffffff;
}

/** Reads a place's tag into the area. Returns whether it is sound, and names a sector. */
function readTag(place: number): boolean {
  if (!readFram(tagAddress(place), startOf(area.tag), sizeOf<Tag>())) return false;
  return area.tag.mark === Mark.Used && area.tag.check === tagCheck();
}

function writeTag(place: number, sector: Sector, data: number, rank: number): boolean {
  const tag = area.tag;
  tag.low = sector.low;
  tag.high = sector.high;
  tag.state = State.Dirty;
  tag.rank = rank;
  tag.dataCrc = crc32(data, 512);
  tag.check = tagCheck();
  tag.mark = Mark.Used;
  return writeChecked(tagAddress(place), startOf(tag), sizeOf<Tag>(), area.sector);
}

function readsFree(place: number): boolean {
  const read = readFram(tagAddress(place) + TagOffset.Mark, startOf(area.tag) + TagOffset.Mark, 1);
  return read && area.tag.mark === Mark.Free;
}

/** A mark has no checksum, so it is read twice. */
function foundFree(place: number): boolean {
  const free = readsFree(place) && readsFree(place);
  setUse(place, free ? Use.Free : Use.Stale);
  return free;
}

function release(place: number): boolean {
  assert(useOf(place) !== Use.Reserved);
  for (let tries = 0; tries < Limit.Tries; tries++) {
    area.tag.mark = Mark.Free;
    writeFram(tagAddress(place) + TagOffset.Mark, startOf(area.tag) + TagOffset.Mark, 1);
    if (foundFree(place)) return true;
  }
  raise(Alert.Failure);
  return false;
}

/** Enters a sector in the index, and frees the place that it had. */
function list(sector: Sector, place: number, rank: number): void {
  const index = tables.nonVolatile;
  assert(index.used < index.capacity && useOf(place) !== Use.Used);
  const i = lines.insert(index, sector, 1);
  const held = heldAt(i);
  const replaces = held.state !== State.Empty;
  const oldPlace = held.place;
  lines.setState(lines.lineAt(index, i), State.Dirty, rank);
  held.place = place;
  setUse(place, Use.Used);
  if (replaces) release(oldPlace);
}

/** Stores a sector. There must be room. If it fails, an alert is pending. */
export function put(sector: Sector, data: number, rank: number): boolean {
  assert(fram.writable);
  saveFingerprints();
  let place = 0;
  while (useOf(place) !== Use.Free) place++;
  for (let tries = 0; tries < Limit.Tries; tries++) {
    if (!writeChecked(place << 9, data, 512, area.sector)) continue;
    if (writeTag(place, sector, data, rank)) {
      list(sector, place, rank);
      return true;
    }
    if (!release(place)) return false;
  }
  raise(Alert.Failure);
  return false;
}

/** Reads the sector of line `i`. If it fails, an alert is pending. */
export function get(i: number, to: number): boolean {
  const held = heldAt(i);
  assert(useOf(held.place) === Use.Used);
  for (let tries = 0; tries < Limit.Tries; tries++) {
    if (!readTag(held.place) || area.tag.low !== held.low) continue;
    if (readFram(held.place << 9, to, 512) && crc32(to, 512) === area.tag.dataCrc) return true;
  }
  raise(Alert.Failure);
  return false;
}

/** Gives up the lines from `first` up to `end`, and their places. */
export function drop(first: number, end: number): void {
  for (let i = first; i < end; i++) release(heldAt(i).place);
  lines.remove(tables.nonVolatile, first, end);
}

/** The medium has those sectors newer. */
export function supersede(origin: Sector, sectors: number): void {
  const index = tables.nonVolatile;
  drop(lines.search(index, origin, 0), lines.search(index, origin, sectors));
}

/** Forgets what the FRAM holds and leaves it as it is. What was read ahead may be older than what comes to light. */
export function forgetPlaces(): void {
  lines.discardAll(tables.cache, State.Clean);
  tables.nonVolatile.used = 0;
  for (let place = 0; place < tables.nonVolatile.capacity; place++)
    setUse(place, (place & (Bank.Places - 1)) < Bank.FirstPlace ? Use.Reserved : Use.Stale);
}

/** Finds out what a bank's stale places hold, or else frees them. Those that it cannot stay stale. */
export function sweepBank(bank: number, freeing: boolean): void {
  const first = bank << Bank.PlacesShift;
  for (let place = first; place < first + Bank.Places; place++) {
    if (useOf(place) !== Use.Stale) continue;
    if (!freeing) scan(place);
    else if (!release(place)) return;
  }
}

function scan(place: number): void {
  for (let tries = 0; tries < Limit.Tries && useOf(place) === Use.Stale; tries++) {
    if (foundFree(place) || !readTag(place)) continue;
    setSector(tables.scratch, area.tag.low, area.tag.high);
    list(tables.scratch, place, area.tag.rank);
  }
}
