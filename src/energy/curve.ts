// Power over time, kept as a running total of energy: a point less blurs it, but loses no joule.

export interface Span {
  from: number;
  to: number;
}

/** Past this, every other point is dropped. */
const MOST_POINTS = 2_000_000;

export class EnergyCurve {
  /** Stretches with no readings. */
  readonly holes: Span[] = [];
  private seconds: number[] = [];
  private joules: number[] = [];

  /** Points that are closer together than `stepSeconds` are merged. */
  constructor(private stepSeconds = 0) {}

  get span(): Span {
    return { from: this.seconds[0] ?? 0, to: this.seconds.at(-1) ?? 0 };
  }

  /** In order of time. */
  add(seconds: number, joules: number): void {
    const last = this.seconds.length - 1;
    const crowded = last > 0 && this.seconds[last] - this.seconds[last - 1] < this.stepSeconds;
    this.seconds[crowded ? last : last + 1] = seconds;
    this.joules[crowded ? last : last + 1] = joules;
    if (this.seconds.length <= MOST_POINTS) return;
    const kept = (_: number, i: number): boolean => i % 2 === 0;
    this.seconds = this.seconds.filter(kept);
    this.joules = this.joules.filter(kept);
    this.stepSeconds *= 2;
  }

  joulesBetween(from: number, to: number): number {
    return this.totalAt(to) - this.totalAt(from);
  }

  meanWatts(from: number, to: number): number {
    return this.joulesBetween(from, to) / (to - from);
  }

  /** The mean power in each whole bin of that width from `from` on. */
  bins(from: number, to: number, widthSeconds: number): number[] {
    const length = Math.max(0, Math.floor((to - from) / widthSeconds + 1e-6));
    return Array.from({ length }, (_, i) =>
      this.meanWatts(from + i * widthSeconds, from + (i + 1) * widthSeconds),
    );
  }

  /** How much of a stretch lies in holes, or outside the curve. */
  unknownSeconds({ from, to }: Span): number {
    const overlap = (span: Span): number =>
      Math.max(0, Math.min(to, span.to) - Math.max(from, span.from));
    return this.holes.reduce((sum, hole) => sum + overlap(hole), to - from - overlap(this.span));
  }

  /** The stretches of constant power, as far as they lie within the span. */
  *stretches({ from, to }: Span): Iterable<Span & { watts: number }> {
    const { seconds, joules } = this;
    for (let i = this.indexAt(from); i + 1 < seconds.length && seconds[i] < to; i++) {
      const stretch = { from: Math.max(from, seconds[i]), to: Math.min(to, seconds[i + 1]) };
      const watts = (joules[i + 1] - joules[i]) / (seconds[i + 1] - seconds[i]);
      if (stretch.to > stretch.from) yield { ...stretch, watts };
    }
  }

  private totalAt(t: number): number {
    const { seconds, joules } = this;
    const i = this.indexAt(t);
    if (t <= seconds[i] || i + 1 >= seconds.length) return joules[i] ?? 0;
    const share = (t - seconds[i]) / (seconds[i + 1] - seconds[i]);
    return joules[i] + share * (joules[i + 1] - joules[i]);
  }

  /** The last point at or before `t`, or else the first. */
  private indexAt(t: number): number {
    let [low, high] = [0, this.seconds.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.seconds[middle] <= t) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
