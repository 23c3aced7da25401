// When dirty sectors go to the disk unasked: by age, and in laptop mode at every start.
import { now } from '../espruino/clock.js';
import { cancel, every, keepInterval, type Timer } from '../espruino/timers.js';
import { Line } from '../kernel/cache.js';
import { countLines, setClock } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { Kind, Slot } from '../kernel/queue.js';
import { heldBack, queueBackground } from '../power/requests.js';
import { watch, watchFromAfar } from '../power/watchdog.js';
import { on } from '../runtime/events.js';
import { settings } from '../settings/table.js';

export let timer: Timer;
let periodMs = 0;

export function startWriteBack(): void {
  on('review', review);
  on('started', started);
}

/** For when a sector has become dirty and no timer runs. @resident */
export function startTimer(): unknown {
  return periodMs && ((timer = every(periodMs, tick)), watchFromAfar());
}

/** For when none is dirty any more. */
export function stopTimer(): void {
  timer = cancel(timer);
}

/** How many sectors are dirty for that long, those that the drive has refused aside. */
function due(milliseconds: number): number {
  kernel(setClock, now() * 1000);
  return kernel(countLines, Line.Dirty, milliseconds);
}

/** The timer runs only while there is a sector that it could write. @unpacked */
function review(): void {
  const wanted = settings.dirty_writeback_centisecs * 10;
  if (wanted !== periodMs) timer = cancel(timer);
  periodMs = wanted;
  timer = keepInterval(timer, due(0) && periodMs, tick);
}

/** As an overlay it would cost the first cached write a millisecond. @resident */
function tick(): void {
  expire();
}

function expire(): void {
  const ageMs = settings.dirty_expire_centisecs * 10;
  if (due(ageMs) && !heldBack(Slot.WriteBack))
    queueBackground(Slot.WriteBack, Kind.WriteBack, ageMs);
  watch();
}

function started(): void {
  if (settings.laptop_mode && due(0)) queueBackground(Slot.WriteBack, Kind.WriteBack, 0);
}
