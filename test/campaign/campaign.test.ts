// A share of the long campaign, and the command that runs it.
import { expect, it } from 'vitest';
import { BOARDS } from '../../firmware/board/boards.js';
import {
  allCuts,
  type Batch,
  replayCommand,
  runBatch,
  scenarioNumbered,
} from '../../src/campaign/campaign.js';
import { Dice } from '../../src/campaign/dice.js';
import { drawForMachineCode, drawScenario } from '../../src/campaign/draw.js';
import { runScenario } from '../../src/campaign/run.js';
import { REMAINS } from '../../src/campaign/scenario.js';
import { spindown } from '../helpers/cli.js';
import { MACHINE_CODE, SEEDS } from './share.js';

function run(batch: Batch) {
  const tally = runBatch(batch);
  const found = tally.violations.map(
    ({ kind, number, rule, detail }) => `${rule}: ${detail} (${replayCommand(kind, number)})`,
  );
  expect(found).toEqual([]);
  return tally;
}

/** They come first in the list. */
function cutsWithoutFram() {
  return Array.from({ length: allCuts().count }).findIndex(
    (_, i) => scenarioNumbered('cut', i).fram,
  );
}

it(`${SEEDS.count} seeds, with every kind of fault among them, break no guarantee`, () => {
  const { faults } = run(SEEDS);
  expect(Object.values(faults).filter((times) => times >= 3)).toHaveLength(26);
});

it("nor does either board's machine code, with an FRAM or without", () => {
  const { kind, first, count } = MACHINE_CODE;
  const drawn = Array.from({ length: count }, (_, i) => drawForMachineCode(first + i));
  const setups = new Set(drawn.map(({ machineCode, fram }) => `${machineCode} ${!!fram}`));
  expect(setups.size).toBe(2 * BOARDS.length);
  const { requests, faults } = run({ kind, first, count });
  expect(requests).toBeGreaterThan(10 * count);
  expect(Object.keys(faults).length).toBeGreaterThan(2);
});

it('nor does a supply that dips in the middle of a block, and resets the drive to PIO 0', () => {
  expect(run({ kind: 'machine-code', first: 24, count: 1 }).faults).toHaveProperty('supply dips');
});

it('a power cut that tears a sector, at any bus operation of a write, flush or stop, breaks none', () => {
  const count = cutsWithoutFram();
  expect(count).toBeGreaterThan(1000);
  for (
    let first = REMAINS.indexOf('some, and a torn sector');
    first < count;
    first += REMAINS.length
  )
    expect(run({ kind: 'cut', first, count: 1 }).faults).toEqual({ 'power cut': 1 });
});

it('nor does one at any of a sample of the operations of a commit and of emptying the FRAM', () => {
  const [start, dice] = [cutsWithoutFram(), new Dice(1)];
  const count = allCuts().count - start;
  expect(count).toBeGreaterThan(5000);
  for (let i = 0; i < 150; i++) {
    const { faults } = run({ kind: 'cut', first: start + dice.below(count), count: 1 });
    expect(faults).toEqual({ 'power cut': 1 });
  }
});

it('a seed gives the same run in another process, and prints it', async () => {
  const lines: string[] = [];
  runScenario(drawScenario(77), { log: (line) => lines.push(line) });
  const { stdout, code } = await spindown('campaign', '--seed', '77');
  expect(lines.join('\n')).toMatch(/#\d+ write \d+\+\d+[\s\S]*drive: FLUSH CACHE/);
  expect([stdout.split('\n').slice(1), code]).toEqual([[...lines, 'No violation.', ''], 0]);
});

it.each([
  ['--seeds', 'many'],
  ['--machine-code', '1.5'],
  ['--first', '-1'],
  ['--seed', '4294967296'],
])('the campaign refuses %s %s', async (flag, value) => {
  const { stderr, code } = await spindown('campaign', flag, value);
  expect([stderr, code]).toEqual([expect.stringContaining(`${flag} takes a whole number`), 1]);
});
