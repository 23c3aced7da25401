// Finds a calibration's phases in the power. The log says only when each command was given: a drive
// reports a stop done while its spindle still turns, and lowers its idle power without a word.

import { mean, sum } from '../../common/statistics.js';
import type { CalibrationLog } from '../bench/log.js';
import type { EnergyCurve, Span } from '../curve.js';
import { STANDBY_SECONDS } from './cycles.js';
import { findSteps, noiseWatts } from './levels.js';

/** From one start of the disk, through idle and a stop, to the end of the standby. */
export interface Cycle extends Span {
  /** Whether the drive had no supply before. */
  cold: boolean;
  /** When the drive said that it was ready, and when it was told to stop. */
  ready: number;
  stop: number;
}

export interface Transition {
  seconds: number;
  joules: number;
}

/** The power, and the time over which the meter blurs an edge. */
export interface Trail {
  curve: EnergyCurve;
  blurSeconds: number;
}

const BIN_SECONDS = 0.1;
const SHORTEST_LEVEL_SECONDS = 0.5;
/** After a stop, the standby power is taken from here on. */
const SETTLED_SECONDS = 12;
/** A transition is over once the power stays this close to the next level, or within the noise. */
const BAND = { ofChange: 0.02, ofLevel: 0.08 };
const NOISE_FACTOR = 5;
/** The board hears this much late that the drive is ready, at most. */
const READY_LAG_SECONDS = 0.1;

/** The whole cycles. A start that came before the first stop only woke the drive. */
export function cyclesOf({ modes, stops, endSeconds }: CalibrationLog): Cycle[] {
  return modes.flatMap(({ seconds: from, mode }, i): Cycle | [] => {
    const [running, stopped, next] = modes.slice(i + 1, i + 4);
    const stop = stops.find((seconds) => seconds > from) ?? Infinity;
    const whole = mode === 'starting' && running?.mode === 'running' && stopped?.mode === 'standby';
    // The board's clock and the meter's differ a little.
    const to = stop + 0.95 * STANDBY_SECONDS;
    if (!whole || !(from > stops[0]) || to > (next?.seconds ?? endSeconds)) return [];
    return { from, to, cold: modes[i - 1]?.mode === 'off', ready: running.seconds, stop };
  });
}

/** The power in the last seconds before a start. */
export function wattsBefore({ curve, blurSeconds }: Trail, { from }: Cycle): number {
  return curve.meanWatts(from - blurSeconds - 3, from - blurSeconds);
}

export function standbyWatts({ curve }: Trail, { stop, to }: Cycle): number {
  return curve.meanWatts(stop + SETTLED_SECONDS, to);
}

/** The idle levels, as times since the access. The cycles are laid over each other to find them. */
export function idleSpans(trail: Trail, cycles: Cycle[], accessSeconds: number): Span[] {
  const { curve, blurSeconds } = trail;
  const seconds = Math.min(...cycles.map(({ ready, stop }) => stop - ready)) - accessSeconds;
  const all = cycles.map(({ ready }) => {
    const since = ready + accessSeconds;
    return curve.bins(since + blurSeconds, since + seconds - blurSeconds, BIN_SECONDS);
  });
  const watts = all[0].map((_, i) => mean(all.map((bins) => bins[i])));
  const shortest = Math.ceil(Math.max(SHORTEST_LEVEL_SECONDS, 2 * blurSeconds) / BIN_SECONDS);
  const steps = findSteps(watts, shortest).map((index) => blurSeconds + index * BIN_SECONDS);
  return [0, ...steps].map((from, i) => ({ from, to: steps[i] ?? seconds }));
}

/** A level's power, clear of its blurred ends. */
export function levelWatts({ curve, blurSeconds }: Trail, since: number, level: Span): number {
  const from = since + level.from + blurSeconds;
  return curve.meanWatts(from, Math.max(from + BIN_SECONDS, since + level.to - blurSeconds));
}

