// From stamps as they come, uneven, repeated or with holes, to samples in time and their integral.

import { duration } from '../../common/terminal.js';
import { BadInput, count } from '../text/errors.js';

/** `afterHole` says that nothing is known of the time since the sample before. */
export type OnSample = (seconds: number, watts: number, afterHole: boolean) => void;

export interface Hole {
  startSeconds: number;
  seconds: number;
}

export interface Totals {
  samples: number;
  /** By the trapezoid rule. Like the duration, it leaves the holes out. */
  energyJoules: number;
  durationSeconds: number;
  peakWatts: number;
  holeCount: number;
  holeSeconds: number;
  /** The first thousand. */
  holes: Hole[];
}

const HOLE_STEPS = 10;
const LEARNING_STAMPS = 1000;
const MAX_ROWS_A_STAMP = 1_000_000;
const LISTED_HOLES = 1000;

/** How the meter stamps its rows, learnt from the first of them. */
interface Rhythm {
  stepSeconds: number;
  rowsPerStamp: number;
  maxGapSeconds: number;
}

export class Timeline {
  private readonly totals: Totals = {
    samples: 0,
    energyJoules: 0,
    durationSeconds: 0,
    peakWatts: -Infinity,
    holeCount: 0,
    holeSeconds: 0,
    holes: [],
  };
  private rhythm: Rhythm | undefined;
  private readonly early: { stamp: number; watts: number[] }[] = [];
  private earlyRows = 0;

  /** The rows that share the latest stamp. They are placed once the next stamp is known. */
  private stamp = NaN;
  private readonly rows: number[] = [];
  private rowCount = 0;
  private startsRun = true;
  private hasSpread = false;

  private originSeconds = NaN;
  private lastSeconds = 0;
  private lastWatts = 0;

  constructor(
    private readonly maxGapSeconds: number | undefined,
    private readonly onSample: OnSample | undefined,
  ) {}

  add(stamp: number, watts: number): void {
    const last = this.rhythm ? undefined : this.early.at(-1);
    const latest = last?.stamp ?? this.stamp;
    if (stamp < latest) {
      throw new BadInput(
        `time goes back by ${duration(latest - stamp)}; sort the rows or split the file here, ` +
          'or give the sample rate with --rate',
      );
    }
    if (this.rhythm) {
      if (stamp !== this.stamp) this.place(this.rhythm, stamp);
      if (this.rowCount === MAX_ROWS_A_STAMP) throw standsStill();
      this.rows[this.rowCount++] = watts;
      return;
    }
    if (last?.stamp === stamp) last.watts.push(watts);
    else this.early.push({ stamp, watts: [watts] });
    if (++this.earlyRows > MAX_ROWS_A_STAMP || this.early.length > LEARNING_STAMPS) this.learn();
  }

  finish(notices: string[]): Totals {
    if (!this.rhythm && this.earlyRows < 2) {
      throw new BadInput(`${count(this.earlyRows, 'reading')} found; energy takes at least two`);
    }
    const rhythm = this.rhythm ?? this.learn();
    this.place(rhythm, Infinity);
    const { holeCount, holeSeconds, holes, durationSeconds } = this.totals;
    const gap = duration(rhythm.maxGapSeconds);
    if (durationSeconds === 0) throw new BadInput(`every step is over ${gap}; raise --max-gap`);
    if (this.hasSpread) notices.push('rows that share a time stamp were spread evenly over it');
    if (holeCount > 0) {
      notices.push(
        `left out ${count(holeCount, 'hole')} of ${duration(holeSeconds)} in all, the first at ` +
          `${duration(holes[0].startSeconds)}; a hole is a gap over ${gap} (--max-gap)`,
      );
    }
    return this.totals;
  }

  private learn(): Rhythm {
    const { early } = this;
    if (early.length < 2) throw standsStill();
    const steps = early.slice(1).map(({ stamp }, i) => stamp - early[i].stamp);
    // The first and the last stamp may have been caught part-way.
    const sizes = (early.length > 2 ? early.slice(1, -1) : early).map(({ watts }) => watts.length);
    const rhythm = {
      stepSeconds: quantile(steps, 0.5),
      rowsPerStamp: sizes.reduce((sum, size) => sum + size) / sizes.length,
      // Not the median: a host stamps readings in bursts, as they come over USB.
      maxGapSeconds: this.maxGapSeconds ?? HOLE_STEPS * usualLongStep(steps),
    };
    this.rhythm = rhythm;
    for (const { stamp, watts } of early.splice(0)) for (const each of watts) this.add(stamp, each);
    return rhythm;
  }

  private place(rhythm: Rhythm, nextStamp: number): void {
    const { stamp, rowCount } = this;
    // The margin keeps a step of exactly --max-gap from being a hole by rounding.
    const endsRun = nextStamp - stamp > rhythm.maxGapSeconds * 1.001;
    let start = stamp;
    let span = 0;
    // Two rows at one time are an edge; the trapezoids on either side weigh them fairly.
    if (rowCount > 2) {
      const full = endsRun ? rhythm.stepSeconds : nextStamp - stamp;
      const isPartial = endsRun || this.startsRun;
      span = isPartial ? full * Math.min(1, rowCount / rhythm.rowsPerStamp) : full;
      if (!endsRun) start += full - span;
      this.hasSpread = true;
    }
    for (let i = 0; i < rowCount; i++) {
      this.emit(start + (span * i) / rowCount, this.rows[i], this.startsRun && i === 0);
    }
    if (rowCount > 0) this.startsRun = endsRun;
    this.stamp = nextStamp;
    this.rowCount = 0;
  }

  private emit(time: number, watts: number, startsRun: boolean): void {
    const { totals } = this;
    if (totals.samples === 0) this.originSeconds = time;
    const seconds = time - this.originSeconds;
    const step = seconds - this.lastSeconds;
    const afterHole = startsRun && totals.samples > 0;
    if (afterHole) {
      totals.holeSeconds += step;
      if (++totals.holeCount <= LISTED_HOLES) {
        totals.holes.push({ startSeconds: this.lastSeconds, seconds: step });
      }
    } else {
      totals.energyJoules += (step * (watts + this.lastWatts)) / 2;
      totals.durationSeconds += step;
    }
    totals.samples++;
    totals.peakWatts = Math.max(totals.peakWatts, watts);
    this.lastSeconds = seconds;
    this.lastWatts = watts;
    this.onSample?.(seconds, watts, afterHole);
  }
}

/** A step that at least three others match, so that a short file's holes do not set it. */
function usualLongStep(steps: number[]): number {
  return quantile(steps, Math.max(0.5, Math.min(0.95, 1 - 3 / steps.length)));
}

function quantile(values: number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * fraction)];
}

function standsStill(): BadInput {
  return new BadInput('the time column does not advance; give the sample rate with --rate');
}
