// The `adaptive` policy: once a burst is over, the learner sets the time to stop. A timer keeps that
// time, since the standby check alone would be half a second late on average.
import { drive } from '../ata/drive.js';
import { now } from '../espruino/clock.js';
import { after, cancel, type Timer } from '../espruino/timers.js';
import { times } from '../power/accesses.js';
import { power } from '../power/mode.js';
import { addedPolicies, standbyCheck } from '../power/standby-check.js';
import { on } from '../runtime/events.js';
import { task } from '../runtime/scheduler.js';
import { settings } from '../settings/table.js';
import { bursts, Classes, Settle } from './bursts.js';
import { learning, newLearner, scale } from './learner.js';

const enum Detail {
  /** The size of the burst before comes first. This takes its place where DDT/ES would stop. */
  PeriodRepeats = Classes.Size + 1,
}

export function install(): void {
  const learner = newLearner(Detail.PeriodRepeats);
  let timer: Timer;
  /** Whether the timer is set for a stop, or not at all. Otherwise it awaits the burst's end. */
  let settled = true;

  const decide = (): void => {
    settled = true;
    if (settings.policy !== 'adaptive' || power.mode !== 'running' || !drive.managed) return;
    const settle = learner.leastSeconds;
    const last = times.lastAccess;
    const t = now();
    let wait = task.alarm ? settle : last + settle - t;
    if (wait > 0) settled = false;
    else {
      const repeats = Math.abs(last - times.firstAccess - times.busyPeriod) < settle;
      const detail = repeats ? Detail.PeriodRepeats : 1 + bursts.previousSize;
      wait = (learner.due || learning.decide(learner, last, times.breakEven, detail)) - t;
    }
    if (wait > 0) timer = after(wait * 1000 + 1, decide);
    else standbyCheck();
  };
  /** One listener takes less memory than three. It is given an arrival, a setting's name or nothing. */
  const review = (detail: unknown): void => {
    if (typeof detail === 'number' && !settled) return;
    if (typeof detail === 'string') {
      const unit = times.breakEven / Settle.Divisor;
      scale(learner, Math.max(unit, Settle.LeastSeconds), unit);
    } else {
      cancel(timer);
      decide();
    }
  };

  addedPolicies.adaptive = (_, t) => learner.due > 0 && learner.due <= t;
  on('access', review);
  on('review', review);
  on('setting', review);
}
