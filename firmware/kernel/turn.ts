// Whose turn it is, and how far that request has got. It keeps its turn until it is retired.
import { countLines, setCapacity } from './cache.js';
import { noteLatest } from './disk.js';
import { discardAll, State } from './lines.js';
import * as nvCache from './nv-cache.js';
import { after, dequeue, requestIn } from './queue.js';
import { hasData, Kind, Slot } from './request.js';
import { conditions, Route, routeOf } from './route.js';
import { tables } from './tables.js';
import { beginWriteBack, refused } from './write-back.js';

export const enum Phase {
  /** It has yet to be found out which medium serves it. */
  Routing = 0,
  /** The non-volatile cache goes to the disk first. */
  Draining = 1,

  // A command is in flight.
  Reading = 2,
  Prefetching = 3,
  /** A run of dirty lines, and then the flush that covers all runs. */
  WritingBack = 4,
  FlushingBack = 5,
  /** A write that goes past the cache. */
  WritingThrough = 6,
  /** The flush that ends such a write, or a stop that had nothing to write. */
  FlushingLast = 7,

  /** A read fetches what the caches have newer than the disk. */
  Gathering = 8,
  Done = 9,
}

/** What the power task has before it, once a request has been retired. */
export const enum Ahead {
  Nothing = 0,
  Request = 1,
  /** The mode or the dirty sectors may have changed, and with them the timers that are needed. */
  Review = 2,
}

export const turn = {
  slot: Slot.None,
  route: Route.OffDisk,
  phase: Phase.Routing,
  /** It has begun to write to the disk, so it is not routed anew. */
  keepsToDisk: false,
  /** It counts on the cache's lines to stay where they are, so no other write may land. */
  holdsLines: false,
  /** Whether the non-volatile cache has been drained for it. */
  drained: false,
  /** How many of its own sectors have gone to the non-volatile cache, or been looked for there. */
  movedSectors: 0,
  /** Whether it has changed which sectors are dirty. */
  changedDirty: false,
};

/** Gives the first request its turn, unless one has it. Returns that slot, or `Slot.None`. */
export function nextTurn(): Slot {
  if (turn.slot) return turn.slot;
  turn.slot = after(Slot.None);
  turn.phase = Phase.Routing;
  turn.drained = false;
  turn.movedSectors = 0;
  turn.changedDirty = false;
  beginWriteBack();
  return turn.slot;
}

/** The route of the request whose turn it is, as things stand. */
export function currentRoute(): Route {
  if (!turn.keepsToDisk) turn.route = routeOf(requestIn(turn.slot), turn.movedSectors);
  else if (turn.route === Route.OffDisk) turn.route = Route.Disk;
  return turn.route;
}

/** `nextTurn`, if that request is an access that can begin at once. Otherwise `Slot.None`. */
export function nextAccess(): Slot {
  return nextTurn() && conditions.ready && currentRoute() === Route.Disk ? turn.slot : Slot.None;
}

/** `nextTurn`, if that request is a commit that leaves the disk alone. Otherwise `Slot.None`. */
export function nextOffDiskCommit(): Slot {
  if (!nextTurn() || requestIn(turn.slot).kind !== Kind.Commit) return Slot.None;
  return currentRoute() === Route.OffDisk ? turn.slot : Slot.None;
}

function isWriting(phase: Phase): boolean {
  return phase >= Phase.WritingBack && phase <= Phase.FlushingLast;
}

/** Gives up the command in flight. The next `serve` takes up the work that no flush has covered. */
function rewind(): void {
  if (isWriting(turn.phase)) nvCache.forgetTransfers();
  nvCache.abandonDrain();
  if (requestIn(turn.slot).kind === Kind.Prefetch) discardAll(tables.cache, State.Empty);
  if (turn.phase !== Phase.Done) turn.phase = Phase.Routing;
}

/** Takes the request up from its last flush, and returns its route. */
export function restartTurn(): Route {
  const request = requestIn(turn.slot);
  rewind();
  noteLatest(request, request.sectors);
  return currentRoute();
}

/** Passes over the sectors or the flush that the drive keeps refusing, if the request can do without. */
export function skip(): boolean {
  if (turn.phase === Phase.Draining) nvCache.skipRefused();
  else if (turn.phase === Phase.WritingBack || turn.phase === Phase.FlushingBack)
    refused(tables.cache);
  else if (requestIn(turn.slot).kind === Kind.Standby) turn.phase = Phase.Done;
  else return false;
  rewind();
  return true;
}

/** Frees a slot, whether or not its request has had its turn. */
export function retire(slot: Slot): Ahead {
  dequeue(slot);
  if (slot === turn.slot) {
    rewind();
    turn.slot = Slot.None;
    turn.keepsToDisk = false;
    turn.holdsLines = false;
  }
  const plainAccess = hasData(requestIn(slot)) && conditions.ready;
  if (!plainAccess || turn.changedDirty || nvCache.isAwake()) return Ahead.Review;
  return after(Slot.None) ? Ahead.Request : Ahead.Nothing;
}

/** Gives the cache so many lines, unless the dirty ones need more or a request counts on them. */
export function resize(capacity: number): boolean {
  if (turn.holdsLines && turn.phase !== Phase.Done) return false;
  if (countLines(State.Unwritten, 0) > capacity) return false;
  setCapacity(capacity);
  return true;
}
