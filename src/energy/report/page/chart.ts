// What all charts share.
import uPlot from 'uplot';
import { quantity } from '../../../common/terminal.js';
import { INK, MUTED, RULE } from '../look.js';

const FONT = 'Helvetica, Arial, sans-serif';
const PAIR_HEIGHT = 270;

export function element(selector: string, within: ParentNode = document): HTMLElement {
  return within.querySelector(selector) as HTMLElement;
}

export function elements(selector: string): HTMLElement[] {
  return Array.from(document.querySelectorAll<HTMLElement>(selector));
}

export function axis(options: uPlot.Axis): uPlot.Axis {
  return {
    stroke: MUTED,
    font: `12px ${FONT}`,
    labelFont: `13px ${FONT}`,
    labelSize: 20,
    gap: 3,
    grid: { stroke: RULE, width: 1 },
    ticks: { stroke: RULE, width: 1, size: 4 },
    ...options,
  };
}

/** An axis for values up to `most`, with the unit's prefix in its label. */
export function unitAxis(name: string, unit: string, most: number): uPlot.Axis {
  const [digits, prefixed] = quantity(most || 1, unit).split(' ');
  const factor = 1000 ** Math.round(Math.log10((most || 1) / Number(digits)) / 3);
  return axis({
    label: `${name} (${prefixed})`,
    size: 44,
    values: (_, splits) => splits.map((value) => Number((value / factor).toPrecision(6))),
  });
}

/** A chart that follows the width of its box. */
export function plot(
  box: HTMLElement,
  options: Omit<uPlot.Options, 'width'>,
  data: uPlot.AlignedData,
): uPlot {
  const chart = new uPlot(
    { width: box.clientWidth, legend: { show: false }, ...options },
    data,
    box,
  );
  new ResizeObserver(() => {
    if (box.clientWidth !== chart.width)
      chart.setSize({ width: box.clientWidth, height: options.height });
  }).observe(box);
  return chart;
}

/** Sets the canvas up for small text. */
export function textStyle(context: CanvasRenderingContext2D, align: CanvasTextAlign): void {
  context.font = `${11 * uPlot.pxRatio}px ${FONT}`;
  context.fillStyle = INK;
  context.textAlign = align;
  context.textBaseline = 'top';
}

function markBreakEven(chart: uPlot, seconds: number): void {
  const { ctx, bbox } = chart;
  const x = Math.round(chart.valToPos(seconds, 'x', true));
  const onRight = x > bbox.left + bbox.width / 2;
  ctx.save();
  textStyle(ctx, onRight ? 'right' : 'left');
  ctx.fillRect(x, bbox.top, uPlot.pxRatio, bbox.height);
  ctx.fillText(
    `drive's break-even, ${quantity(seconds, 's')}`,
    x + (onRight ? -5 : 5) * uPlot.pxRatio,
    bbox.top + 3 * uPlot.pxRatio,
  );
  ctx.restore();
}

export interface SecondsChart {
  xLabel: string;
  xRange: [number, number];
  breakEvenSeconds: number;
  y: uPlot.Axis;
  series: uPlot.Series[];
  data: uPlot.AlignedData;
  /** The text for the point under the pointer. */
  describe(index: number): string;
}

/** A chart over a logarithmic axis of seconds, with the break-even time marked. */
export function plotOverSeconds(box: HTMLElement, chart: SecondsChart): void {
  const { xLabel, xRange, breakEvenSeconds, y, series, data, describe } = chart;
  const range: [number, number] = [
    Math.min(xRange[0], breakEvenSeconds) / 1.2,
    Math.max(xRange[1], breakEvenSeconds) * 1.2,
  ];
  const digits = range[1] / range[0] > 500 ? [1] : [1, 2, 5];
  const ticks = Array.from({ length: 14 }, (_, i) => digits.map((digit) => digit * 10 ** (i - 4)))
    .flat()
    .filter((tick) => tick >= range[0] && tick <= range[1]);
  const x = axis({
    label: xLabel,
    size: 26,
    splits: () => ticks,
    filter: (_, splits) => splits,
    values: ({ width }) =>
      ticks.map((tick, i) =>
        i % Math.ceil((ticks.length * 52) / width) ? '' : `${Number(tick.toPrecision(1))}`,
      ),
  });
  const readout = document.createElement('output');
  const show = ({ cursor: { idx } }: uPlot): void => {
    readout.textContent = typeof idx === 'number' ? describe(idx) : '';
  };
  const options: Omit<uPlot.Options, 'width'> = {
    height: PAIR_HEIGHT,
    padding: [20, 16, 0, 0],
    scales: {
      x: { time: false, distr: 3, range: () => range },
      y: { range: (_chart, _least, most) => [0, (most || 1) * 1.14] },
    },
    axes: [x, y],
    series: [{}, ...series],
    cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
    hooks: { draw: [(drawn) => markBreakEven(drawn, breakEvenSeconds)], setCursor: [show] },
  };
  plot(box, options, data);
  box.append(readout);
}

/** Steps for an axis of counts. */
export const WHOLE_STEPS = Array.from({ length: 10 }, (_, i) =>
  [1, 2, 5].map((digit) => digit * 10 ** i),
).flat();
