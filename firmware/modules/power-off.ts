// Cuts the supply of a drive that has been in standby for long enough. The power task brings it back.
import { now } from '../espruino/clock.js';
import { after, cancel, type Timer } from '../espruino/timers.js';
import { interrupted } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { Kind, Slot } from '../kernel/request.js';
import { forgetMode, power } from '../power/mode.js';
import { heldBack, queueBackground } from '../power/requests.js';
import { cutSupply } from '../power/task.js';
import { watch } from '../power/watchdog.js';
import { on } from '../runtime/events.js';
import { settings } from '../settings/table.js';
import { type Learner, learning, newLearner, scale } from './learner.js';

const enum Seconds {
  /** A drive reports STANDBY done while its spindle still turns. */
  Coast = 3,
}

let timer: Timer;
let learner: Learner;

export function install(): void {
  on('review', review);
}

/** How long the supply is still to stay on. */
function secondsLeft(): number {
  const setting = settings.power_off;
  const price = settings.power_off_break_even;
  if (setting === 'auto') {
    if (!learner) learner = newLearner(0);
    scale(learner, Seconds.Coast, price / 25);
  }
  if (setting === 'off' || power.mode !== 'standby' || !power.known) return Infinity;
  const wanted =
    setting === 'auto'
      ? learner.due || learning.decide(learner, power.since, price, 0)
      : power.since + setting;
  return Math.max(wanted, power.since + Seconds.Coast) - now();
}

function review(): void {
  timer = cancel(timer);
  const left = secondsLeft();
  if (left === Infinity) return;
  if (left > 0) timer = after(left * 1000 + 1, review);
  else if (!heldBack(Slot.PowerOff)) {
    // Asks first: a drive that has started by itself would lose its supply with its heads loaded.
    forgetMode();
    queueBackground(Slot.PowerOff, Kind.Command, cut);
    watch();
  }
}

function cut(): void {
  if (secondsLeft() <= 0 && !kernel(interrupted)) cutSupply();
}
