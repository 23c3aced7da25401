// Time and memory of a replay, for a trace and for the same trace ten times over.
//
//   node dist/benchmarks/replay.js TRACE
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { table } from '../src/common/terminal.js';
import { replay } from '../src/energy/replay/replay.js';
import { REFERENCE } from '../src/formats/drive.js';
import { fitTrace } from '../src/formats/traces/fit.js';
import { loadTrace } from '../src/formats/traces/workloads.js';

interface Cost {
  requests: number;
  cpuSeconds: number;
  megabytes: number;
}

/** The whole process's cost, start-up and reading included. */
async function measure(source: string, policy: string, copies: number): Promise<Cost> {
  const trace = fitTrace(await loadTrace(source), REFERENCE.sectors);
  const span = (trace.requests.at(-1)?.time ?? 0) + 1;
  const requests = Array.from({ length: copies }, (_, copy) =>
    trace.requests.map((request) => ({ ...request, time: request.time + copy * span })),
  ).flat();
  replay({ ...trace, requests }, policy);
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  return {
    requests: requests.length,
    cpuSeconds: (userCPUTime + systemCPUTime) / 1e6,
    megabytes: maxRSS / 1000,
  };
}

const [source, policy, copies] = process.argv.slice(2);
if (!source) {
  console.error('usage: node dist/benchmarks/replay.js TRACE');
  process.exitCode = 1;
} else if (policy) {
  console.log(JSON.stringify(await measure(source, policy, Number(copies))));
} else {
  const runs = [
    ...['always-on', 'timeout', 'ddt', 'ddt-es', 'adaptive'].map((name) => [name, '1']),
    ['ddt-es', '10'],
  ];
  const rows = runs.map((run) => {
    const output = execFileSync(process.execPath, [fileURLToPath(import.meta.url), source, ...run]);
    const cost: Cost = JSON.parse(output.toString());
    return [run[0], `${cost.requests}`, cost.cpuSeconds.toFixed(1), cost.megabytes.toFixed(0)];
  });
  console.log(table([['policy', 'requests', 'CPU, s', 'peak, MB'], ...rows]));
}
