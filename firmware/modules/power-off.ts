// Cuts the supply of a drive that has been in standby for long enough. The power task brings it back.
import { now } from '../espruino/clock.js';
import { DONE } from '../pending.js';
import * as power from '../power/task.js';
import { on, report } from '../runtime/events.js';
import { settings } from '../settings/table.js';
import { type Learner, learning, newLearner, scale } from './learner.js';

const enum Seconds {
  /** A drive reports STANDBY done while its spindle still turns. */
  Coast = 3,
}

let supply: { stoppedAt: number; timer: number; learner?: Learner };

export function install(): void {
  supply = { stoppedAt: power.since, timer: 0 };
  const listener = plan;
  on('mode', listener);
  on('setting', listener);
}

/** As a listener it is given the new mode, or a setting's name. */
function plan(change?: string): void {
  if (change === 'standby') supply.stoppedAt = now();
  const setting = settings.power_off;
  if (supply.timer) clearTimeout(supply.timer);
  supply.timer = 0;
  const price = settings.power_off_break_even;
  if (setting === 'auto' && (change === 'power_off' || change === 'power_off_break_even')) {
    supply.learner = supply.learner || newLearner(0);
    scale(supply.learner, Seconds.Coast, price / 25);
  }
  if (setting === 'off' || power.mode !== 'standby') return;
  const learner = supply.learner as Learner;
  const stoppedAt = supply.stoppedAt;
  const wanted =
    setting === 'auto'
      ? learner.due || learning.decide(learner, stoppedAt, price, 0)
      : stoppedAt + setting;
  const wait = Math.max(wanted, stoppedAt + Seconds.Coast) - now();
  supply.timer = setTimeout(cut, Math.max(0, wait * 1000));
}

/** Asks first: a drive that has started by itself would lose its supply with its heads loaded. */
function cut(): void {
  supply.timer = 0;
  power.changed().catch(report);
  power.submit(() => {
    if (supply.timer || !power.known) return DONE;
    if (power.mode === 'standby' && power.jobs === 1 && settings.power_off !== 'off')
      power.switchOff();
    else plan();
    return DONE;
  });
}
