// Takes dirty sectors to the disk: by age, at a start, before a stop. A sector counts as clean only
// once a FLUSH CACHE has covered it.

import { type Failure, Remedy } from '../ata/failure.js';
import { abandoned, epoch, Patrol, sound } from '../epoch.js';
import { now } from '../espruino/clock.js';
import * as gate from '../gate.js';
import { DONE, longerRest, type Pending, repeat } from '../pending.js';
import * as power from '../power/task.js';
import * as watchdog from '../power/watchdog.js';
import { report } from '../runtime/events.js';
import { settings } from '../settings/table.js';
import * as table from './size.js';

export let timer = 0;
let periodMs = 0;
/** Patrols of the watchdog since the timer last came. */
let missed = 0;
/** Whether a write-back is queued, and whether the next one is to take every sector. */
let scheduled = false;
let everything = false;
/** While the drive cannot be reached the timer rests. */
let restUntil = 0;
let restSeconds = 0;

/** For when a sector has become dirty and no timer runs. @inline */
export function startTimer(): number {
  return (timer = periodMs && setInterval(tick, periodMs));
}

/** The timer runs only while there is a sector that it could write. */
export function pace(): void {
  const period = settings.dirty_writeback_centisecs * 10;
  const wanted = table.dirty() && table.due(0, 0);
  if (timer && (period !== periodMs || !wanted)) {
    clearInterval(timer);
    timer = missed = 0;
  }
  periodMs = period;
  if (wanted && !timer) startTimer();
}

/** For each of the watchdog's patrols: replaces the timer if it has been lost. */
export function revive(): void {
  if (!timer || ++missed <= Patrol.Patience + periodMs / (1000 * Patrol.Seconds)) return;
  timer = missed = 0;
  pace();
}

/** Making an overlay of it would cost the first cached write a millisecond. @resident */
function tick(): void {
  missed = 0;
  if (watchdog.unwatched()) watchdog.begin();
  if (now() >= restUntil && table.due(0, settings.dirty_expire_centisecs) && !draining())
    schedule();
}

/** Whether a stop is taking every sector already. Another write-back would only cancel it. */
function draining(): unknown {
  return power.request === power.Request.Standby && gate.holds && settings.laptop_mode;
}

/** Laptop mode: whatever started the disk, all dirty sectors go out. */
export function started(): void {
  // A failed sector may be what made this start necessary. Trying it again would never end.
  const forced = power.startedFor === 'recovery' || power.request === power.Request.Standby;
  everything = settings.laptop_mode === 1 && (forced ? table.due(0, 0) : table.dirty()) > 0;
  if (everything) schedule();
}

/** Before a stop: with laptop mode every dirty sector, and in any case FLUSH CACHE. */
export function drain(stop: (requested: () => boolean) => Promise<boolean>): Promise<boolean> {
  const flushed = settings.laptop_mode ? writeBack(0, true) : commit([]);
  let release: (value?: unknown) => void = () => {};
  gate.hold(
    new Promise((resolve) => {
      release = resolve;
    }),
  );
  // The gate opens once STANDBY IMMEDIATE is under way. Should that be retried, writes may have landed.
  const requested = (): boolean => {
    release();
    return gate.waiting.length > 0 || (settings.laptop_mode === 1 && table.due(0, 0) > 0);
  };
  const stopped = flushed.catch(tolerate).then(() => stop(requested));
  stopped.then(release, release);
  return stopped;
}

/** A refused sector is reported and stays dirty, but is no reason to give up what comes next. */
export function tolerate(error: Failure): void {
  if (!error.refused) throw error;
  report(error);
}

/**
 * Within a job that holds the gate: writes out the sectors of that age. With 0, those that have
 * failed before get another try too.
 */
export function writeBack(centisecs: number, flushAnyway?: boolean): Promise<unknown> {
  const age = everything ? 0 : centisecs;
  const runs: number[] = [];
  for (let run = table.due(0, age); run; run = table.due((run & 0xffff) + (run >> 16), age)) {
    runs.push(run);
  }
  everything = false;
  return (runs.length || flushAnyway ? commit(runs) : DONE).then(
    () => (age || !table.dirty() ? undefined : isolate()),
    (error: Failure) => {
      if (error.refused && runs.length) return isolate();
      throw error;
    },
  );
}

/** Writes still land in the cache while this waits for the disk. */
function schedule(): void {
  if (scheduled && power.jobs) return;
  scheduled = true;
  const job = (): Promise<unknown> => gate.hold(writeBack(settings.dirty_expire_centisecs));
  power.submit(job, 'writeback').then(
    () => {
      scheduled = false;
    },
    (error: Failure) => {
      scheduled = false;
      report(error);
      if (error.refused && !table.due(0, 0)) return;
      restSeconds = longerRest(restSeconds);
      restUntil = now() + restSeconds;
    },
  );
}

/**
 * One command for each run, one flush for all, and only then are they clean. The successes are
 * counted: after Ctrl-C a promise can be fulfilled for work that was not done, with no flag to show.
 */
function commit(runs: number[], most?: Remedy): Promise<void> {
  const born = epoch;
  let confirmed = 0;
  const count = (pending: Pending): Promise<unknown> =>
    (pending || DONE).then((done) => (done || !pending) && confirmed++);
  const work = (): Pending => {
    let next = 0;
    let lba: number | undefined;
    const writeNext = (): Pending => {
      const run = runs[next++];
      if (!run || !gate.holds) return;
      const slot = run & 0xffff;
      lba = table.lbaOf(slot);
      return count(
        power.transfer(power.Direction.Write, lba, run >> 16, table.words, table.offsetOf(slot)),
      );
    };
    confirmed = 0;
    return repeat(writeNext).then(() =>
      count(runs.length === 1 ? power.flush(lba, runs[0] >> 16) : power.flush()),
    );
  };
  return power.attempt(work, most).then(() => {
    if (!sound(born) || confirmed <= runs.length) throw abandoned();
    while (runs.length) table.forget(runs.pop() as number);
    restUntil = restSeconds = 0;
    pace();
  });
}

/** Commits what is left sector by sector, so that one bad sector holds up no other. */
function isolate(): Promise<void> {
  let slot = table.dirty();
  let refusal: Failure | undefined;
  return repeat(() => {
    if (!slot--) {
      pace();
      if (refusal) throw refusal;
      return;
    }
    return commit([slot | (1 << 16)], Remedy.Retry).catch((error: Failure) => {
      if (!error.refused) throw error;
      table.markFailed(slot);
      refusal = error;
    });
  });
}
