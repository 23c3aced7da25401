// From a stretch of time to columns of pixels.
import type { Curve } from '../report.js';

export interface View {
  from: number;
  to: number;
}

/** The index of the last item at or before `seconds`, or 0 if there is none. */
export function indexAt(length: number, timeOf: (i: number) => number, seconds: number): number {
  let low = 0;
  let high = length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (timeOf(middle) <= seconds) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Calls back for each of the view's columns that a stretch touches, with the share it covers. */
export function overColumns(
  view: View,
  columns: number,
  stretch: View,
  visit: (column: number, share: number) => void,
): void {
  const perSecond = columns / (view.to - view.from);
  const left = Math.max(0, (stretch.from - view.from) * perSecond);
  const right = Math.min(columns, (stretch.to - view.from) * perSecond);
  if (right < left) return;
  const first = Math.min(columns - 1, Math.floor(left));
  for (let column = first; column === first || column < right; column++)
    visit(column, Math.min(right, column + 1) - Math.max(left, column));
}

/** Calls back for each step of the curve that lies in the view. */
export function overSteps(
  { seconds }: Curve,
  view: View,
  visit: (index: number, step: View) => void,
): void {
  let i = indexAt(seconds.length, (at) => seconds[at], view.from);
  while (i > 0 && seconds[i - 1] === view.from) i--;
  for (; i < seconds.length - 1 && seconds[i] <= view.to; i++)
    visit(i, { from: seconds[i], to: seconds[i + 1] });
}

/** The highest, lowest and mean power in each column; null where nothing is known. */
export function resample(curve: Curve, view: View, columns: number): (number | null)[][] {
  const empty = (): (number | null)[] => new Array(columns).fill(null);
  const [highest, lowest] = [empty(), empty()];
  const sums = new Float64Array(columns);
  const shares = new Float64Array(columns);
  overSteps(curve, view, (i, step) => {
    const [mean, min, max] = [curve.meanWatts[i], curve.minWatts[i], curve.maxWatts[i]];
    if (mean === null || min === null || max === null) return;
    overColumns(view, columns, step, (column, share) => {
      highest[column] = Math.max(highest[column] ?? max, max);
      lowest[column] = Math.min(lowest[column] ?? min, min);
      sums[column] += mean * share;
      shares[column] += share;
    });
  });
  return [highest, lowest, highest.map((max, i) => (shares[i] ? sums[i] / shares[i] : max))];
}
