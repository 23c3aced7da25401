// What a policy's run came to by a meter, and the table that sets that beside the model.
import { sum } from '../../common/statistics.js';
import { duration, printable, quantity, table } from '../../common/terminal.js';
import type { Basis } from './log.js';
import { type ByMode, byMode, MODES, type Totals } from './totals.js';

export interface RunResult {
  policy: string;
  /** False if the run was cut short. It then has no prediction. */
  complete: boolean;
  durationSeconds: number;
  spinUps: number;
  /** Both are null until an external meter's capture has been read. */
  energyJoules: number | null;
  joulesByMode: ByMode | null;
  secondsByMode: ByMode;
  predictedJoules: number | null;
  /** Why the energy cannot be taken at its word. */
  warnings: string[];
}

/** What went wrong with the board's meter between two moments. */
export function meterFaults(from: Totals['meter'], to: Totals['meter']): string[] {
  if (!from || !to) return [];
  const clipped = to.clippedSeconds - from.clippedSeconds;
  const missed = to.missedSeconds - from.missedSeconds;
  return [
    ...(clipped > 0 ? [`the meter clipped for ${duration(clipped)}: it needs a lower shunt`] : []),
    ...(missed > 0 ? [`the meter did not answer for ${duration(missed)}: check its wiring`] : []),
  ];
}

/** From the board's own counters, which lose nothing if its journal overflows. */
export function between(
  from: Totals,
  to: Totals,
): Omit<RunResult, 'policy' | 'complete' | 'predictedJoules'> {
  const [first, last] = [from.meter, to.meter];
  const joulesByMode =
    first && last ? byMode((mode) => last.joules[mode] - first.joules[mode]) : null;
  return {
    durationSeconds: to.uptime - from.uptime,
    spinUps: to.spinUps - from.spinUps,
    energyJoules: joulesByMode && sum(Object.values(joulesByMode)),
    joulesByMode,
    secondsByMode: byMode((mode) => to.seconds[mode] - from.seconds[mode]),
    warnings: meterFaults(first, last),
  };
}

/** Where the figures come from, as the start of a sentence. */
export function provenance(basis: Basis, meter: string): string {
  const instrument = meter === 'external' ? 'an external meter' : `the ${meter.toUpperCase()}`;
  return basis === 'measured'
    ? `Measured with ${instrument}`
    : `Emulated, with a virtual drive and a model of ${instrument}`;
}

export function resultTable(results: RunResult[], basis: Basis): string {
  const joules = (value: number | null | undefined): string =>
    typeof value === 'number' ? quantity(value, 'J') : '-';
  const shown = MODES.filter((mode) =>
    results.some((result) => result.joulesByMode && result.secondsByMode[mode] > 0),
  );
  const rows = results.map((result) => {
    const { energyJoules, predictedJoules } = result;
    const percent = energyJoules && predictedJoules && 100 * (energyJoules / predictedJoules - 1);
    return [
      printable(result.policy) + (result.complete ? '' : ', cut short'),
      joules(energyJoules) + (result.warnings.length ? '!' : ''),
      joules(predictedJoules),
      percent === null ? '-' : `${percent < 0 ? '-' : '+'}${Math.abs(percent).toFixed(1)}%`,
      ...shown.map((mode) => joules(result.joulesByMode?.[mode])),
      `${result.spinUps}`,
      duration(result.durationSeconds),
    ];
  });
  const heading = ['policy', basis, 'modelled', 'difference', ...shown, 'spin-ups', 'time'];
  const warnings = results.flatMap(({ policy, warnings }) =>
    warnings.map((warning) => `\n! ${printable(policy)}: ${warning}`),
  );
  return table([heading, ...rows]) + (warnings.length ? `\n${warnings.join('')}` : '');
}
