// Takes requests in. A caller's is served from the cache if it can be, and else queued.
import { Line, rangeSectors, setRange } from './cache.js';
import { sectorsToEnd } from './disk.js';
import { append, defer, freeSlot, Kind } from './queue.js';
import { framServes } from './route.js';
import { mayHit, useCache } from './serve.js';

/** What lies above the kind in the first argument of `submit`, and of `post`. */
export const enum Submit {
  /** The request may wait without a buffer. */
  Unbuffered = 16,
  SectorsShift = 5,
  SectorsMask = 0x1ff,
  /** Bits 32-47 of the sector's number. */
  UpperShift = 14,
  SlotShift = 4,
}

/** What `submit` says, if not the request's slot. */
export const enum Verdict {
  Served = 0,
  /** The size is wrong, or the table full. */
  Refused = -1,
  NoBuffer = -2,
}

let nextRank = 0;

/**
 * Gives the next write a rank from 1 to 3, in place of 0. If it lands in the cache, it reaches the
 * medium after all that is dirty there with a lower rank. A file system orders its writes by this.
 */
export function rankNextWrite(rank: number): void {
  nextRank = rank << Line.RankShift;
}

export function submit(how: number, lba: number, buffer: number): number {
  const rank = nextRank;
  nextRank = 0;
  const kind = how & Kind.Mask;
  setRange(lba, (how >> Submit.UpperShift) << 4, (how >> Submit.SectorsShift) & Submit.SectorsMask);
  if (kind <= Kind.Write) {
    let hit = false;
    if (rangeSectors > sectorsToEnd()) how &= ~Kind.Deferred;
    else hit = mayHit(kind);
    if (!buffer && (hit || !(how & Submit.Unbuffered))) return Verdict.NoBuffer;
    if (hit) {
      useCache(kind, buffer, rank);
      return Verdict.Served;
    }
  }
  const slot = freeSlot();
  if (!slot) return Verdict.Refused;
  append(slot, kind | rank);
  if (how & Kind.Deferred && !framServes(kind)) defer(slot);
  return slot;
}

/** For a size that has not been checked. */
function submitBytes(kind: number, lba: number, bytes: number, buffer: number): number {
  if (bytes & 511 || ((bytes >> 9) - 1) >> 8) return Verdict.Refused;
  return submit(kind | ((bytes >> 9) << Submit.SectorsShift), lba, buffer);
}

export function submitRead(lba: number, bytes: number, buffer: number): number {
  return submitBytes(Kind.Read, lba, bytes, buffer);
}

export function submitWrite(lba: number, bytes: number, buffer: number): number {
  return submitBytes(Kind.Write, lba, bytes, buffer);
}

/** Queues a request of the firmware's own. */
export function post(how: number, low: number, high: number): void {
  setRange(low, high, 0);
  append(how >> Submit.SlotShift, how & Kind.Mask);
}
