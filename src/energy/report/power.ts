// Power over time in bounded memory.
import type { Basis, Curve } from './report.js';

/** In a hole, and only there, `minWatts` is NaN. */
interface Step {
  from: number;
  to: number;
  joules: number;
  minWatts: number;
  maxWatts: number;
}

/** Times that should meet may differ by rounding. */
const MEETING_SECONDS = 1e-9;

const isHole = (step: Step): boolean => Number.isNaN(step.minWatts);
const median = (values: number[]): number => Float64Array.from(values).sort()[values.length >> 1];

/** The area of the box around a step and what follows it. NaN if either is a hole. */
function boxJoules(step: Step, to: number, minWatts: number, maxWatts: number): number {
  return (Math.max(step.maxWatts, maxWatts) - Math.min(step.minWatts, minWatts)) * (to - step.from);
}

/**
 * Turns any number of segments or samples, in order of time, into at most `limit` steps.
 *
 * A step keeps the energy and the lowest and highest power of all that it stands for. Neighbours
 * join while the box around them, watts by seconds, is within a tolerance, which starts at zero and
 * rises only when the steps run out. So noise and rapid bursts blur first, and a spin-up last.
 *
 * A step costs the page up to 12 bytes. With more than four noisy curves, lower the limit.
 */
export class PowerCollector {
  private steps: Step[] = [];
  private toleranceJoules = 0;
  private closedHoles = 0;
  private sampleSeconds = NaN;
  private sampleWatts = 0;

  constructor(private readonly limit = 50_000) {}

  /** A stretch of constant or mean power. Time that has no segment, or one of NaN W, is a hole. */
  addSegment(fromSeconds: number, toSeconds: number, watts: number): void {
    if (!Number.isFinite(fromSeconds + toSeconds + watts)) return;
    const end = this.steps.at(-1)?.to ?? fromSeconds;
    if (fromSeconds - end > MEETING_SECONDS) this.add(end, fromSeconds, 0, NaN, NaN);
    const from = this.steps.at(-1)?.to ?? fromSeconds;
    const to = Math.max(from, toSeconds);
    this.add(from, to, watts * (to - from), watts, watts);
    while (this.steps.length > this.limit) this.coarsen();
  }

  /**
   * Fits `readCapture` as its `onSample`. A sample holds halfway to each neighbour, so the energy is
   * that of the trapezoid rule.
   */
  readonly addSample = (seconds: number, watts: number, afterHole = false): void => {
    if (afterHole || Number.isNaN(this.sampleSeconds)) this.addSegment(seconds, seconds, watts);
    else {
      const halfway = (this.sampleSeconds + seconds) / 2;
      this.addSegment(this.sampleSeconds, halfway, this.sampleWatts);
      this.addSegment(halfway, seconds, watts);
    }
    this.sampleSeconds = seconds;
    this.sampleWatts = watts;
  };

  /** All so far. `shiftSeconds` is added to the times, to line them up with another clock's. */
  curve(basis: Basis, shiftSeconds = 0): Curve {
    const { steps, closedHoles } = this;
    const column = (watts: (step: Step) => number): (number | null)[] =>
      steps.map((step) => (isHole(step) ? null : watts(step)));
    const edges = steps.length ? [steps[0].from, ...steps.map((step) => step.to)] : [];
    return {
      basis,
      seconds: edges.map((seconds) => seconds + shiftSeconds),
      meanWatts: column(({ from, to, joules, minWatts, maxWatts }) =>
        to > from && maxWatts > minWatts ? joules / (to - from) : maxWatts,
      ),
      minWatts: column((step) => step.minWatts),
      maxWatts: column((step) => step.maxWatts),
      closedHoles,
    };
  }

  private add(from: number, to: number, joules: number, minWatts: number, maxWatts: number): void {
    const last = this.steps.at(-1);
    if (last && boxJoules(last, to, minWatts, maxWatts) <= this.toleranceJoules) {
      last.to = to;
      last.joules += joules;
      last.minWatts = Math.min(last.minWatts, minWatts);
      last.maxWatts = Math.max(last.maxWatts, maxWatts);
    } else this.steps.push({ from, to, joules, minWatts, maxWatts });
  }

  private coarsen(): void {
    const { steps } = this;
    const holes = steps.filter(isHole);
    if (holes.length > this.limit / 4) this.closeShorter(holes);
    const boxes = steps
      .slice(1)
      .map((next, i) => boxJoules(steps[i], next.to, next.minWatts, next.maxWatts));
    this.toleranceJoules = Math.max(this.toleranceJoules, median(boxes.filter(Number.isFinite)));
    this.steps = [];
    for (const step of steps)
      this.add(step.from, step.to, step.joules, step.minWatts, step.maxWatts);
  }

  private closeShorter(holes: Step[]): void {
    const longestSeconds = median(holes.map((hole) => hole.to - hole.from));
    for (const hole of holes.filter(({ from, to }) => to - from <= longestSeconds)) {
      hole.minWatts = hole.maxWatts = 0;
      this.closedHoles++;
    }
  }
}
