import type { Basis, Gaps } from './report.js';

const BINS_PER_DECADE = 5;
/** Anything shorter is the pause between two commands of one burst. */
const SHORTEST_GAP_SECONDS = 1e-3;

/**
 * Sorts gaps into bins of equal ratio. One edge is the break-even time, so that no bin lies on both
 * sides of it; it must be positive and finite. Gaps under 1 ms are left out.
 */
export function idleGaps(gapSeconds: number[], breakEvenSeconds: number, basis: Basis): Gaps {
  const edge = (index: number): number => breakEvenSeconds * 10 ** (index / BINS_PER_DECADE);
  const binOf = (seconds: number): number =>
    Math.ceil(Math.log10(seconds / breakEvenSeconds) * BINS_PER_DECADE) - 1;
  const gaps = gapSeconds.filter((seconds) => seconds >= SHORTEST_GAP_SECONDS);
  const first = gaps.reduce((least, seconds) => Math.min(least, binOf(seconds)), Infinity);
  const last = gaps.reduce((most, seconds) => Math.max(most, binOf(seconds)), -Infinity);
  const bins = Array.from({ length: last - first + 1 }, (_, i) => ({
    fromSeconds: edge(first + i),
    toSeconds: edge(first + i + 1),
    count: 0,
    totalSeconds: 0,
  }));
  for (const seconds of gaps) {
    const bin = bins[binOf(seconds) - first];
    bin.count++;
    bin.totalSeconds += seconds;
  }
  return { basis, breakEvenSeconds, bins };
}
