import type uPlot from 'uplot';
import { quantity } from '../../../common/terminal.js';
import { INK, LINES } from '../look.js';
import type { Sweep } from '../report.js';
import { axis, elements, plotOverSeconds, unitAxis, WHOLE_STEPS } from './chart.js';

export function showSweep({ points, oracle, breakEvenSeconds }: Sweep): void {
  const policies = [...new Set(points.map((point) => point.policy))];
  const settings = [...new Set(points.map((point) => point.settingSeconds))].sort((a, b) => a - b);

  const show = (box: HTMLElement, field: 'energyJoules' | 'spinUps', y: uPlot.Axis): void => {
    const columns = policies.map((policy) =>
      settings.map(
        (seconds) =>
          points.find((point) => point.policy === policy && point.settingSeconds === seconds)?.[
            field
          ] ?? null,
      ),
    );
    // Hollow and filled points take turns, so that lines that coincide both show, even in grey.
    const series = policies.map((_, i): uPlot.Series => {
      const stroke = LINES[i % LINES.length];
      const dots = { show: true, size: i % 2 ? 5 : 9, width: 1.5, fill: i % 2 ? stroke : '#fff' };
      return { stroke, width: 1.5, spanGaps: true, points: dots };
    });
    const bound = { stroke: INK, width: 1.5, dash: [6, 5], points: { show: false } };
    const format = (value: number | null): string =>
      value !== null && field === 'energyJoules' ? quantity(value, 'J') : `${value ?? '–'}`;
    plotOverSeconds(box, {
      xLabel: 'Break-even setting (s)',
      xRange: [settings[0], settings[settings.length - 1]],
      breakEvenSeconds,
      y,
      series: [bound, ...series],
      data: [settings, settings.map(() => oracle?.[field] ?? null), ...columns],
      describe: (i) =>
        `${quantity(settings[i], 's')}: ` +
        policies.map((policy, p) => `${policy} ${format(columns[p][i])}`).join(', '),
    });
  };
  const [left, right] = elements('#sweep .chart');
  const mostJoules = Math.max(...points.map((point) => point.energyJoules));
  show(left, 'energyJoules', { ...unitAxis('Energy', 'J', mostJoules), size: 54 });
  show(right, 'spinUps', axis({ label: 'Spin-ups', size: 44, incrs: WHOLE_STEPS }));
}
