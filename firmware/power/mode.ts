// The drive's mode, and the account of how long it has been in each. The power task alone changes it.
import { drive } from '../ata/drive.js';
import { releaseBus } from '../ata/setup.js';
import { now } from '../espruino/clock.js';
import { setConditions } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { emit } from '../runtime/events.js';
import { settings } from '../settings/table.js';
import type { Cause, Mode } from '../spindown.js';
import { endBurst, times } from './accesses.js';

export const power = {
  mode: 'starting' as Mode,
  /** False while the mode has to be found out: `new_power_mode` is then `changed`. */
  known: false,
  /** When the mode was entered. */
  since: 0,
  /** While a start is being timed: the mode that it began in. */
  startedFrom: undefined as Mode | undefined,
};

/** The time in each mode, up to `power.since`. */
export const seconds = { starting: 0, running: 0, standby: 0, off: 0 };
export const spinUps: { [cause in Cause]?: number } = {};
const slowestStart: { [from in Mode]?: number } = {};

const enum Seconds {
  SlowStart = 8,
}

export function forgetMode(): void {
  power.known = false;
  endBurst();
  informKernel();
}

/** Another drive than ours takes no access, and is stopped with the dirty sectors left alone. */
export function informKernel(): void {
  const spinning = power.mode === 'running';
  const ours = !drive.foreign;
  kernel(setConditions, spinning, ours && spinning && power.known, ours && settings.laptop_mode);
}

export function enterMode(next: Mode): void {
  const previous = power.mode;
  const t = now();
  if (next !== previous) {
    seconds[previous] += t - power.since;
    power.since = t;
    power.mode = next;
    power.startedFrom = undefined;
  }
  power.known = next !== 'starting';
  informKernel();
  if (next === 'standby') releaseBus(0);
  if (next === previous) return;
  // A disk that is found spinning at boot gets a whole idle period before it is stopped.
  if (next === 'running' && !times.firstAccess) times.lastAccess = t;
  emit('mode', next);
  if (next === 'running') emit('started');
}

/** Counts a start, unless the disk is running or starting already. */
export function beginStart(cause: Cause): void {
  const from = power.mode;
  if (from !== 'standby' && from !== 'off') return;
  spinUps[cause] = (spinUps[cause] || 0) + 1;
  enterMode('starting');
  if (cause !== 'drive') power.startedFrom = from;
}

/** The start is over. Unless it was `verified`, only a power-up shows how long one takes. */
export function timeStart(verified: boolean): void {
  const from = power.startedFrom;
  if (from && (verified || from === 'off'))
    slowestStart[from] = Math.max(slowestStart[from] || 0, now() - power.since);
}

/** The longest that the next start may take, by those so far, or a slow drive's time before any. */
export function startSeconds(): number {
  const keepsSupply = settings.power_off === 'off' && power.mode !== 'off';
  return slowestStart[keepsSupply ? 'standby' : 'off'] || Seconds.SlowStart;
}
