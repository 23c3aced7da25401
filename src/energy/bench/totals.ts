// The board's counters at one moment.
import { modes } from '../../../firmware/modules/journal/rows.js';
import type { Mode } from '../../../firmware/spindown.js';

export const MODES = modes();
export type ByMode = Record<Mode, number>;

export interface Totals {
  uptime: number;
  lastAccess: number;
  spinUps: number;
  seconds: ByMode;
  /** Absent while the board's meter is off. */
  meter?: { clippedSeconds: number; missedSeconds: number; joules: ByMode };
}

export function byMode(figure: (mode: Mode, index: number) => number): ByMode {
  return Object.fromEntries(MODES.map((mode, i) => [mode, figure(mode, i)])) as ByMode;
}

/** Names the numbers of the firmware's `totalsOf`. */
export function readTotals([uptime, lastAccess, spinUps, ...rest]: number[]): Totals {
  const [clippedSeconds, missedSeconds, ...joules] = rest.slice(MODES.length);
  const meter = { clippedSeconds, missedSeconds, joules: byMode((_, i) => joules[i]) };
  const seconds = byMode((_, i) => rest[i]);
  return { uptime, lastAccess, spinUps, seconds, meter: joules.length ? meter : undefined };
}
