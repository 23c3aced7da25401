// Several traces under several policies and a fixed set of settings, and the tables that show them.
import { basename } from 'node:path';
import type { Settings } from '../../../firmware/spindown.js';
import { Progress } from '../../common/progress.js';
import { printable, quantity, table } from '../../common/terminal.js';
import type { DriveProfile } from '../../formats/drive.js';
import type { Trace } from '../../formats/traces/trace.js';
import { fiveYearBudget } from '../wear-advice.js';
import { ORACLES } from './oracle.js';
import { replay } from './replay.js';

interface Outcome {
  energyJoules: number;
  mostSpinUpsIn24Hours: number;
}

export interface Score {
  trace: string;
  runs: Record<string, Outcome>;
}

type Run = [policy: string, settings?: Partial<Settings>];

/** The timeouts of hd-idle and of Rockbox, which are shown only as those have them. */
export const BASELINES: Record<string, Run> = {
  'timeout-600': ['timeout', { timeout: 600 }],
  'timeout-5': ['timeout', { timeout: 5 }],
};

const withoutOracles = (names: string[]): string[] =>
  names.filter((name) => !ORACLES.includes(name));
const policiesAmong = (names: string[]): string[] =>
  withoutOracles(names).filter((name) => !(name in BASELINES));

/** By their labels. Both oracles are always among them. */
function runsFor(profile: DriveProfile, names: string[]): [string, Run][] {
  const each = (suffix: string, settings: Partial<Settings>): [string, Run][] =>
    policiesAmong(names).map((policy) => [`${policy}+${suffix}`, [policy, settings]]);
  const plain = (name: string): [string, Run] => [name, BASELINES[name] ?? [name]];
  return [
    ...['oracle', ...withoutOracles(names)].map(plain),
    ...each('cut', { power_off: 'auto' }),
    plain('oracle-off'),
    ...each('budget', { max_spin_ups_per_day: fiveYearBudget(profile.ratedCycles) }),
  ];
}

/** `names` are policies or baselines. */
export function score(trace: Trace, profile: DriveProfile, names: string[], framKib = 0): Score {
  const name = basename(trace.name);
  const plan = runsFor(profile, names);
  const progress = new Progress(printable(name));
  const runs = plan.map(([label, [policy, settings]], i) => {
    const { energyJoules, mostSpinUpsIn24Hours } = replay(trace, policy, {
      profile,
      framKib,
      settings: { cache_sectors: 0, ...settings },
      onProgress: (done) => progress.update((i + done) / plan.length),
    });
    return [label, { energyJoules, mostSpinUpsIn24Hours }];
  });
  progress.finish();
  return { trace: name, runs: Object.fromEntries(runs) };
}

/** A heading, a cell for each trace, and one for the row of means. */
type Column = string[];

function ratios(scores: Score[], run: string): Column {
  const values = scores.map(({ runs }) => runs[run].energyJoules / runs.oracle.energyJoules);
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return [run, ...[...values, mean].map((x) => (Number.isFinite(x) ? x.toFixed(3) : '-'))];
}

function section(title: string, scores: Score[], columns: Column[]): string {
  if (!columns.length) return '';
  const names = ['trace', ...scores.map(({ trace }) => printable(trace)), 'mean'];
  const rows = names.map((name, row) => [name, ...columns.map((column) => column[row] ?? '')]);
  return `${title}\n${table(scores.length > 1 ? rows : rows.slice(0, -1))}`;
}

export function scoreTables(scores: Score[], budget: number, names: string[]): string {
  const policies = policiesAmong(names);
  const energy = (...runs: string[]): Column[] => runs.map((run) => ratios(scores, run));
  const spinUps = (policy: string): Column => [
    'spin-ups',
    ...scores.map(({ runs }) =>
      [policy, `${policy}+budget`].map((run) => runs[run].mostSpinUpsIn24Hours).join(' → '),
    ),
  ];
  return [
    section('Stopping the disk', scores, [
      ['oracle', ...scores.map(({ runs }) => quantity(runs.oracle.energyJoules, 'J'))],
      ...energy(...withoutOracles(names)),
    ]),
    section(
      'With power_off=auto',
      scores,
      energy(...policies.map((policy) => `${policy}+cut`), 'oracle-off'),
    ),
    section(
      `With max_spin_ups_per_day=${budget}; the most spin-ups in 24 hours, without it and with it`,
      scores,
      policies.flatMap((policy) => [...energy(`${policy}+budget`), spinUps(policy)]),
    ),
  ]
    .filter(Boolean)
    .join('\n\n');
}
