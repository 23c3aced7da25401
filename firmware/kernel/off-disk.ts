// Serving a request from the two caches alone. What must leave RAM goes to the non-volatile cache.
import * as cache from './cache.js';
import * as lines from './lines.js';
import { State } from './lines.js';
import * as nvCache from './nv-cache.js';
import { Outcome } from './outcome.js';
import { Kind, type Request } from './request.js';
import { bypassesCache, unsafeSectors } from './route.js';
import { type Sector, setSector } from './sector.js';
import { sliceIsOver } from './slice.js';
import { tables } from './tables.js';
import { Phase, turn } from './turn.js';
import { lastSelected, select, writeBack } from './write-back.js';

/** Until it is done the request stays in `Phase.Routing`, and may yet come to need the disk. */
export function serveOffDisk(request: Request, buffer: number): Outcome {
  if (request.kind === Kind.Read) return gather(request, buffer);
  while (unsafeSectors(request, turn.movedSectors)) {
    if (sliceIsOver() || !nvCache.room()) return Outcome.Again;
    if (request.kind === Kind.WriteBack) spill(State.Dirty, writeBack.ageMs);
    else if (request.kind === Kind.Write && bypassesCache(request)) passOn(request, buffer);
    else spill(State.Unwritten, 0);
    if (nvCache.hasAlert()) return Outcome.Again;
  }
  if (request.kind === Kind.Write && !bypassesCache(request)) cache.absorb(request, buffer);
  turn.changedDirty = true;
  turn.phase = Phase.Done;
  return Outcome.Done;
}

/** Moves one of the lines that match out of RAM, or one that must go before them. */
function spill(states: State, ageMs: number): void {
  select(tables.cache, states, ageMs);
  const i = lastSelected(tables.cache, tables.cache.used);
  const line = lines.lineAt(tables.cache, i);
  offload(line, lines.dataAt(tables.cache, i), line.rank);
}

/** Stores the next sector of a write that is too large for RAM. */
function passOn(write: Request, buffer: number): void {
  const ahead = turn.movedSectors;
  setSector(tables.scratch, write.low + ahead, write.high);
  if (offload(tables.scratch, buffer + (ahead << 9), write.rank)) turn.movedSectors++;
}

function offload(sector: Sector, data: number, rank: number): boolean {
  if (!nvCache.put(sector, data, rank)) return false;
  cache.supersede(sector, 1);
  return true;
}

/** Puts what the two caches have of a read into its buffer. RAM's sectors are the newer. */
export function gather(read: Request, buffer: number): Outcome {
  const held = tables.nonVolatile;
  while (held.used && turn.movedSectors < read.sectors) {
    if (sliceIsOver()) return Outcome.Again;
    const ahead = turn.movedSectors;
    const i = lines.search(held, read, ahead);
    const wanted = lines.hasSector(held, i, read, ahead) && !lines.holds(tables.cache, read, ahead);
    if (wanted && !nvCache.get(i, buffer + (ahead << 9))) return Outcome.Incomplete;
    turn.movedSectors++;
  }
  cache.overlay(read, buffer);
  turn.phase = Phase.Done;
  return Outcome.Done;
}
