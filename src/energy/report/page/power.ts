// The lanes' common view, and the buttons that move it.
import { duration } from '../../../common/terminal.js';
import { extent } from '../packing.js';
import type { Lane } from '../report.js';
import { element, elements } from './chart.js';
import { type Frame, showLane } from './lane.js';
import { formatTime } from './time-axis.js';
import { overSteps, type View } from './view.js';

const MOST_MAGNIFICATION = 1e8;

function wattRange(lanes: Lane[]): [number, number] {
  const curves = lanes.flatMap((lane) => lane.curves);
  let least = 0;
  let most = 0;
  for (const watts of curves.flatMap((curve) => [curve.minWatts, curve.maxWatts]).flat()) {
    least = Math.min(least, watts ?? 0);
    most = Math.max(most, watts ?? 0);
  }
  const named = lanes.some((lane) => lane.phases?.length);
  return [least, most + (most - least || 1) * (named ? 0.2 : 0.06)];
}

function spinUps(lanes: Required<Lane>[]): View[] {
  const stretches = lanes.flatMap(({ modes, phases }) => [
    ...modes.map(({ mode, seconds }, i) => ({ mode, from: seconds, to: modes[i + 1]?.seconds })),
    ...phases.map(({ mode, fromSeconds, toSeconds }) => ({
      mode,
      from: fromSeconds,
      to: toSeconds,
    })),
  ]);
  return stretches
    .filter(({ mode, from, to }) => (mode === 'spinUp' || mode === 'powerUp') && to > from)
    .sort((a, b) => a.from - b.from);
}

function saveCsv(lanes: Lane[], view: View): void {
  const lines = ['name,basis,from_seconds,to_seconds,mean_watts,min_watts,max_watts\n'];
  for (const { name, curves } of lanes) {
    // The apostrophe keeps a spreadsheet from running the name as a formula.
    const quoted = `"${name.replace(/^[-+=@\t\r]/, "'$&").replaceAll('"', '""')}"`;
    for (const curve of curves) {
      overSteps(curve, view, (i, { from, to }) => {
        const times = [from, to].map((seconds) => Number(seconds.toPrecision(15)));
        const watts = [curve.meanWatts[i], curve.minWatts[i], curve.maxWatts[i]];
        lines.push(`${[quoted, curve.basis, ...times, ...watts].join()}\n`);
      });
    }
  }
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob(lines, { type: 'text/csv' }));
  link.download = 'power.csv';
  link.click();
  URL.revokeObjectURL(link.href);
}

function connectButtons(lanes: Required<Lane>[], frame: Frame): void {
  /** Moves each end by so many widths of the view. */
  const move = (left: number, right: number): void => {
    const { from, to } = frame.view;
    frame.zoom({ from: from + left * (to - from), to: to + right * (to - from) });
  };
  element('#all').onclick = () => frame.zoom(frame.all);
  element('#out').onclick = () => move(-1, 1);
  element('#in').onclick = () => move(1 / 3, -1 / 3);
  element('#earlier').onclick = () => move(-0.5, -0.5);
  element('#later').onclick = () => move(0.5, 0.5);
  element('#save').onclick = () => saveCsv(lanes, frame.view);

  const starts = spinUps(lanes);
  let shown: { view: View; untilSeconds: number } | undefined;
  element('#spin-up').hidden = !starts.length;
  element('#spin-up').onclick = () => {
    const after = shown?.view === frame.view ? shown.untilSeconds : frame.view.from;
    const { from, to } = starts.find((start) => start.from >= after) ?? starts[0];
    frame.zoom({ from: from - (to - from), to: to + 2 * (to - from) });
    shown = { view: frame.view, untilSeconds: to };
  };
}

export function showPower(lanes: Required<Lane>[]): void {
  const [first, last] = extent(lanes);
  const all = { from: first, to: last };
  const frame: Frame = {
    all,
    view: all,
    wattRange: wattRange(lanes),
    plotHeight: Math.max(100, 280 / lanes.length),
    zoom({ from, to }): void {
      const span = Math.min(last - first, Math.max(to - from, (last - first) / MOST_MAGNIFICATION));
      const start = Math.max(first, Math.min(last - span, (from + to - span) / 2));
      frame.view = { from: start, to: start + span };
      element('#view').textContent =
        `${duration(span)} from ${formatTime(start, span / 100, last)}`;
      for (const redraw of redraws) redraw();
    },
  };
  const redraws = elements('.lane').map((box, i) => showLane(box, lanes[i], frame));
  connectButtons(lanes, frame);
  frame.zoom(all);
}
