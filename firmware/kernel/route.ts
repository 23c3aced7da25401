// Whether the caches can serve a request, or the disk must spin for it.
import { countLines, makeRoom, runLength } from './cache.js';
import { sectorsToEnd } from './disk.js';
import * as lines from './lines.js';
import { State } from './lines.js';
import * as nvCache from './nv-cache.js';
import { keepsUp } from './pace.js';
import { after, requestIn } from './queue.js';
import { hasData, isBarrier, Kind, type Request, Slot } from './request.js';
import { setSector } from './sector.js';
import { tables } from './tables.js';
import { writeBack } from './write-back.js';

export const enum Route {
  /** The caches can serve it. */
  OffDisk = 0,
  /** The disk must spin. */
  Disk = 1,
  /** They could, but the disk spins anyway. So this is no access, and no reason to keep it spinning. */
  Piggyback = 2,
  /** It names a sector that the disk lacks, or the disk's size is not yet known. */
  PastEnd = 3,
}

/** What the power task has told of the drive and the settings. */
export const conditions = {
  spinning: false,
  /** It is our drive, and known to spin. */
  ready: false,
  laptopMode: false,
};

export function setConditions(spinning: boolean, ready: boolean, laptopMode: boolean): void {
  conditions.spinning = spinning;
  conditions.ready = ready;
  conditions.laptopMode = laptopMode;
}

export function isPastEnd(request: Request): boolean {
  return hasData(request) && request.sectors > sectorsToEnd(request);
}

/**
 * A write that would take the whole cache goes straight to a disk that spins anyway, unless its rank
 * has it wait for others.
 */
export function bypassesCache(write: Request): boolean {
  if (write.sectors !== tables.cache.capacity) return write.sectors > tables.cache.capacity;
  return conditions.spinning && !write.rank;
}

/** Whether the cache in RAM can serve a read or a write by itself. */
export function cacheable(request: Request): boolean {
  if (request.kind === Kind.Write) return !bypassesCache(request) && makeRoom(request);
  return runLength(request, request.sectors) === request.sectors;
}

/** Whether the two caches between them have all of a read. */
function covered(read: Request): boolean {
  for (let ahead = 0; ahead < read.sectors; ahead++) {
    if (lines.holds(tables.cache, read, ahead)) continue;
    if (!lines.holds(tables.nonVolatile, read, ahead)) return false;
  }
  return true;
}

/** Whether either cache has that sector. */
export function isCached(low: number, high: number): boolean {
  const sector = tables.scratch;
  setSector(sector, low, high);
  return lines.holds(tables.cache, sector, 0) || lines.holds(tables.nonVolatile, sector, 0);
}

/** How many sectors must leave RAM for the request, once so many of its own are safe. */
export function unsafeSectors(request: Request, safe: number): number {
  if (request.kind === Kind.WriteBack) return countLines(State.Dirty, writeBack.ageMs);
  if (request.kind === Kind.Write && bypassesCache(request)) return request.sectors - safe;
  const needsRoom = request.kind === Kind.Write && !makeRoom(request);
  return needsRoom || isBarrier(request) ? countLines(State.Unwritten, 0) : 0;
}

/** A sync is not done while the non-volatile cache holds a sector. */
export function awaitsDrain(request: Request): boolean {
  return request.kind === Kind.Sync && tables.nonVolatile.used > 0;
}

/** Whether the request would start a stopped disk. */
function needsDisk(request: Request): boolean {
  const kind = request.kind;
  if (kind === Kind.Read) return !covered(request);
  if (kind === Kind.Prefetch || kind === Kind.Access || awaitsDrain(request)) return true;
  if (!unsafeSectors(request, 0)) return false;
  const room = nvCache.room();
  if (kind === Kind.Sync || !room) return true;
  // What a write can leave in RAM has no hurry.
  return overflows(kind === Kind.Write ? room + tables.cache.capacity : room);
}

/**
 * Whether all that is dirty or waits to be written would use up so much room in the non-volatile
 * cache. To fill that only to drain it at once would be waste.
 */
function overflows(room: number): boolean {
  for (let slot = after(Slot.None); slot; slot = after(slot)) {
    const request = requestIn(slot);
    if (request.kind === Kind.Write)
      room -= lines.missing(tables.nonVolatile, request, request.sectors);
  }
  for (let left = tables.cache.used; left && room <= left; left--) {
    const line = lines.lineAt(tables.cache, left - 1);
    if (line.state & State.Unwritten) room -= lines.missing(tables.nonVolatile, line, 1);
  }
  return room <= 0;
}

/** Whether a read or a write that has just been queued is sure to leave a stopped disk alone. */
export function sparesDisk(request: Request): boolean {
  if (!tables.nonVolatile.capacity) return false;
  return request.kind === Kind.Write ? !overflows(nvCache.room()) : covered(request);
}

/** A disk that spins anyway takes writes a hundred times faster than an FRAM, and drains that too. */
export function routeOf(request: Request, safe: number): Route {
  if (isPastEnd(request)) return Route.PastEnd;
  if (needsDisk(request)) return Route.Disk;
  if (!conditions.ready) return Route.OffDisk;
  const sectors = unsafeSectors(request, safe);
  const drains = request.kind === Kind.WriteBack && lines.count(tables.nonVolatile, State.Dirty, 0);
  if (!sectors && !drains) return Route.OffDisk;
  return keepsUp(sectors) ? Route.Piggyback : Route.Disk;
}

/**
 * Whether a request waits that is reason to cancel a stop. Any caller's is, unless the non-volatile
 * cache has room: then only one that needs the disk.
 */
export function interrupted(): boolean {
  for (let slot = after(Slot.None); slot; slot = after(slot)) {
    const request = requestIn(slot);
    if ((hasData(request) || isBarrier(request)) && !nvCache.room()) return true;
    if (needsDisk(request)) return true;
  }
  return false;
}
