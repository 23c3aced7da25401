// What an FRAM does to the modelled energy of every built-in workload, and of the traces that are named.
//
//   node dist/benchmarks/fram.js [TRACE...]
import { basename } from 'node:path';
import type { Settings } from '../firmware/spindown.js';
import { quantity, table } from '../src/common/terminal.js';
import { replay } from '../src/energy/replay/replay.js';
import { REFERENCE } from '../src/formats/drive.js';
import { fitTrace } from '../src/formats/traces/fit.js';
import type { Trace } from '../src/formats/traces/trace.js';
import { loadTrace, WORKLOADS } from '../src/formats/traces/workloads.js';

const FRAM_KIB = 128;
/** No trace may cost more than this with the FRAM, as a multiple of its cost without. */
const MOST_RATIO = 1.03;
const RUNS: [title: string, policy: string, Partial<Settings>][] = [
  ['adaptive, with power_off=auto', 'adaptive', { power_off: 'auto' }],
  ['The defaults', 'ddt-es', {}],
];

function row(trace: Trace, policy: string, settings: Partial<Settings>): string[] {
  const [before, after] = [0, FRAM_KIB].map((framKib) => {
    const began = process.cpuUsage();
    const result = replay(trace, policy, { settings, framKib });
    return { ...result, cpuSeconds: process.cpuUsage(began).user / 1e6 };
  });
  const both = (show: (run: typeof before) => string): string => `${show(before)} → ${show(after)}`;
  const oracleJoules = replay(trace, 'oracle').energyJoules;
  const ratio = after.energyJoules / before.energyJoules;
  if (ratio > MOST_RATIO) process.exitCode = 1;
  return [
    basename(trace.name),
    both((run) => quantity(run.energyJoules, 'J')),
    `${ratio.toFixed(3)}${ratio > MOST_RATIO ? '!' : ' '}`,
    both((run) => (run.energyJoules / oracleJoules).toFixed(3)),
    both((run) => run.spinUpsPerDay.toFixed(0)),
    both((run) => run.cpuSeconds.toFixed(1)),
  ];
}

const traces: Trace[] = [];
for (const source of [...Object.keys(WORKLOADS), ...process.argv.slice(2)])
  traces.push(fitTrace(await loadTrace(source), REFERENCE.sectors));
for (const [title, policy, settings] of RUNS) {
  const heading = ['trace', 'energy', 'ratio ', '× oracle', 'spin-ups a day', 'CPU, s'];
  const rows = traces.map((trace) => row(trace, policy, settings));
  console.log(`${title}: without → with ${FRAM_KIB} KiB\n${table([heading, ...rows])}\n`);
}
