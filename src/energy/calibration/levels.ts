// Finds the steps by which a drive's idle power falls.
import { mean, median, sum } from '../../common/statistics.js';

/** A lower level must save this share of the power, and stand this far out of the noise. */
const LEAST_STEP_SHARE = 0.025;
const NOISE_FACTOR = 5;

/** The rms of one reading, from the differences of neighbours, so that steps do not count. */
export function noiseWatts(watts: number[]): number {
  const differences = watts.slice(1).map((value, i) => Math.abs(value - watts[i]));
  // The median of |a - b| is 0.954 σ for Gaussian noise.
  return differences.length ? median(differences) / 0.954 : 0;
}

/** The split that leaves the least squared error, among those at which the power falls. */
function bestSplit(watts: number[], shortest: number): number | undefined {
  const total = sum(watts);
  let best: { at: number; gain: number } | undefined;
  let before = 0;
  for (let at = 1; at <= watts.length - shortest; at++) {
    before += watts[at - 1];
    const fall = before / at - (total - before) / (watts.length - at);
    const gain = fall * Math.sqrt(at * (watts.length - at));
    if (at >= shortest && gain > (best?.gain ?? 0)) best = { at, gain };
  }
  return best?.at;
}

/** The indices at which each lower level begins. No level is shorter than `shortest` readings. */
export function findSteps(watts: number[], shortest: number): number[] {
  const noise = noiseWatts(watts);
  // Medians, so that the blur of a large step does not pass for a level of its own.
  const falls = (from: number, at: number, to: number): boolean => {
    const [high, low] = [watts.slice(from, at), watts.slice(at, to)];
    const doubt = NOISE_FACTOR * noise * Math.sqrt(1 / high.length + 1 / low.length);
    const fall = Math.min(median(high) - median(low), mean(high) - mean(low));
    return fall > Math.max(LEAST_STEP_SHARE * median(high), doubt);
  };
  const split = (from: number, to: number): number[] => {
    const at = from + (bestSplit(watts.slice(from, to), shortest) ?? NaN);
    return at && falls(from, at, to) ? [...split(from, at), at, ...split(at, to)] : [];
  };
  const edges = [0, ...split(0, watts.length), watts.length];
  // A later split can leave an earlier one with no fall across it.
  for (let i = 1; i < edges.length - 1; ) {
    if (falls(edges[i - 1], edges[i], edges[i + 1])) i++;
    else {
      edges.splice(i, 1);
      i = 1;
    }
  }
  return edges.slice(1, -1);
}
