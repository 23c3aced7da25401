import { duration, quantity, table } from '../../common/terminal.js';
import type { Figure, Figures } from './calibration.js';

/** Each figure's name and unit, in the order in which a cycle meets them. */
export function namedFigures(figures: Figures): { name: string; unit: string; figure: Figure }[] {
  const rows: [string, string, Figure | undefined][] = [
    ['Reading', 'W', figures.activeWatts],
    ['One read', 's', figures.accessSeconds],
    ...figures.idleLevels.map(({ afterSeconds, watts }): [string, string, Figure] => [
      afterSeconds ? `Idle, after ${duration(afterSeconds)}` : 'Idle',
      'W',
      watts,
    ]),
    ['Spin-down time', 's', figures.spinDownSeconds],
    ['Spin-down energy', 'J', figures.spinDownJoules],
    ['Standby', 'W', figures.standbyWatts],
    ['Spin-up time', 's', figures.spinUpSeconds],
    ['Spin-up energy', 'J', figures.spinUpJoules],
    ['Power-up time', 's', figures.powerUpSeconds],
    ['Power-up energy', 'J', figures.powerUpJoules],
    ['Break-even time', 's', figures.breakEvenSeconds],
    ['Break-even of a cut supply', 's', figures.powerOffBreakEvenSeconds],
  ];
  return rows.flatMap(([name, unit, figure]) => (figure ? { name, unit, figure } : []));
}

export function figureTable(figures: Figures): string {
  const rows = namedFigures(figures).map(({ name, unit, figure: { value, spread } }) => [
    name,
    quantity(value, unit),
    spread === null || !value ? '-' : `${((100 * spread) / value).toFixed(1)}%`,
  ]);
  return table([['', 'mean', 'spread'], ...rows]);
}
