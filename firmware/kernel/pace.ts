// Whether writes come slowly enough for the non-volatile cache to take them over from a disk that spins.
import { min } from './arithmetic.js';
import { clock } from './clock.js';
import { tables } from './tables.js';

const enum Pace {
  /**
   * One sector in 64 ms. Fetching a sector from an FRAM costs a spinning drive about as much as it
   * saves by standing still for that long, its share of the spin-up included.
   */
  MillisecondsShift = 6,
}

/** How full that cache would be, had it taken what went to the disk and passed it on at that pace. */
const backlog = { sectors: 0, atMs: 0 };

export function keepsUp(sectors: number): boolean {
  const passed = (clock.nowMs - backlog.atMs) >>> Pace.MillisecondsShift;
  backlog.atMs += passed << Pace.MillisecondsShift;
  backlog.sectors -= min(passed, backlog.sectors);
  return backlog.sectors + sectors <= tables.nonVolatile.capacity;
}

/** So many sectors are going to the disk. */
export function noteBacklog(sectors: number): void {
  backlog.sectors = min(backlog.sectors + sectors, tables.nonVolatile.capacity);
}
