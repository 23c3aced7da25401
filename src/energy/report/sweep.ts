// Replays a trace with other values of `break_even_period`.

import { Progress } from '../../common/progress.js';
import { quantity, table } from '../../common/terminal.js';
import type { DriveProfile } from '../../formats/drive.js';
import { parseSetting, settingNamed } from '../../formats/settings.js';
import type { Trace } from '../../formats/traces/trace.js';
import { type ReplayOptions, replay, settingsFor } from '../replay/replay.js';
import type { Result } from '../replay/result.js';
import type { Sweep, SweepPoint } from './report.js';

const IGNORING_POLICIES = ['always-on', 'timeout', 'oracle', 'oracle-off'];
const FALLBACK_POLICIES = ['ddt', 'ddt-es'];

/** Within the setting's range, so never zero or infinite. */
export function breakEvenOf(profile: DriveProfile): number {
  return settingsFor(profile).break_even_period as number;
}

/** The values in `--sweep 2,5,20`. */
export function parseSweep(list: string): number[] {
  if (list === 'none') return [];
  return list.split(',').map((text) => parseSetting('break_even_period', text)[1] as number);
}

/** From well under the drive's own time to well over it. The longer a replay takes, the fewer. */
export function defaultSweepSeconds(trace: Trace, profile: DriveProfile): number[] {
  const requests = trace.requests.length;
  let factors = [0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10];
  if (requests > 5000) factors = [0.2, 0.5, 1, 2, 5];
  if (requests > 200_000) factors = [0.3, 1, 3];
  const [least, most] = settingNamed('break_even_period').range as [number, number];
  const own = breakEvenOf(profile);
  return factors
    .map((factor) => (factor === 1 ? own : Number((own * factor).toPrecision(2))))
    .filter((seconds) => seconds >= least && seconds <= most);
}

/** `results` were replayed with `options`. They say which policies to sweep, and give one point. */
export function sweepBreakEven(
  trace: Trace,
  options: Required<Pick<ReplayOptions, 'profile' | 'settings'>> & Pick<ReplayOptions, 'framKib'>,
  results: Result[],
  sweepSeconds: number[],
): Sweep {
  const { profile, settings } = options;
  const inForceSeconds = settings.break_even_period ?? breakEvenOf(profile);
  const heeding = results.filter((result) => !IGNORING_POLICIES.includes(result.policy));
  const policies = heeding.length ? heeding.map((result) => result.policy) : FALLBACK_POLICIES;
  const values = [...new Set([...sweepSeconds, inForceSeconds])].sort((a, b) => a - b);
  const runs = policies.flatMap((policy) => values.map((seconds) => ({ policy, seconds })));

  const progress = new Progress('break-even sweep');
  const points = runs.map(({ policy, seconds }, i): SweepPoint => {
    const known = seconds === inForceSeconds && heeding.find((result) => result.policy === policy);
    const { energyJoules, spinUps } =
      known ||
      replay(trace, policy, {
        ...options,
        settings: { ...settings, break_even_period: seconds },
        onProgress: (done) => progress.update((i + done) / runs.length),
      });
    return { policy, settingSeconds: seconds, energyJoules, spinUps };
  });
  progress.finish();

  const oracle = results.find((result) => result.policy === 'oracle');
  return {
    basis: 'modelled',
    breakEvenSeconds: breakEvenOf(profile),
    oracle: oracle && { energyJoules: oracle.energyJoules, spinUps: oracle.spinUps },
    points,
  };
}

export function sweepTable({ points }: Sweep): string {
  const rows = points.map(({ policy, settingSeconds, energyJoules, spinUps }) => [
    policy,
    `${settingSeconds} s`,
    quantity(energyJoules, 'J'),
    `${spinUps}`,
  ]);
  return table([['policy', 'break-even', 'energy', 'spin-ups'], ...rows]);
}
