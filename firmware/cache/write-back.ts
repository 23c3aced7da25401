// When dirty sectors go to the disk unasked: by age, and in laptop mode at every start.
import { now } from '../espruino/clock.js';
import { cancel, every, keepInterval, type Timer } from '../espruino/timers.js';
import { countLines, setClock, setWriteBackAge } from '../kernel/index.js';
import { State } from '../kernel/lines.js';
import { kernel } from '../kernel/link.js';
import { Kind, Slot } from '../kernel/request.js';
import { heldBack, queueBackground } from '../power/requests.js';
import { startSpareTimer, watch } from '../power/watchdog.js';
import { on } from '../runtime/events.js';
import { settings } from '../settings/table.js';

let timer: Timer;
let periodMs = 0;

export function startWriteBack(): void {
  on('review', review);
  on('started', started);
}

/** For when a sector has become dirty. @inline */
export function noteDirty(): void {
  if (!timer) startTimer();
}

/** @resident */
function startTimer(): void {
  if (!periodMs) return;
  timer = every(periodMs, tick);
  startSpareTimer();
}

/** For when none is dirty any more. */
export function stopTimer(): void {
  timer = cancel(timer);
}

/** How many sectors are dirty for that long, not counting those that the drive has refused. */
function due(ageMs: number): number {
  kernel(setClock, now() * 1000);
  return kernel(countLines, State.Dirty, ageMs);
}

/** The timer runs only while there is a sector that it could write. */
function review(): void {
  const wanted = settings.dirty_writeback_centisecs * 10;
  if (wanted !== periodMs) timer = cancel(timer);
  periodMs = wanted;
  timer = keepInterval(timer, due(0) ? periodMs : 0, tick);
}

/** As an overlay it would cost the first cached write a millisecond. @resident */
function tick(): void {
  expire();
}

function expire(): void {
  const ageMs = settings.dirty_expire_centisecs * 10;
  if (due(ageMs) && !heldBack(Slot.WriteBack)) queueWriteBack(ageMs);
  watch();
}

function started(): void {
  if (settings.laptop_mode && due(0)) queueWriteBack(0);
}

/** Has the sectors written out that have been dirty for so long. */
export function queueWriteBack(ageMs: number): void {
  kernel(setWriteBackAge, ageMs);
  queueBackground(Slot.WriteBack, Kind.WriteBack);
}
