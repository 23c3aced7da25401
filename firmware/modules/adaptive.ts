// The `adaptive` policy: once a burst is over, the learner sets the time to stop. A timer keeps that
// time, since the standby check alone would be half a second late on average.
import { now } from '../espruino/clock.js';
import * as power from '../power/task.js';
import { on } from '../runtime/events.js';
import { settings } from '../settings/table.js';
import { bursts, Classes, Settle } from './bursts.js';
import { learning, newLearner, scale } from './learner.js';

const enum Detail {
  /** The size of the burst before comes first. This takes its place where DDT/ES would stop. */
  PeriodRepeats = Classes.Size + 1,
}

export function install(): void {
  const learner = newLearner(Detail.PeriodRepeats);
  const times = power.times;
  let timer = 0;
  /** Whether the timer is set for a stop, or not at all. Otherwise it awaits the burst's end. */
  let settled = true;

  const review = (): void => {
    timer = 0;
    settled = true;
    if (settings.policy !== 'adaptive' || power.mode !== 'running' || !power.drive.managed) return;
    const settle = learner.leastSeconds;
    const last = times.lastAccess;
    const t = now();
    let wait = power.jobs ? settle : last + settle - t;
    if (wait > 0) settled = false;
    else {
      const repeats = Math.abs(last - times.firstAccess - times.busyPeriod) < settle;
      const detail = repeats ? Detail.PeriodRepeats : 1 + bursts.previousSize;
      wait = (learner.due || learning.decide(learner, last, times.breakEven, detail)) - t;
    }
    if (wait > 0) timer = setTimeout(review, wait * 1000 + 1);
    else power.check();
  };
  /** As a listener it is given the new mode, a setting's name or, for an access, nothing. */
  const hear = (change?: string): void => {
    if (!change && !settled) return;
    if (timer) clearTimeout(timer);
    if (change === 'policy' || change === 'break_even_period') {
      const unit = times.breakEven / Settle.Divisor;
      scale(learner, Math.max(unit, Settle.LeastSeconds), unit);
    }
    review();
  };

  power.addedPolicies.adaptive = (_, t) => learner.due > 0 && learner.due <= t;
  on('access', hear);
  on('mode', hear);
  on('setting', hear);
}
