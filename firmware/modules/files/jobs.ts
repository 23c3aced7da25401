// Runs the calls one after the other, a step at a time. No promise waits for another, so a call takes
// the same memory however long it runs.
import { now } from '../../espruino/clock.js';
import { errorOf } from '../../espruino/errors.js';
import { after, idOf, soon } from '../../espruino/timers.js';
import { task } from '../../runtime/scheduler.js';
import { forget } from './buffers.js';
import { lookingAhead } from './look-ahead.js';
import { fs, type Job, type Step } from './state.js';

const enum Limit {
  /** No further step begins in a turn of the event loop that has lasted so long. */
  TurnSeconds = 0.01,
  WatchdogMs = 1000,
}

export function enqueue<T>(step: Step, subject?: string): Promise<T> {
  return new Promise<T>((onDone, onError) => {
    if (idOf(fs.watchdog) < 0) fs.watchdog = after(Limit.WatchdogMs, watchdog);
    if (fs.jobs.push({ step: step, subject: subject, onDone: onDone, onError: onError }) < 2)
      fs.work();
  });
}

export function work(): unknown {
  const until = now() + Limit.TurnSeconds;
  let job: Job;
  fs.idleTicks = 0;
  try {
    while (!fs.awaited && (job = fs.jobs[0])) {
      if (typeof job.step !== 'function') {
        job.onDone(job.step[0]);
        if (fs.missed) fs.jobs[0] = lookingAhead();
        else fs.jobs.shift();
      } else if (now() > until) return soon(fs.work);
      else job.step = job.step() || job.step;
    }
    if (fs.awaited) fs.awaited.then(resume, abort);
  } catch (error) {
    abort(error as Error);
  }
}

function resume(): void {
  fs.awaited = 0;
  fs.backlog.splice(0, 99).map((again) => again());
  fs.work();
}

/** A step refuses a call before it changes anything. Any other failure may have come half way. */
function abort(error: Error & { code?: string }): void {
  if (!error.code) forget();
  fs.jobs[0].onError(error);
  fs.jobs.shift();
  // Not at once, or a row of failures would fill the stack.
  if (fs.jobs[0]) soon(fs.work);
}

/** A job that stands still though the core has nothing to do has been abandoned by Espruino. */
function watchdog(): void {
  // A timer that has run would keep this function's text in RAM.
  fs.watchdog = fs.jobs[0] && after(Limit.WatchdogMs, watchdog);
  if (task.alarm || !fs.watchdog) fs.idleTicks = 0;
  else if (fs.idleTicks++ > 1) abort(errorOf('out of memory, or interrupted'));
}
