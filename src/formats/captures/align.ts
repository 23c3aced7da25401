// Lines a capture up with a log. The two share no clock, but both show each start of the disk.

import { UserError } from '../../common/errors.js';
import { mean, sum } from '../../common/statistics.js';
import { duration, printable } from '../../common/terminal.js';
import type { Log } from '../../energy/bench/log.js';
import type { EnergyCurve } from '../../energy/curve.js';
import { count } from '../text/errors.js';
import type { CaptureCurve } from './curve.js';

/** A time of the board's is `offsetSeconds + rate × time` in the capture. */
interface Line {
  offsetSeconds: number;
  rate: number;
}

type Pair = [board: number, capture: number];

/** A start that follows a stop more closely than this has no clear edge. */
const QUIET_SECONDS = 3;
/** An Espruino Pico without a crystal keeps time by an RC oscillator. */
const MOST_DRIFT = 0.03;
const LEAST_MATCHED_SHARE = 0.8;
/** A rise counts if it is this share of a large one. */
const RISE_SHARE = 0.3;
/** How many of the first and last starts are tried, in case a hole hides some. */
const TRIES = 3;

function startsOf({ modes }: Log): number[] {
  const quiet = (i: number): boolean =>
    i === 0 || modes[i].seconds - modes[i - 1].seconds >= QUIET_SECONDS;
  return modes.flatMap(({ seconds, mode }, i) => (mode === 'starting' && quiet(i) ? seconds : []));
}

/** When the power began each of its sharp rises. Some will be bursts of work, and no starts. */
function risesOf(curve: EnergyCurve, windowSeconds: number): number[] {
  const step = windowSeconds / 4;
  const riseAt = (t: number): number =>
    curve.meanWatts(t, t + windowSeconds) - curve.meanWatts(t - windowSeconds, t);
  const peaks: { seconds: number; watts: number }[] = [];
  const { from, to } = curve.span;
  let largest = 0;
  for (let seconds = from + windowSeconds; seconds < to; seconds += step) {
    const watts = riseAt(seconds);
    if (watts <= largest * RISE_SHARE ** 2) continue;
    largest = Math.max(largest, watts);
    const last = peaks.at(-1);
    if (!last || seconds - last.seconds > 2 * windowSeconds) peaks.push({ seconds, watts });
    else if (watts > last.watts) Object.assign(last, { seconds, watts });
  }
  // Not the largest: that may be the supply's being switched on.
  const large = peaks.map(({ watts }) => watts).sort((a, b) => b - a)[
    Math.min(1, peaks.length - 1)
  ];
  return peaks
    .filter(({ watts }) => watts >= large * RISE_SHARE)
    .map(({ seconds }) => onset(curve, seconds, windowSeconds));
}

/** Where a step up would lie that has the energy of the first part of the rise. */
function onset(curve: EnergyCurve, near: number, windowSeconds: number): number {
  const from = near - windowSeconds;
  const base = curve.meanWatts(from - windowSeconds, from);
  const width = windowSeconds / 10;
  const above = curve.bins(from, near + windowSeconds, width).map((watts) => watts - base);
  const risen = above.findIndex((watts) => watts >= 0.2 * Math.max(...above));
  const edge = above.slice(0, risen + 4);
  const height = Math.max(...edge);
  return height > 0 ? from + width * (edge.length - sum(edge) / height) : near;
}

/** The first of the sorted times that is not before `t`. */
function firstFrom(times: number[], t: number): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < t) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The starts that have a rise where the line puts them; none if too many have not. */
function pairsOn(line: Line, starts: number[], rises: number[], tolerance: number): Pair[] {
  const pairs: Pair[] = [];
  let missesLeft = Math.floor(starts.length * (1 - LEAST_MATCHED_SHARE) + 1e-9);
  for (const start of starts) {
    const expected = line.offsetSeconds + line.rate * start;
    const rise = rises[firstFrom(rises, expected - tolerance)];
    if (rise <= expected + tolerance) pairs.push([start, rise]);
    else if (missesLeft-- === 0) return [];
  }
  return pairs;
}

