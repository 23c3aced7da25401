import type { CalibrationLog } from '../bench/log.js';
import { provenance } from '../bench/result.js';
import type { EnergyCurve } from '../curve.js';
import { plot } from '../plot.js';
import { MODES } from '../report/look.js';
import type { Report } from '../report/report.js';
import type { Calibration } from './calibration.js';
import { namedFigures } from './table.js';

/** The log must be in the curve's time. */
export function reportOfCalibration(
  { cycles, figures, found, notices }: Calibration,
  { log, curve, meter }: { log: CalibrationLog; curve: EnergyCurve; meter: string },
): Report {
  const { basis, drive } = log;
  const origin = log.bursts[0].from - 1;
  const row = namedFigures(figures).map(({ name, unit, figure }) => ({
    label: name,
    value: figure.value,
    unit,
    spread: figure.spread ?? undefined,
  }));
  const lane = {
    name: drive,
    curves: [plot(curve, { from: origin, to: log.endSeconds }, basis)],
    marks: { flushes: log.stops.map((seconds) => seconds - origin) },
    phases: found.map(({ state, from, to }) => ({
      name: MODES[state].label,
      mode: state,
      fromSeconds: from - origin,
      toSeconds: to - origin,
    })),
  };
  return {
    title: `Calibration of ${drive}`,
    facts: { Power: provenance(basis, meter), Cycles: `${cycles}` },
    notes: notices,
    tables: [
      {
        title: 'Drive',
        caption: 'Each figure is the mean of the cycles, with their standard deviation.',
        rows: [{ name: drive, basis, figures: row }],
      },
    ],
    power: [lane],
  };
}
