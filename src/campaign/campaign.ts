// Runs many scenarios, on as many threads as there are cores.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { drawForMachineCode, drawScenario } from './draw.js';
import { runFiles } from './files/run.js';
import { powerCuts } from './power-cuts.js';
import { type RunOptions, runScenario } from './run.js';
import type { Scenario } from './scenario.js';

/** A stretch of the list of power cuts, or of one of the three kinds of seed. */
export interface Batch {
  kind: 'seed' | 'machine-code' | 'cut' | 'files';
  first: number;
  count: number;
}

export interface Tally {
  runs: number;
  requests: number;
  simulatedSeconds: number;
  /** How often each kind of fault struck. */
  faults: Record<string, number>;
  violations: { kind: Batch['kind']; number: number; rule: string; detail: string }[];
}

/** How many runs a thread is given at a time: a few seconds' worth. */
const RUNS_AT_A_TIME = { seed: 200, cut: 200, files: 10, 'machine-code': 4 };
let cuts: Scenario[] | undefined;

export function allCuts(): Batch {
  cuts ??= powerCuts();
  return { kind: 'cut', first: 0, count: cuts.length };
}

export function scenarioNumbered(kind: Exclude<Batch['kind'], 'files'>, number: number): Scenario {
  if (kind === 'seed') return drawScenario(number);
  if (kind === 'machine-code') return drawForMachineCode(number);
  cuts ??= powerCuts();
  return cuts[number];
}

export function replayCommand(kind: Batch['kind'], number: number): string {
  return `spindown campaign --${kind} ${number}`;
}

function emptyTally(): Tally {
  return { runs: 0, requests: 0, simulatedSeconds: 0, faults: {}, violations: [] };
}

export function runBatch({ kind, first, count }: Batch, options?: RunOptions): Tally {
  const tally = emptyTally();
  for (let number = first; number < first + count; number++) {
    const outcome =
      kind === 'files'
        ? runFiles(number, options)
        : runScenario(scenarioNumbered(kind, number), options);
    tally.runs++;
    tally.requests += outcome.requests;
    tally.simulatedSeconds += outcome.seconds;
    for (const fault of outcome.struck) tally.faults[fault] = (tally.faults[fault] ?? 0) + 1;
    if (outcome.violation) tally.violations.push({ kind, number, ...outcome.violation });
  }
  return tally;
}

function add(total: Tally, part: Tally): void {
  total.runs += part.runs;
  total.requests += part.requests;
  total.simulatedSeconds += part.simulatedSeconds;
  total.violations.push(...part.violations);
  for (const [fault, count] of Object.entries(part.faults)) {
    total.faults[fault] = (total.faults[fault] ?? 0) + count;
  }
}

/** `onPart` hears of each part as it ends. The result does not depend on the number of threads. */
export async function runInThreads(
  whole: Batch,
  threads: number,
  onPart: (part: Tally, fraction: number) => void,
): Promise<Tally> {
  const total = emptyTally();
  const end = whole.first + whole.count;
  const share = RUNS_AT_A_TIME[whole.kind];
  let next = whole.first;
  const work = async (): Promise<void> => {
    const worker = new Worker(new URL('worker.js', import.meta.url), {
      // Each run makes a whole board and drops it, which a larger nursery takes in its stride.
      resourceLimits: { maxYoungGenerationSizeMb: 96 },
    });
    while (next < end) {
      worker.postMessage({
        kind: whole.kind,
        first: next,
        count: Math.min(share, end - next),
      });
      next += share;
      const [part] = (await once(worker, 'message')) as [Tally];
      add(total, part);
      onPart(part, total.runs / whole.count);
    }
    await worker.terminate();
  };
  const length = Math.min(threads, Math.ceil(whole.count / share));
  await Promise.all(Array.from({ length }, work));
  total.violations.sort((a, b) => a.number - b.number);
  return total;
}
