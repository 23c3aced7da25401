// What a replay under one policy comes to. Every figure is modelled.
import { projectedLifeYears } from '../../../firmware/power/life.js';
import type { DriveProfile } from '../../formats/drive.js';
import type { ByState, Spindle } from '../../virtual/drive/spindle.js';
import { STATES } from '../../virtual/drive/spindle.js';
import { DAY_SECONDS, type EitherSleep } from '../system/system.js';

/** Times are in seconds from the first request. */
export interface Result {
  policy: string;
  energyJoules: number;
  durationSeconds: number;
  joulesByState: ByState;
  secondsByState: ByState;
  spinUps: number;
  spinUpsPerDay: number;
  mostSpinUpsIn24Hours: number;
  projectedLifeYears: number | null;
  /** What to change, if the drive would not last five years. An oracle has none. */
  wearAdvice?: string;
  spinUpTimes: number[];
  standbyTimes: number[];
  /** From a request's arrival until it is served. */
  meanDelaySeconds: number;
  maxDelaySeconds: number;
  missedDeadlines: number;
  /** With an FRAM: how many sectors it can hold, and how many are left there at the end. */
  fram?: { kib: number; capacity: number; sectorsLeft: number };
  /** Board, adapter and drive, if they were asked for. An oracle has no board. */
  system?: EitherSleep;
}

function mostWithin(times: number[], seconds: number): number {
  let most = 0;
  let first = 0;
  times.forEach((time, last) => {
    while (times[first] <= time - seconds) first++;
    most = Math.max(most, last - first + 1);
  });
  return most;
}

/** Watches a spindle and the requests that it serves, from `start` on. */
export class Tally {
  private readonly before: { joules: ByState; seconds: ByState };
  private served = 0;
  private delaySeconds = 0;
  private maxDelaySeconds = 0;
  private missedDeadlines = 0;

  constructor(
    private readonly spindle: Spindle,
    private readonly start: number,
  ) {
    spindle.joulesAt(start);
    this.before = { joules: { ...spindle.joules }, seconds: { ...spindle.seconds } };
  }

  serve(delaySeconds: number, deadline = Infinity): void {
    this.served++;
    this.delaySeconds += delaySeconds;
    this.maxDelaySeconds = Math.max(this.maxDelaySeconds, delaySeconds);
    if (delaySeconds > deadline) this.missedDeadlines++;
  }

  result(policy: string, end: number, { ratedCycles }: Pick<DriveProfile, 'ratedCycles'>): Result {
    const { spindle, start } = this;
    spindle.joulesAt(end);
    const gained = (measure: 'joules' | 'seconds'): ByState =>
      Object.fromEntries(
        STATES.map((state) => [state, spindle[measure][state] - this.before[measure][state]]),
      ) as ByState;
    const fromStart = (times: number[]): number[] => times.map((time) => time - start);
    const joulesByState = gained('joules');
    const spinUps = spindle.spinUpTimes.length;
    const durationSeconds = end - start;
    return {
      policy,
      energyJoules: STATES.reduce((sum, state) => sum + joulesByState[state], 0),
      durationSeconds,
      joulesByState,
      secondsByState: gained('seconds'),
      spinUps,
      spinUpsPerDay: spinUps && (spinUps * DAY_SECONDS) / durationSeconds,
      mostSpinUpsIn24Hours: mostWithin(spindle.spinUpTimes, DAY_SECONDS),
      projectedLifeYears: projectedLifeYears(spinUps, durationSeconds, ratedCycles),
      spinUpTimes: fromStart(spindle.spinUpTimes),
      standbyTimes: fromStart(spindle.standbyTimes),
      meanDelaySeconds: this.delaySeconds / this.served,
      maxDelaySeconds: this.maxDelaySeconds,
      missedDeadlines: this.missedDeadlines,
    };
  }
}