/** By least squares. */
function lineThrough(pairs: Pair[]): Line {
  const [board, capture] = [0, 1].map((side) => mean(pairs.map((pair) => pair[side])));
  const rate =
    sum(pairs.map(([x, y]) => (x - board) * (y - capture))) /
    sum(pairs.map(([x]) => (x - board) ** 2));
  return { offsetSeconds: capture - rate * board, rate };
}

/** Every line through an early and a late start that has a believable rate. */
function* candidates(starts: number[], rises: number[]): Iterable<Line> {
  for (let skip = 0; skip < Math.min(TRIES, starts.length - 1); skip++) {
    for (let skipLate = 0; skipLate < Math.min(TRIES, starts.length - 1 - skip); skipLate++) {
      const [early, late] = [starts[skip], starts[starts.length - 1 - skipLate]];
      for (const first of rises) {
        const [least, most] = [-1, 1].map(
          (sign) => first + (late - early) * (1 + sign * MOST_DRIFT),
        );
        for (let i = firstFrom(rises, least); rises[i] <= most; i++) {
          const rate = (rises[i] - first) / (late - early);
          yield { offsetSeconds: first - rate * early, rate };
        }
      }
    }
  }
}

function match(capture: CaptureCurve, starts: number[]): Pair[] {
  if (starts.length < 2) {
    throw new UserError(
      `the log has ${count(starts.length, 'start')} of the disk; lining up takes two`,
    );
  }
  const windowSeconds = Math.max(0.5, 2 * capture.stepSeconds);
  const rises = risesOf(capture.curve, windowSeconds);
  let best: Pair[] = [];
  let rival = false;
  for (const line of candidates(starts, rises)) {
    const pairs = pairsOn(line, starts, rises, windowSeconds / 2);
    if (pairs.length > best.length) [best, rival] = [pairs, false];
    else if (pairs.length === best.length && pairs.length > 0)
      rival ||=
        Math.abs(lineThrough(pairs).offsetSeconds - lineThrough(best).offsetSeconds) >
        QUIET_SECONDS;
  }
  const name = printable(capture.name);
  if (rival) throw new UserError(`${name} fits the log in several places: cut it down to one run`);
  if (best.length >= 2) return best;
  throw new UserError(
    `${name} does not show the log's ${starts.length} starts of the disk, which span ` +
      `${duration(starts[starts.length - 1] - starts[0])}; it must cover the whole of the same run`,
  );
}

function retimed<L extends Log>(log: L, { offsetSeconds, rate }: Line): L {
  const at = (seconds: number): number => offsetSeconds + rate * seconds;
  const spans = <S extends { from: number; to: number }>(list: S[]): S[] =>
    list.map((span) => ({ ...span, from: at(span.from), to: at(span.to) }));
  return {
    ...log,
    modes: log.modes.map(({ seconds, mode }) => ({ seconds: at(seconds), mode })),
    stops: log.stops.map(at),
    ...(log.kind === 'bench'
      ? { runs: spans(log.runs) }
      : { bursts: spans(log.bursts), endSeconds: at(log.endSeconds) }),
  };
}

/** The log in the capture's time, and how well it fits. */
export function lineUp<L extends Log>(
  capture: CaptureCurve,
  log: L,
): { log: L; description: string } {
  const starts = startsOf(log);
  const pairs = match(capture, starts);
  const line = lineThrough(pairs);
  const description =
    `lined up by ${pairs.length} of ${starts.length} starts of the disk, the first at ` +
    `${pairs[0][1].toFixed(2)} s; the clocks differ by ${(100 * Math.abs(line.rate - 1)).toFixed(2)}%`;
  const basis = capture.basis === 'emulated' ? capture.basis : log.basis;
  return { log: { ...retimed(log, line), basis }, description };
}