/**
 * When the power settled at `watts`, within `span`. The edge is placed more finely than the meter
 * samples: where a sharp one would have the same energy. `otherJoules` are not the transition's.
 */
function settledAt(
  { curve, blurSeconds }: Trail,
  span: Span,
  { watts, bandWatts, otherJoules = 0 }: { watts: number; bandWatts: number; otherJoules?: number },
): number {
  const excess = curve.bins(span.from, span.to, BIN_SECONDS).map((bin) => bin - watts);
  const last = excess.findLastIndex((value) => Math.abs(value) > bandWatts);
  if (last < 0) return span.from;
  const first = Math.max(0, last - Math.ceil(blurSeconds / BIN_SECONDS));
  const edge = excess.slice(first, last + 2);
  const height = edge.reduce((most, value) => (Math.abs(value) > Math.abs(most) ? value : most));
  const bins = (sum(edge) - otherJoules / BIN_SECONDS) / height;
  return span.from + (first + Math.max(0, Math.min(edge.length, bins))) * BIN_SECONDS;
}

function bandWatts(
  { curve }: Trail,
  { stop, to }: Cycle,
  fromWatts: number,
  toWatts: number,
): number {
  const noise = noiseWatts(curve.bins(stop + SETTLED_SECONDS, to, BIN_SECONDS));
  return Math.max(
    BAND.ofChange * Math.abs(fromWatts - toWatts),
    BAND.ofLevel * toWatts,
    NOISE_FACTOR * noise,
  );
}

/** `idleWatts` is the level that the drive was stopped from. */
export function spinDown(trail: Trail, cycle: Cycle, idleWatts: number): Transition {
  const watts = standbyWatts(trail, cycle);
  const span = { from: cycle.stop, to: cycle.stop + SETTLED_SECONDS };
  const end = settledAt(trail, span, {
    watts,
    bandWatts: bandWatts(trail, cycle, idleWatts, watts),
  });
  const seconds = Math.max(BIN_SECONDS, end - span.from);
  // A tail too faint to be seen still costs.
  const { curve, blurSeconds } = trail;
  const all = curve.joulesBetween(span.from - blurSeconds, span.to) - idleWatts * blurSeconds;
  return { seconds, joules: all - watts * (SETTLED_SECONDS - seconds) };
}

/** A spin-up or a power-up, without the read that caused it. `idleWatts` is the first level's. */
export function start(
  trail: Trail,
  cycle: Cycle,
  idleWatts: number,
  access: Transition,
): Transition {
  const { curve, blurSeconds } = trail;
  const { from, ready } = cycle;
  const span = { from, to: ready + access.seconds + blurSeconds + 2 * BIN_SECONDS };
  const otherJoules = access.joules - idleWatts * access.seconds;
  const settled = settledAt(trail, span, {
    watts: idleWatts,
    bandWatts: bandWatts(trail, cycle, curve.meanWatts(from, ready), idleWatts),
    otherJoules,
  });
  // The end of a start may take no more than idle power.
  const end = settled < ready - READY_LAG_SECONDS ? ready : settled;
  const before = wattsBefore(trail, cycle) * blurSeconds;
  const after = idleWatts * (span.to - end) + otherJoules;
  return {
    seconds: end - from,
    joules: curve.joulesBetween(from - blurSeconds, span.to) - before - after,
  };
}

/** One read of a burst, with the interpreter's time between two. */
export function access(
  { curve, blurSeconds }: Trail,
  { from, to, reads }: CalibrationLog['bursts'][number],
  idleWatts: number,
): Transition {
  const before = curve.meanWatts(from - 2 * blurSeconds, from - blurSeconds);
  const all = curve.joulesBetween(from - blurSeconds, to + blurSeconds);
  return {
    seconds: (to - from) / reads,
    joules: (all - (before + idleWatts) * blurSeconds) / reads,
  };
}
