// Reading ahead into the cache's free lines, for the module read-ahead.
import { min } from './arithmetic.js';
import { runLength } from './cache.js';
import { issueTransfer, sectorsToEnd } from './disk.js';
import * as lines from './lines.js';
import { lineAt, State } from './lines.js';
import { Transfer } from './pio.js';
import { requestIn } from './queue.js';
import { Slot } from './request.js';
import { distance, type Sector, setSector } from './sector.js';
import { tables } from './tables.js';
import { run } from './write-back.js';

/** How many sectors from there on the cache can serve. */
export function cachedFrom(low: number, high: number): number {
  setSector(tables.scratch, low, high);
  return runLength(tables.scratch, tables.cache.capacity);
}

/** Where the reader is. It may move while the request waits. */
export function setPrefetchStart(low: number, high: number): void {
  setSector(requestIn(Slot.Prefetch), low, high);
}

/** Starts to read what the cache lacks first, from `reader` on. False if it has no room. */
export function prefetch(reader: Sector): boolean {
  const cache = tables.cache;
  const inHand = runLength(reader, cache.capacity);
  // All else that was read ahead lies beyond a gap, or behind the reader.
  lines.discard(cache, lines.search(cache, reader, inHand), cache.used, State.Clean);
  lines.discard(cache, 0, lines.search(cache, reader, 0), State.Clean);

  const gap = tables.scratch;
  setSector(gap, reader.low + inHand, reader.high);
  const sectors = sectorsToFill(gap);
  if (sectors < 1) return false;
  run.first = lines.insert(cache, gap, sectors);
  run.end = run.first + sectors;
  issueTransfer(gap, sectors, Transfer.Read, false);
  return true;
}

/** As many as the free lines, one command and the disk allow, up to the next that is cached. */
function sectorsToFill(gap: Sector): number {
  const cache = tables.cache;
  const next = lines.search(cache, gap, 0);
  const most = min(min(cache.capacity - cache.used, 256), sectorsToEnd(gap));
  return next < cache.used ? min(most, distance(gap, lineAt(cache, next))) : most;
}

/** What the non-volatile cache holds is newer. Those lines stay empty, and end the prefetch. */
export function prefetched(): void {
  for (let i = run.first; i < run.end; i++) {
    const line = lineAt(tables.cache, i);
    if (!lines.holds(tables.nonVolatile, line, 0)) line.state = State.Clean;
  }
}
