// Takes a caller's request in. It is served from the cache if it can be, and else queued.
import { absorb, overlay } from './cache.js';
import { enqueue, freeSlot, hasWrite, requestIn } from './queue.js';
import { Kind, type Request, Slot } from './request.js';
import { cacheable, isPastEnd, sparesDisk } from './route.js';
import { setSector } from './sector.js';
import { tables } from './tables.js';
import { turn } from './turn.js';

/** What a submission comes to, if not the slot in which the request waits. */
export const enum Verdict {
  Served = 0,
  /** The size is wrong, or the queue full. */
  Refused = -1,
  NoBuffer = -2,
}

/** How a read or a write may wait. Both can be given. */
export const enum Waiting {
  InTurn = 0,
  /** Until its turn comes, it needs no buffer. */
  Unbuffered = 1,
  /** If it would start the disk, it lets the others pass. */
  Deferred = 2,
}

let nextRank = 0;

/**
 * Gives the next write a rank from 1 to 3, in place of 0. If it lands in the cache, it reaches the
 * medium after all that is dirty there with a lower rank. A file system orders its writes by this.
 */
export function rankNextWrite(rank: number): void {
  nextRank = rank;
}

/** Names the sectors for `submit`. */
export function setExtent(low: number, high: number, sectors: number): void {
  setSector(tables.incoming, low, high);
  tables.incoming.sectors = sectors;
}

/** A read or a write. Returns its slot, or a `Verdict`. */
export function submit(kind: Kind, buffer: number, waiting: Waiting): number {
  const request = tables.incoming;
  request.kind = kind;
  request.rank = nextRank;
  nextRank = 0;
  const onDisk = !isPastEnd(request);
  const hit = onDisk && mayHit(request);
  if (!buffer && (hit || !(waiting & Waiting.Unbuffered))) return Verdict.NoBuffer;
  if (hit) {
    if (kind === Kind.Write) absorb(request, buffer);
    else overlay(request, buffer);
    return Verdict.Served;
  }
  const slot = queueIncoming(kind);
  if (slot > 0 && waiting & Waiting.Deferred && onDisk && !sparesDisk(request))
    requestIn(slot).deferred = true;
  return slot;
}

/** Whether the cache can serve it, with no earlier request in its way. */
function mayHit(request: Request): boolean {
  const linesHeld = turn.holdsLines || requestIn(Slot.Resize).queued;
  if (request.kind === Kind.Write && linesHeld) return false;
  return !hasWrite(false) && cacheable(request);
}

function queueIncoming(kind: Kind): number {
  const slot = freeSlot();
  if (!slot) return Verdict.Refused;
  const request = requestIn(slot);
  setSector(request, tables.incoming.low, tables.incoming.high);
  request.sectors = tables.incoming.sectors;
  request.rank = tables.incoming.rank;
  enqueue(slot, kind);
  return slot;
}

/** A request that has no sectors. */
export function submitBare(kind: Kind): number {
  setExtent(0, 0, 0);
  return queueIncoming(kind);
}

/** All in one call, for an LBA of 32 bits and a size that has not been checked. */
function submitBytes(kind: Kind, lba: number, bytes: number, buffer: number): number {
  const sectors = bytes >> 9;
  if (bytes & 511 || sectors < 1 || sectors > 256) return Verdict.Refused;
  setExtent(lba, 0, sectors);
  return submit(kind, buffer, Waiting.InTurn);
}

export function submitRead(lba: number, bytes: number, buffer: number): number {
  return submitBytes(Kind.Read, lba, bytes, buffer);
}

export function submitWrite(lba: number, bytes: number, buffer: number): number {
  return submitBytes(Kind.Write, lba, bytes, buffer);
}
