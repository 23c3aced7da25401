// Shows that the checker can fail: each bug is planted in the firmware, and the tests' own share of
// the campaign must catch it.
import { beforeAll, describe, expect, it } from 'vitest';
import { type Batch, runBatch } from '../../src/campaign/campaign.js';
import { drawForMachineCode } from '../../src/campaign/draw.js';
import type { RunOptions } from '../../src/campaign/run.js';
import { BUGS, type Bug, FILE_BUGS, FRAM_BUGS } from './bugs.js';
import { BOARD, plant, withBug } from './plant.js';
import { FILE_OPERATIONS, MACHINE_CODE, SEEDS } from './share.js';

const ALL = [...BUGS, ...FRAM_BUGS, ...FILE_BUGS];
const IN_MACHINE_CODE = BUGS.find(([name]) => name === 'mark clean without a flush') as Bug;

let planted: RunOptions;
beforeAll(async () => {
  planted = await plant(ALL, IN_MACHINE_CODE);
});

/** The first of those seeds of the batch that breaks the rule. */
function firstToBreak(rule: string, batch: Batch, applies: (seed: number) => boolean) {
  const seeds = Array.from({ length: batch.count }, (_, i) => batch.first + i).filter(applies);
  return seeds.find(
    (first) => runBatch({ ...batch, first, count: 1 }, planted).violations[0]?.rule === rule,
  );
}

const hasFram = (seed: number): boolean => seed % 2 === 0;

it('the firmware passes when it is built this way, with every bug off', () => {
  expect(runBatch({ ...SEEDS, count: 30 }, planted).violations).toEqual([]);
  expect(runBatch({ ...FILE_OPERATIONS, count: 1 }, planted).violations).toEqual([]);
});

describe.each([
  ['without an FRAM', BUGS, SEEDS, (seed: number) => !hasFram(seed)],
  ['with an FRAM', FRAM_BUGS, SEEDS, hasFram],
  ['among file operations', FILE_BUGS, FILE_OPERATIONS, () => true],
])('%s', (_, bugs, batch, applies) => {
  it.each(bugs)('catches: %s', (name, _file, _original, _replacement, rule) => {
    const bug = ALL.findIndex(([other]) => other === name);
    expect(withBug(bug, () => firstToBreak(rule, batch, applies))).toBeDefined();
  });
});

it('catches a bug that only the machine code has', () => {
  const applies = (seed: number): boolean =>
    !hasFram(seed) && drawForMachineCode(seed).machineCode === BOARD.name;
  expect(firstToBreak(IN_MACHINE_CODE[4], MACHINE_CODE, applies)).toBeDefined();
});
