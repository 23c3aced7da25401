// The commands that a request takes on a disk that spins, one after the other.
//
// A dirty sector leaves the cache only once a FLUSH CACHE has covered it, and what goes past the cache
// is flushed before it counts as written. So the drive's own volatile cache never has the only copy of
// an acknowledged write.
import * as cache from './cache.js';
import { issueFlush, issueTransfer } from './disk.js';
import { dataAt, lineAt } from './lines.js';
import * as nvCache from './nv-cache.js';
import { Drain } from './nv-cache.js';
import { Outcome, succeeded } from './outcome.js';
import { resume, Transfer } from './pio.js';
import { prefetch, prefetched } from './prefetch.js';
import { Kind, type Request } from './request.js';
import { bypassesCache, cacheable, conditions } from './route.js';
import type { Sector } from './sector.js';
import { tables } from './tables.js';
import { Phase, turn } from './turn.js';
import { beginWriteBack, flushed, nextRun, run, selectNext, writeBack } from './write-back.js';

/** The sectors of the non-volatile cache are older than those in RAM, so they go to the disk first. */
export function drainFirst(request: Request, buffer: number): Outcome {
  const skipped = request.kind === Kind.Standby && !conditions.laptopMode;
  if (!turn.drained && !skipped) {
    const outcome = nvCache.drain(drainFor(request.kind));
    if (outcome !== Outcome.Done) return outcome;
    turn.drained = true;
    beginWriteBack();
  }
  turn.phase = issueNext(request, buffer);
  return Outcome.Done;
}

function drainFor(kind: Kind): Drain {
  if (kind === Kind.Read || kind === Kind.Prefetch) return Drain.Nothing;
  return kind === Kind.Sync || kind === Kind.Standby ? Drain.FailedToo : Drain.Dirty;
}

/** Sees the command in flight through, and issues the next. */
export function resumeCommand(request: Request, buffer: number): Outcome {
  const ofLines = turn.phase === Phase.WritingBack || turn.phase === Phase.Prefetching;
  const outcome = resume(ofLines ? dataAt(tables.cache, run.first) : buffer);
  if (!succeeded(outcome)) return outcome;
  turn.phase = followUp(request, buffer);
  return Outcome.Done;
}

/** For when no command is in flight. Returns the phase that it has begun. */
function issueNext(request: Request, buffer: number): Phase {
  switch (request.kind) {
    case Kind.Read:
      return issueForRead(request, buffer);
    case Kind.Write:
      return issueForWrite(request, buffer);
    case Kind.Prefetch:
      return prefetch(request) ? Phase.Prefetching : Phase.Done;
    case Kind.WriteBack:
      return writeDirty(writeBack.ageMs, false) ? Phase.WritingBack : Phase.Done;
    case Kind.Standby:
      if (conditions.laptopMode && writeDirty(0, true)) return Phase.WritingBack;
      return turn.phase === Phase.FlushingBack ? Phase.Done : flushLast();
    default:
      return writeDirty(0, true) ? Phase.WritingBack : Phase.Done;
  }
}

function issueForRead(read: Request, buffer: number): Phase {
  if (cacheable(read)) {
    cache.overlay(read, buffer);
    return Phase.Done;
  }
  issueTransfer(read, read.sectors, Transfer.Read, true);
  return Phase.Reading;
}

/** A write lands in the cache once that has been emptied. If it cannot, it goes past. */
function issueForWrite(write: Request, buffer: number): Phase {
  if (cacheable(write)) {
    cache.absorb(write, buffer);
    turn.changedDirty = true;
    return Phase.Done;
  }
  if (!bypassesCache(write) && writeDirty(0, true)) return Phase.WritingBack;
  issueWrite(write, write.sectors, buffer);
  return Phase.WritingThrough;
}

/** For when the command in flight has succeeded. Returns the phase that it has begun. */
function followUp(request: Request, buffer: number): Phase {
  switch (turn.phase) {
    case Phase.Reading:
      nvCache.noteTransfer(request, request.sectors, buffer);
      turn.movedSectors = 0;
      return Phase.Gathering;
    case Phase.Prefetching:
      prefetched();
      return issueNext(request, buffer);
    case Phase.WritingBack:
      if (writeRun(run.end)) return Phase.WritingBack;
      issueFlush();
      return Phase.FlushingBack;
    case Phase.FlushingBack:
      forgetFlushed();
      return issueNext(request, buffer);
    case Phase.WritingThrough:
      return flushLast();
    default:
      if (cache.supersede(request, request.sectors)) turn.changedDirty = true;
      nvCache.supersede(request, request.sectors);
      return Phase.Done;
  }
}

function flushLast(): Phase {
  issueFlush();
  return Phase.FlushingLast;
}

/** Starts to write the lines that the next flush is to cover. Returns false if none is left. */
function writeDirty(ageMs: number, failedToo: boolean): boolean {
  return selectNext(tables.cache, ageMs, failedToo) && writeRun(0);
}

function writeRun(from: number): boolean {
  if (!nextRun(tables.cache, from)) return false;
  issueWrite(lineAt(tables.cache, run.first), run.end - run.first, dataAt(tables.cache, run.first));
  return true;
}

function issueWrite(origin: Sector, sectors: number, data: number): void {
  nvCache.noteTransfer(origin, sectors, data);
  issueTransfer(origin, sectors, Transfer.Write, true);
}

/** The medium has the selected lines, newer than any copy in the non-volatile cache. */
function forgetFlushed(): void {
  for (let i = 0; i < tables.cache.used; i++) {
    const line = lineAt(tables.cache, i);
    if (line.selected) nvCache.supersede(line, 1);
  }
  flushed(tables.cache);
}
