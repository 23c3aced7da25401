// Time as seconds in a short run, and as days and a clock's reading in a long one.
import type uPlot from 'uplot';
import { axis } from './chart.js';

const DAY_SECONDS = 86_400;
const LONGEST_IN_SECONDS = 7200;
/** Between two labels, in pixels. */
const LEAST_SPACE = 60;
const FRACTIONS = Array.from({ length: 10 }, (_, i) =>
  [1, 2, 5].map((n) => n * 10 ** (i - 9)),
).flat();
const PLAIN_STEPS = [...FRACTIONS, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];
const CLOCK_STEPS = [
  ...FRACTIONS,
  ...[10, 15, 30],
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * 60),
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000].map((days) => days * DAY_SECONDS),
];

/** With just the digits that tell times `stepSeconds` apart. */
export function formatTime(seconds: number, stepSeconds: number, endSeconds: number): string {
  const decimals = Math.max(0, Math.ceil(-Math.log10(stepSeconds) - 1e-9));
  if (endSeconds <= LONGEST_IN_SECONDS || seconds < 0) return `${seconds.toFixed(decimals)} s`;
  const [whole, fraction] = seconds.toFixed(decimals).split('.');
  const days = `${Math.floor(Number(whole) / DAY_SECONDS)} d`;
  if (stepSeconds >= DAY_SECONDS) return days;
  const clock = new Date(Number(whole) * 1000).toISOString().slice(11, stepSeconds < 60 ? 19 : 16);
  return `${endSeconds < DAY_SECONDS ? '' : `${days} `}${clock}${fraction ? `.${fraction}` : ''}`;
}

export function timeAxis(endSeconds: number): uPlot.Axis {
  return axis({
    incrs: endSeconds <= LONGEST_IN_SECONDS ? PLAIN_STEPS : CLOCK_STEPS,
    space: (_chart, _axis, from, to, width) => {
      const finestStep = ((to - from) * LEAST_SPACE) / width;
      return Math.max(LEAST_SPACE, 24 + 7 * formatTime(to, finestStep, endSeconds).length);
    },
    values: (_chart, splits, _axis, _space, step) =>
      splits.map((seconds) => formatTime(seconds, step, endSeconds)),
  });
}
