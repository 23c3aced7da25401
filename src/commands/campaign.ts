import { availableParallelism } from 'node:os';
import { type Command, Option } from 'commander';
import {
  allCuts,
  type Batch,
  replayCommand,
  runInThreads,
  scenarioNumbered,
  type Tally,
} from '../campaign/campaign.js';
import { runFiles } from '../campaign/files/run.js';
import { runScenario } from '../campaign/run.js';
import { UserError } from '../common/errors.js';
import { Progress } from '../common/progress.js';
import { duration, table } from '../common/terminal.js';

interface Options {
  seeds: string;
  first: string;
  seed?: string;
  machineCode?: string;
  cut?: string;
  files?: string;
}

/** Seeds are 32 bits wide, and beyond that would repeat. */
const LAST_SEED = 2 ** 32 - 1;
/** A run of machine code, or of file operations, takes as long as dozens of the others. */
const SEEDS_PER_SLOW_RUN = 200;
const MOST_SHOWN = 20;

function wholeNumber(flag: string, text: string, most: number): number {
  if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
  throw new UserError(`--${flag} takes a whole number from 0 to ${most}, not "${text}"`);
}

function replayOne(kind: Batch['kind'], text: string): void {
  const number = wholeNumber(kind, text, kind === 'cut' ? allCuts().count - 1 : LAST_SEED);
  const scenario = kind !== 'files' && scenarioNumbered(kind, number);
  const options = { log: console.log };
  if (scenario) console.log(JSON.stringify({ ...scenario, steps: scenario.steps.length }));
  const { violation } = scenario ? runScenario(scenario, options) : runFiles(number, options);
  if (violation) process.exitCode = 1;
  else console.log('No violation.');
}

async function runAll(label: string, batch: Batch): Promise<Tally> {
  const progress = new Progress(label);
  let shown = 0;
  const tally = await runInThreads(batch, availableParallelism(), ({ violations }, fraction) => {
    for (const { kind, number, rule, detail } of violations) {
      if (shown++ >= MOST_SHOWN) break;
      progress.finish();
      console.log(`Violated: ${rule}: ${detail}\n  replay: ${replayCommand(kind, number)}`);
    }
    progress.update(fraction);
  });
  progress.finish();
  return tally;
}

async function run(options: Options): Promise<void> {
  if (options.seed !== undefined) return replayOne('seed', options.seed);
  if (options.machineCode !== undefined) return replayOne('machine-code', options.machineCode);
  if (options.cut !== undefined) return replayOne('cut', options.cut);
  if (options.files !== undefined) return replayOne('files', options.files);
  const first = wholeNumber('first', options.first, LAST_SEED);
  const count = wholeNumber('seeds', options.seeds, LAST_SEED + 1 - first);
  const cuts = await runAll('power cuts', allCuts());
  const seeds = await runAll('seeds', { kind: 'seed', first, count });
  const slow = { first, count: Math.ceil(count / SEEDS_PER_SLOW_RUN) };
  const machineCode = await runAll('machine code', { kind: 'machine-code', ...slow });
  const files = await runAll('files', { kind: 'files', ...slow });

  const row = (name: string, tally: Tally): string[] => [
    name,
    `${tally.runs}`,
    `${tally.requests}`,
    duration(tally.simulatedSeconds),
    `${tally.violations.length}`,
  ];
  const faults = Object.keys(seeds.faults).sort();
  console.log('Modelled: the firmware on the virtual board and drive.\n');
  console.log(
    table([
      ['', 'runs', 'requests', 'simulated', 'violations'],
      row('power cuts', cuts),
      row(`seeds from ${first}`, seeds),
      row('machine code', machineCode),
      row('file operations', files),
    ]),
  );
  console.log(`\n${table([['fault', 'struck'], ...faults.map((f) => [f, `${seeds.faults[f]}`])])}`);
  if ([cuts, seeds, machineCode, files].some(({ violations }) => violations.length))
    process.exitCode = 1;
}

export default function campaign(command: Command): void {
  const alone = (flags: string, help: string): Option => {
    const option = new Option(flags, `replay ${help}, with a log`);
    const all = ['seeds', 'first', 'seed', 'machineCode', 'cut', 'files'];
    return option.conflicts(all.filter((name) => name !== option.attributeName()));
  };
  command
    .description('hold the firmware to its guarantees under simulated power cuts and faults')
    .option('--seeds <count>', 'how many random runs to make', '100000')
    .option('--first <seed>', 'the first seed', '1')
    .addOption(alone('--seed <seed>', 'one seed'))
    .addOption(alone('--machine-code <seed>', "one run of a board's machine code"))
    .addOption(alone('--cut <number>', 'one power cut'))
    .addOption(alone('--files <seed>', 'one run of file operations'))
    .action(run);
}
