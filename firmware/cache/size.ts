// The cache's size. It has `cache_sectors` lines, or as many as leave the headroom free.
//
// It shrinks in place, by freeing the end of the kernel's buffer, which needs no memory and keeps the
// dirty sectors. To grow it needs a new buffer, so it gets only as much as is free in one piece.
import { errorOf } from '../espruino/errors.js';
import { flatBuffer, reclaimWith, safeToTry, truncate } from '../espruino/memory.js';
import { soon } from '../espruino/timers.js';
import { clear, countLines } from '../kernel/index.js';
import { State } from '../kernel/lines.js';
import { cacheLines, kernel, memory, memoryBytes, moveKernel } from '../kernel/link.js';
import { Kind, Slot } from '../kernel/request.js';
import { heldBack, queueBackground } from '../power/requests.js';
import { lastError, on, removeListener, report } from '../runtime/events.js';
import type { Call } from '../runtime/hooks.js';
import { settings } from '../settings/table.js';

/** Free variables. Work in progress makes their number swing, so the cache acts only outside a band. */
export const enum Free {
  Exhausted = 400,
  Low = 800,
  /** What the cache leaves, for the work of the firmware and for the program to grow into. */
  Headroom = 1200,
  High = 1600,
}

/** The lines that the cache was last fitted to. In a memory that is in pieces it may have got fewer. */
let fittedLines = 0;
/** Whether it waits for a program to start. */
let ceded = false;
/** Since the cache has shrunk: where the kernel can wait while its own buffer is replaced. */
let refuge: Uint8Array | undefined;

export function dirtySectors(): number {
  return kernel(countLines, State.Unwritten, 0);
}

/** How many lines so many bytes would hold. */
export function linesIn(bytes: number): number {
  return Math.floor(bytes / (memoryBytes(1) - memoryBytes(0)));
}

/** The rule: as many lines as leave so many variables free, and at most `cache_sectors`. */
function linesLeaving(variables: Free, collectGarbage: boolean): number {
  const heap = process.memory(collectGarbage);
  const affordable = cacheLines + linesIn((heap.free - variables) * heap.blocksize);
  return Math.max(0, Math.min(affordable, settings.cache_sectors));
}

/** At boot, once the modules have what they need. */
export function startCache(): void {
  reclaimWith(giveWay);
  on('review', review);
  // For `spindown run`.
  global['\xFF'].cede = cedeMemory;
  const claim = cedeMemory();
  if (require('Storage').read('.bootcde')) soon(claim);
  else claim();
}

/**
 * Lets a program start with all of memory. The cache takes what is left at the program's first write,
 * or else when the function is called that this returns.
 */
function cedeMemory(): () => void {
  const takePart = (inOnePiece: boolean): void => {
    removeListener('call', called);
    if (!ceded) return;
    ceded = false;
    fitCache(inOnePiece);
  };
  const called = (call: Call): void => {
    if (call.kind === Kind.Write) takePart(false);
  };
  ceded = true;
  cutTo(0);
  on('call', called);
  return () => takePart(!cacheLines);
}

/** Takes up `cache_sectors`. After a restart the free memory is still `inOnePiece`. */
export function fitCache(inOnePiece?: boolean): void {
  const lines = linesLeaving(Free.Headroom, true);
  if (lines > cacheLines) grow(lines, inOnePiece);
  else if (cacheLines > settings.cache_sectors) shrink(lines);
}

/** Shrinks the cache if memory is short. */
export function keepHeadroom(): void {
  // Collecting the garbage takes ten times as long as counting.
  if (process.memory(false).free >= Free.Low) return;
  const free = process.memory(true).free;
  if (free >= Free.Low) return;
  if (cacheLines) shrink(linesLeaving(Free.Headroom, false));
  else if (free < Free.Exhausted) reportExhaustion();
}

/** Follows a program that takes memory or frees it, and finishes what had to wait. */
function review(): void {
  if (ceded) return;
  keepHeadroom();
  if (cacheLines > settings.cache_sectors) fitCache();
  else if (fittedLines < settings.cache_sectors && mayGrow()) fitCache();
}

/** Moving drops what was read ahead, and the refuge has no room for what is dirty. */
function mayGrow(): boolean {
  return linesLeaving(Free.High, false) > fittedLines && !kernel(countLines, State.Any, 0);
}

/** While there is still room to say so. What Espruino itself prints later names no cause. */
function reportExhaustion(): void {
  const message = 'out of memory: the cache is gone, and the program leaves too little';
  if (lastError !== message) report(errorOf(message));
}

/** Frees so many bytes in one piece, and a line more for what the interpreter puts there meanwhile. */
function giveWay(bytes: number): void {
  const wholeLines = linesIn(bytes) + 1;
  if (wholeLines <= cacheLines) shrink(Math.max(0, cacheLines - wholeLines - 1));
}

/**
 * Dirty sectors that are in the way go out, as they would from a full cache of that size. The review
 * that follows finishes the job.
 */
function shrink(lines: number): void {
  if (!refuge && safeToTry(memoryBytes(0))) refuge = flatBuffer(memoryBytes(0));
  cutTo(lines);
  const fewest = Math.max(lines, kernel(countLines, State.Failed, 0));
  if (cacheLines > fewest && !heldBack(Slot.Resize)) queueBackground(Slot.Resize, Kind.Commit);
}

/** As far as the dirty sectors allow. */
function cutTo(lines: number): void {
  const kept = Math.max(lines, dirtySectors());
  fittedLines = lines;
  if (kept >= cacheLines || !moveKernel(memory.subarray(0, memoryBytes(kept)), kept)) return;
  const end = memory.byteOffset + memory.length;
  truncate(memory.buffer, end, (address, bytes) => kernel(clear, address, bytes));
}

/** With the kernel in its refuge, the old buffer's place is free to become part of the new one. */
function grow(wanted: number, inOnePiece?: boolean): void {
  const onLoan = memory.byteOffset > 0;
  if (onLoan) return;
  const before = cacheLines;
  const busy = refuge && !moveKernel(refuge, 0);
  let buffer: Uint8Array | undefined;
  let lines = wanted;
  while (lines > cacheLines) {
    if (inOnePiece || safeToTry(memoryBytes(lines))) buffer = flatBuffer(memoryBytes(lines));
    if (buffer) break;
    // The piece is most likely to be near one of these two sizes, so there the steps are small.
    lines -= 1 + (Math.min(wanted - lines, Math.abs(lines - before)) >> 2);
  }
  if (buffer && !moveKernel(buffer, lines)) return;
  // What a busy kernel has kept it from, a review tries again.
  fittedLines = busy ? cacheLines : wanted;
  if (cacheLines === settings.cache_sectors) refuge = undefined;
}
