// Serves the requests one at a time from the cache and a disk that spins. Getting the
// disk to spin, and whatever goes wrong, is the power task's job.
//
// A dirty sector leaves the cache only once a FLUSH CACHE has covered it, and what goes past the
// cache is flushed before it counts as written. So the drive's volatile cache never has the only
// copy of an acknowledged write.
import { move } from './bytes.js';
import * as cache from './cache.js';
import { Line } from './cache.js';
import { issueFlush, issueTransfer, noteRange, sectorsToEnd } from './disk.js';
import { beginSlice, Flag, Outcome, resume } from './pio.js';
import { prefetch, prefetched } from './prefetch.js';
import * as queue from './queue.js';
import { Kind, Slot } from './queue.js';
import * as writeBack from './write-back.js';

/** The request whose turn it is: its slot, its kind, and what it needs. A stop needs the disk once begun. */
export const enum Turn {
  SlotMask = 31,
  KindShift = 5,
  /** The disk must spin. */
  Disk = 256,
  PastEnd = 512,
}

/** What `serve` says, if not 0 or a command's `Outcome`. */
export const enum Served {
  NoBuffer = -1,
  /** A sync has left failed sectors, or a stop gives way to another request. */
  Incomplete = -2,
  MayStop = -3,
  /** The request has no work for the kernel. */
  Procedure = -4,
}

/** What `retire` says that the power task has before it. */
export const enum Ahead {
  Nothing = 0,
  Request = 1,
  /** The mode or the dirty sectors may have changed, and with them the timers that are needed. */
  Review = 2,
}

/** What the command in flight is for. */
const enum Phase {
  None = 0,
  Reading = 1,
  WritingThrough = 2,
  /** The request's last flush. The lines that are selected are outdated by it. */
  Concluding = 3,
  Prefetching = 4,
  WritingBack = 5,
  FlushingBack = 6,
  Done = 7,
}

/** What the power task has told of the drive and the settings. */
export const enum Condition {
  Spinning = 1,
  LaptopMode = 2,
  Ready = 4,
}

let conditions = 0;

let current = 0;
let kind = 0;
let phase = 0;
/** While it is set, no write may move the cache's lines. */
let locked = 0;
/** Whether the request may have changed which sectors are dirty. */
let dirtied = 0;

export function setConditions(all: number): void {
  conditions = all;
}

/** A write that would take the whole cache goes straight to a disk that spins anyway. */
function tooLarge(): boolean {
  return cache.rangeSectors + (conditions & Condition.Spinning) > cache.capacity;
}

/** Whether the cache alone can serve a read or write of the range. */
function cacheable(writing: number): boolean {
  if (writing) return !tooLarge() && cache.makeRoom();
  return cache.runLength(Line.Filled) === cache.rangeSectors;
}

export function useCache(writing: number, buffer: number, rank: number): void {
  if (writing) {
    cache.insert(Line.Dirty | rank);
    move(cache.dataOf(cache.firstLine), buffer, cache.rangeSectors << 9);
  } else cache.overlay(buffer);
}

/** Whether the cache can serve a read or write of the range, with no earlier request in its way. */
export function mayHit(writing: number): boolean {
  if (writing && (locked || queue.inUse(Slot.Resize))) return false;
  return !queue.contains(Kind.Write) && cacheable(writing);
}

/** `nextTurn` for the plain case: the slot of an access that can begin at once, or else 0. */
export function nextAccess(): number {
  const turn = nextTurn();
  return turn & Turn.Disk && conditions & Condition.Ready ? turn & Turn.SlotMask : 0;
}

/** The first request that is not deferred, or 0. It keeps its turn until it is retired. */
export function nextTurn(): number {
  if (!current) {
    current = queue.after(Slot.None);
    while (current && queue.kindOf(current) & Kind.Deferred) current = queue.after(current);
    if (!current) return 0;
    kind = queue.kindOf(current);
    dirtied = 0;
    phase = Phase.None;
    writeBack.beginWriteBack();
  }
  const turn = current | (kind << Turn.KindShift);
  const disk = needsDisk(current) || locked > 0;
  noteRange();
  if (kind <= Kind.Write && cache.rangeSectors > sectorsToEnd()) return turn | Turn.PastEnd;
  return disk ? turn | Turn.Disk : turn;
}

function needsDisk(slot: number): boolean {
  const wanted = queue.kindOf(slot);
  queue.loadRange(slot);
  if (wanted <= Kind.Write) return !cacheable(wanted);
  if (wanted === Kind.Sync) return cache.countLines(Line.Unwritten, 0) > 0;
  if (wanted === Kind.WriteBack) return cache.countLines(Line.Dirty, cache.rangeLow) > 0;
  return wanted === Kind.Prefetch || wanted === Kind.Access;
}

