// Keeps the firmware's timers in step with its state, and so replaces those that Espruino has lost.
// It runs only while something else does.
import { cancel, every, hasId, idOf, keepInterval, soon, type Timer } from '../espruino/timers.js';
import { countLines } from '../kernel/index.js';
import { State } from '../kernel/lines.js';
import { kernel } from '../kernel/link.js';
import { emit } from '../runtime/events.js';
import { task, wake } from '../runtime/scheduler.js';
import { settings } from '../settings/table.js';
import { requests } from './requests.js';
import { reviewStandbyCheck } from './standby-check.js';

const enum Milliseconds {
  Period = 10000,
  /** A timer that comes due with no memory is lost. The spare outlasts a shortage of some minutes. */
  Spare = 300000,
}

let timer: Timer = 0;
let id = 0;
let spare: Timer;

/** For when a request has been queued. @inline */
export function watch(): void {
  if (!hasId(timer, id)) keepWatch(true);
}

/** For when a sector has become dirty: a cached write has no time for all of `watch`. @inline */
export function startSpareTimer(): void {
  if (!spare) spare = every(Milliseconds.Spare, watchdog);
}

/** As an overlay it would cost the first cached write a millisecond. @resident */
function watchdog(): void {
  renew();
}

function renew(): void {
  const old = spare;
  spare = every(Milliseconds.Spare, watchdog);
  cancel(old);
  if (task.alarm) wake();
  review();
}

/** In two turns of the event loop, so that neither is long. */
export function review(): void {
  soon(reviewOwnTimers);
  emit('review');
}

function reviewOwnTimers(): void {
  keepWatch(
    reviewStandbyCheck() ||
      task.alarm ||
      requests.some((request) => request) ||
      (settings.dirty_writeback_centisecs && kernel(countLines, State.Dirty, 0)),
  );
}

export function keepWatch(wanted: unknown): void {
  spare = keepInterval(spare, wanted ? Milliseconds.Spare : 0, watchdog);
  timer = keepInterval(timer, wanted ? Milliseconds.Period : 0, watchdog);
  id = idOf(timer);
}
