// A capture's energy for each run and mode of a bench.
import type { Mode } from '../../../firmware/spindown.js';
import { duration } from '../../common/terminal.js';
import type { BenchLog } from '../../energy/bench/log.js';
import type { ModeChange } from '../../energy/bench/recording.js';
import type { RunResult } from '../../energy/bench/result.js';
import { byMode } from '../../energy/bench/totals.js';
import type { EnergyCurve, Span } from '../../energy/curve.js';

/** The modes from one end of a run to the other. Every run begins with the disk running. */
export function modeSpans(changes: ModeChange[], run: Span): (Span & { mode: Mode })[] {
  const within = changes.filter(({ seconds }) => seconds > run.from && seconds < run.to);
  return [{ seconds: run.from, mode: 'running' as const }, ...within].map(
    ({ seconds, mode }, i) => ({ mode, from: seconds, to: within[i]?.seconds ?? run.to }),
  );
}

/** The log must be in the curve's time. */
export function runsIn(curve: EnergyCurve, log: BenchLog): RunResult[] {
  return log.runs.map((run) => {
    const joulesByMode = byMode(() => 0);
    const secondsByMode = byMode(() => 0);
    const spans = modeSpans(log.modes, run);
    for (const { mode, from, to } of spans) {
      joulesByMode[mode] += curve.joulesBetween(from, to);
      secondsByMode[mode] += to - from;
    }
    const unknown = curve.unknownSeconds(run);
    return {
      policy: run.policy,
      complete: run.predictedJoules !== null,
      durationSeconds: run.to - run.from,
      spinUps: spans.filter(({ mode }) => mode === 'starting').length,
      energyJoules: curve.joulesBetween(run.from, run.to),
      joulesByMode,
      secondsByMode,
      predictedJoules: run.predictedJoules,
      warnings: unknown > 1e-6 ? [`the capture lacks ${duration(unknown)} of this run`] : [],
    };
  });
}
