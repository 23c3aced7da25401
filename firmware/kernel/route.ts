// Which medium serves a request: the cache in RAM, the FRAM if there is one, or the disk.
import * as cache from './cache.js';
import { Line } from './cache.js';
import { covered, keepsUp } from './fram/off-disk.js';
import { countHeld, held, notHeld, room } from './fram/places.js';
import { area } from './fram/state.js';
import * as queue from './queue.js';
import { Kind, Safety, Slot } from './queue.js';

/** What the power task has told of the drive and the settings. */
export const enum Condition {
  Spinning = 1,
  LaptopMode = 2,
  Ready = 4,
}

export const enum Route {
  OffDisk = 0,
  /** The disk must spin. */
  Disk = 256,
  /** On top of that: the FRAM could do instead, so this is no access, and no reason to keep spinning. */
  Quiet = 1024,
}

export let conditions = 0;

export function setConditions(all: number): void {
  conditions = all;
}

/** A write that would take the whole cache goes straight to a disk that spins anyway. */
export function tooLarge(): boolean {
  return cache.rangeSectors + (conditions & Condition.Spinning) > cache.capacity;
}

/** Whether the cache alone can serve a read or write of the range. */
export function cacheable(writing: number): boolean {
  if (writing) return !tooLarge() && cache.makeRoom();
  return cache.runLength(Line.Filled) === cache.rangeSectors;
}

/**
 * How many sectors the request has yet to make safe, if the FRAM has taken so many of its own. It makes
 * the request's sectors the range.
 */
export function unsafe(slot: number, taken: number): number {
  const kind = queue.kindOf(slot);
  queue.loadRange(slot);
  if (kind === Kind.WriteBack) return cache.countLines(Line.Dirty, cache.rangeLow);
  if (kind === Kind.Write && tooLarge()) return cache.rangeSectors - taken;
  const all = kind === Kind.Sync || (kind === Kind.Write && !cacheable(kind));
  return all ? cache.countLines(Line.Unwritten, 0) : 0;
}

/** For a request whose range is loaded: whether it is a `sync()`, and the FRAM has sectors. */
export function awaitsFram(kind: number): boolean {
  return area > 0 && kind === Kind.Sync && cache.rangeLow === Safety.OnMedium && held() > 0;
}

/** Whether the request would start a stopped disk. */
export function needsDisk(slot: number): boolean {
  const kind = queue.kindOf(slot);
  const sectors = unsafe(slot, 0);
  if (kind === Kind.Read) return !(cacheable(kind) || (area && covered()));
  if (kind === Kind.Prefetch || kind === Kind.Access || awaitsFram(kind)) return true;
  if (!sectors) return false;
  if (!area || (kind === Kind.Sync && cache.rangeLow === Safety.OnMedium)) return true;
  // What a write can leave in RAM has no hurry.
  return !room() || overflows(room() + (kind === Kind.Write ? cache.capacity : 0));
}

/**
 * Whether all that is dirty or waits to be written needs so many new places. To fill the FRAM only to
 * empty it at once would be waste.
 */
function overflows(places: number): boolean {
  for (let slot = queue.after(Slot.None); slot; slot = queue.after(slot)) {
    queue.loadRange(slot);
    if (queue.kindOf(slot) === Kind.Write) places -= notHeld();
  }
  for (let left = cache.used; left && places <= left; left--) {
    cache.setRange(cache.lowOf(left - 1), cache.highOf(left - 1), 1);
    if (cache.stateOf(left - 1) & Line.Unwritten) places -= notHeld();
  }
  return places <= 0;
}

/** Whether the request for the range that has just been queued is sure to leave a stopped disk alone. */
export function framServes(writing: number): boolean {
  return area > 0 && (writing ? !overflows(room()) : covered());
}

/** A disk that spins anyway takes writes a hundred times faster than the FRAM, and empties that too. */
export function routeOf(slot: number, taken: number): Route {
  if (needsDisk(slot)) return Route.Disk;
  if (!area || !(conditions & Condition.Ready)) return Route.OffDisk;
  const sectors = unsafe(slot, taken);
  if (!sectors && !(queue.kindOf(slot) === Kind.WriteBack && countHeld(Line.Dirty)))
    return Route.OffDisk;
  return keepsUp(sectors) ? Route.Disk | Route.Quiet : Route.Disk;
}

/** Whether a request waits that is reason to cancel a stop. With an FRAM, only one that needs the disk is. */
export function interrupted(): boolean {
  for (let slot = queue.after(Slot.None); slot; slot = queue.after(slot)) {
    if ((queue.kindOf(slot) <= Kind.Sync && !(area && room())) || needsDisk(slot)) return true;
  }
  return false;
}
