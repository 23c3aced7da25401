// The table of requests. Each has a slot, and the slots in use are linked in order of arrival.
import { rangeHigh, rangeLow, rangeSectors, setRange } from './cache.js';

export const enum Kind {
  Read = 0,
  Write = 1,
  /** It has a `Safety` in place of a sector. */
  Sync = 2,
  /** Fills the cache's free lines, from a sector on. */
  Prefetch = 3,
  /** Writes out the sectors of an age, in milliseconds, which it has in place of a sector. */
  WriteBack = 4,
  Standby = 5,
  /** Commands of a module's own, or none: the drive is configured and its mode known first. */
  Command = 6,
  /** The same, with the disk spinning. */
  Access = 7,
  Mask = 7,
  /** On top of a read or write: it lets the others pass. */
  Deferred = 8,
  /** A slot has a write's rank above the kind, as a line has it above its state, and then the sectors. */
  RankMask = 0x60,
  SectorsShift = 7,
}

export const enum Safety {
  OnMedium = 0,
  /** On the medium, or in the FRAM. */
  Committed = 1,
}

/** The callers share the first sixteen. The firmware has one for each request that it makes itself. */
export const enum Slot {
  None = 0,
  Callers = 16,
  Probe = 17,
  Standby = 18,
  WriteBack = 19,
  Resize = 20,
  Prefetch = 21,
  PowerOff = 22,
  Fram = 23,
  Count = 24,
}

/** The slot after each. That of `Slot.None` is the first. */
const links = new Int32Array(Slot.Count);
const kinds = new Int32Array(Slot.Count);
const lows = new Int32Array(Slot.Count);
const highs = new Int32Array(Slot.Count);

export function after(slot: number): number {
  return links[slot];
}

/** With `Kind.Deferred`, if it is. */
export function kindOf(slot: number): number {
  return kinds[slot] & (Kind.Mask | Kind.Deferred);
}

export function rankOf(slot: number): number {
  return kinds[slot] & Kind.RankMask;
}

/** Makes the request's sectors the range. */
export function loadRange(slot: number): void {
  setRange(lows[slot], highs[slot], kinds[slot] >> Kind.SectorsShift);
}

/** The slot that `slot` comes after, or else the last. */
function before(slot: number): number {
  let earlier = 0;
  while (links[earlier] && links[earlier] !== slot) earlier = links[earlier];
  return earlier;
}

export function inUse(slot: number): boolean {
  return links[before(slot)] !== Slot.None;
}

/** `Slot.None` if all the callers' are taken. */
export function freeSlot(): number {
  for (let slot = 1; slot <= Slot.Callers; slot++) if (!inUse(slot)) return slot;
  return Slot.None;
}

/**
 * Queues a request for the range. If the slot is in use, its request is changed in its place.
 * A write-back goes first, so that no crowd of writers keeps old sectors from the disk.
 */
export function append(slot: number, kind: number): void {
  if (!inUse(slot)) {
    const earlier = kind === Kind.WriteBack ? Slot.None : before(slot);
    links[slot] = links[earlier];
    links[earlier] = slot;
  }
  kinds[slot] = kind | (rangeSectors << Kind.SectorsShift);
  lows[slot] = rangeLow;
  highs[slot] = rangeHigh;
}

export function remove(slot: number): void {
  links[before(slot)] = links[slot];
  links[slot] = Slot.None;
}

/** Whether a request of that kind is in the table. */
export function contains(kind: number): boolean {
  for (let slot = links[0]; slot; slot = links[slot]) if (kindOf(slot) === kind) return true;
  return false;
}

export function defer(slot: number): void {
  kinds[slot] |= Kind.Deferred;
}

/** Lets every deferred request take its turn. */
export function undefer(): void {
  for (let slot = 1; slot <= Slot.Callers; slot++) kinds[slot] &= ~Kind.Deferred;
}
