import uPlot from 'uplot';
import { duration } from '../../../common/terminal.js';
import { MODES } from '../look.js';
import type { Gaps } from '../report.js';
import { axis, elements, plotOverSeconds, WHOLE_STEPS } from './chart.js';

export function showGaps({ bins, breakEvenSeconds }: Gaps): void {
  const idleSeconds = bins.reduce((sum, bin) => sum + bin.totalSeconds, 0);
  const counts = bins.map((bin) => bin.count);
  const percents = bins.map((bin) => (100 * bin.totalSeconds) / idleSeconds);
  const middles = bins.map((bin) => Math.sqrt(bin.fromSeconds * bin.toSeconds));

  const bars = (heights: number[], long: boolean): uPlot.Series => ({
    fill: (long ? MODES.spinUp : MODES.idle).colour,
    width: 0,
    points: { show: false },
    paths: (chart) => {
      const fill = new Path2D();
      const floor = chart.valToPos(0, 'y', true);
      bins.forEach(({ fromSeconds, toSeconds }, i) => {
        if (!heights[i] || fromSeconds >= breakEvenSeconds !== long) return;
        const [left, right] = [fromSeconds, toSeconds].map((seconds) =>
          Math.round(chart.valToPos(seconds, 'x', true)),
        );
        const height = Math.max(uPlot.pxRatio, floor - chart.valToPos(heights[i], 'y', true));
        fill.rect(left + 1, floor - height, right - left - 1, height);
      });
      return { fill, stroke: null };
    },
  });

  const histogram = (box: HTMLElement, heights: number[], y: uPlot.Axis): void =>
    plotOverSeconds(box, {
      xLabel: 'Length of gap (s)',
      xRange: [
        Math.min(bins[0].fromSeconds, breakEvenSeconds / 10),
        Math.max(bins[bins.length - 1].toSeconds, breakEvenSeconds * 10),
      ],
      breakEvenSeconds,
      y,
      series: [bars(heights, false), bars(heights, true)],
      data: [middles, heights, heights],
      describe: (i) =>
        `${duration(bins[i].fromSeconds)} to ${duration(bins[i].toSeconds)}: ` +
        `${counts[i]}, lasting ${duration(bins[i].totalSeconds)}`,
    });
  const [left, right] = elements('#gaps .chart');
  histogram(left, counts, axis({ label: 'Gaps', size: 54, incrs: WHOLE_STEPS }));
  histogram(right, percents, axis({ label: 'Share of idle time (%)', size: 44 }));
}
