// The cache in RAM: writes land in it, and reads see them.
import { move } from './bytes.js';
import { clock } from './clock.js';
import * as lines from './lines.js';
import { type Line, State } from './lines.js';
import { sizeOf } from './records.js';
import type { Request } from './request.js';
import { distance, type Sector } from './sector.js';
import { tables } from './tables.js';

/** How many sectors are in one of the `states`, and have been dirty for at least that long. */
export function countLines(states: State, ageMs: number): number {
  return lines.count(tables.cache, states, ageMs);
}

/** Keeps the dirty lines, which must fit. The buffer must have room for both capacities. */
export function setCapacity(capacity: number): void {
  const cache = tables.cache;
  lines.discardAll(cache, State.Clean | State.Empty);
  move(cache.lines + capacity * sizeOf<Line>(), cache.data, cache.used << 9);
  cache.capacity = capacity;
}

/** How many sectors it has from `origin` on without a gap, up to `most`. */
export function runLength(origin: Sector, most: number): number {
  const first = lines.search(tables.cache, origin, 0);
  let run = 0;
  while (run < most && lines.hasSector(tables.cache, first + run, origin, run)) run++;
  return run;
}

/** Whether a write can be stored. What was read ahead gives way. */
export function makeRoom(write: Request): boolean {
  if (fits(write)) return true;
  lines.discardAll(tables.cache, State.Clean);
  return fits(write);
}

function fits(write: Request): boolean {
  const cache = tables.cache;
  return cache.used + lines.missing(cache, write, write.sectors) <= cache.capacity;
}

/** Takes a write's data. There must be room. A sector that is dirty already keeps its age. */
export function absorb(write: Request, buffer: number): void {
  const first = lines.insert(tables.cache, write, write.sectors);
  for (let i = 0; i < write.sectors; i++) {
    const line = lines.lineAt(tables.cache, first + i);
    if (!(line.state & State.Unwritten)) line.dirtySinceMs = clock.nowMs;
    lines.setState(line, State.Dirty, write.rank);
  }
  move(lines.dataAt(tables.cache, first), buffer, write.sectors << 9);
}

/** Copies each sector that it has of a read to its place in the read's buffer. */
export function overlay(read: Request, buffer: number): void {
  const cache = tables.cache;
  const end = lines.search(cache, read, read.sectors);
  for (let i = lines.search(cache, read, 0); i < end; i++) {
    const ahead = distance(read, lines.lineAt(cache, i));
    move(buffer + (ahead << 9), lines.dataAt(cache, i), 512);
  }
}

/** Forgets those sectors, which are safe elsewhere. Returns whether it had any. */
export function supersede(origin: Sector, sectors: number): boolean {
  const first = lines.search(tables.cache, origin, 0);
  const end = lines.search(tables.cache, origin, sectors);
  lines.remove(tables.cache, first, end);
  return end > first;
}