/** Whether a request waits that is reason to cancel a stop. */
export function interrupted(): boolean {
  for (let slot = queue.after(Slot.None); slot; slot = queue.after(slot)) {
    if (queue.kindOf(slot) <= Kind.Sync || needsDisk(slot)) return true;
  }
  return false;
}

/** Works on the current request for one slice of time. Returns 0 once it is done. */
export function serve(buffer: number): number {
  if (kind <= Kind.Write && !buffer) return Served.NoBuffer;
  if (kind >= Kind.Command) return Served.Procedure;
  beginSlice();
  locked = kind;
  while (phase !== Phase.Done) {
    if (phase) {
      const outcome = resume(phase < Phase.Prefetching ? buffer : cache.dataOf(writeBack.runLine));
      if (outcome & (Outcome.Waiting | Outcome.Failed)) return outcome;
    }
    phase = advance(buffer);
    // What was to come during the flush gets its chance to cancel the stop.
    if (phase === Phase.Done && kind === Kind.Standby) return Outcome.Waiting;
  }
  if (kind !== Kind.Standby)
    return kind === Kind.Sync && needsDisk(current) ? Served.Incomplete : 0;
  // Writes land while the disk stops. Should that have to be tried again, they cancel it.
  locked = 0;
  if (conditions & Condition.LaptopMode && cache.countLines(Line.Dirty, 0))
    return Served.Incomplete;
  return interrupted() ? Served.Incomplete : Served.MayStop;
}

/** Follows up the command that has just succeeded, if any, and issues the next. */
function advance(buffer: number): number {
  if (phase === Phase.WritingBack) {
    if (writeBack.writeRun(writeBack.runEnd)) return phase;
    issueFlush();
    return Phase.FlushingBack;
  }
  if (phase === Phase.Concluding) {
    cache.discard(Line.Selected);
    return Phase.Done;
  }
  if (phase === Phase.FlushingBack) writeBack.flushed();
  if (phase === Phase.Prefetching) prefetched();
  queue.loadRange(current);
  if (phase === Phase.WritingThrough) return flushLast();
  if (kind <= Kind.Write && (phase === Phase.Reading || cacheable(kind))) {
    dirtied = kind;
    useCache(kind, buffer, queue.rankOf(current));
    return Phase.Done;
  }
  if (kind === Kind.Prefetch) return prefetch() ? Phase.Prefetching : Phase.Done;
  const byAge = kind === Kind.WriteBack;
  if (emptiesCache() && writeBack.selectDirty(byAge ? cache.rangeLow : 0, !byAge)) {
    writeBack.writeRun(0);
    return Phase.WritingBack;
  }
  if (kind <= Kind.Write) {
    issueTransfer((kind ? Flag.Write : Flag.Read) | Flag.Urgent);
    return kind ? Phase.WritingThrough : Phase.Reading;
  }
  return kind === Kind.Standby && phase !== Phase.FlushingBack ? flushLast() : Phase.Done;
}

function emptiesCache(): boolean {
  if (kind === Kind.Standby) return (conditions & Condition.LaptopMode) !== 0;
  return kind === Kind.Write ? !tooLarge() : kind !== Kind.Read;
}

function flushLast(): number {
  dirtied |= cache.select(cache.firstLine, cache.endLine, Line.Any, 0);
  issueFlush();
  return Phase.Concluding;
}

/** After a failure: the next `serve` takes up the work that the last flush did not cover. */
export function rewind(): void {
  if (phase !== Phase.Done) phase = Phase.None;
  cache.discard(Line.Empty);
}

/** Passes over the sectors or the flush that the drive keeps refusing, if the request can do without. */
export function skip(): boolean {
  if (phase === Phase.WritingBack || phase === Phase.FlushingBack) writeBack.refused();
  else if (kind === Kind.Standby) phase = Phase.Done;
  else return false;
  rewind();
  return true;
}

/** Frees a slot, whether or not it has had its turn. */
export function retire(slot: number): Ahead {
  queue.remove(slot);
  if (slot === current) {
    current = Slot.None;
    locked = 0;
    cache.discard(Line.Empty);
  }
  if (kind > Kind.Write || dirtied || !(conditions & Condition.Ready)) return Ahead.Review;
  return queue.after(Slot.None) ? Ahead.Request : Ahead.Nothing;
}
