// Holds this build to the surface of the release a5c8b70. Additions pass; removals and changes fail.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../helpers/cli.js';
import { RASPBERRY_PI_PICO } from '../helpers/emulator.js';
import { demands, jsonFields, throughputFields, usage } from './command-line.js';
import { compiled, distinct, shortened } from './facts.js';
import { calls, modules, modulesOf, pins, type Setting, settings } from './firmware.js';
import { types } from './types.js';

const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
/** A built checkout of a5c8b70. The stored lists come from it, and from nothing else. */
const RELEASE = process.env.SPINDOWN_RELEASE ?? '';

const pathOf = (file: string) => fileURLToPath(new URL(`a5c8b70/${file}`, import.meta.url));
const stored = (file: string) => readFileSync(pathOf(file), 'utf8').trimEnd().split('\n');
const moduleNames = () => stored('module-names.txt');
const settingTable = () => stored('setting-table.txt').map((row): Setting => JSON.parse(row));
const folders = { [CHECKOUT]: scratchFolder(), [RELEASE]: scratchFolder() };

const PARTS: Record<string, (root: string) => string[] | Promise<string[]>> = {
  usage,
  json: (root) => jsonFields(root, folders[root], moduleNames()),
  throughput: (root) => throughputFields(root, folders[root]),
  calls,
  settings: (root) => settings(root, settingTable()),
  modules: (root) => modules(root, moduleNames()),
  types,
  pins,
};
const lacksImage = (part: string) => part === 'throughput' && RASPBERRY_PI_PICO.skip;

describe.skipIf(!RELEASE)('the stored lists are those of the release', () => {
  const expectStored = (lines: string[], file: string) =>
    expect(`${lines.join('\n')}\n`).toMatchFileSnapshot(pathOf(file));

  it('module names, settings and demands', async () => {
    const table: Setting[] = (await compiled(RELEASE, 'firmware/settings/table.js')).definitions();
    const rows = table.map(({ name, unit, range, words }) =>
      JSON.stringify({ name, unit, range, words }),
    );
    await expectStored(rows, 'setting-table.txt');
    await expectStored(distinct(modulesOf(RELEASE)), 'module-names.txt');
    await expectStored(distinct(await demands(RELEASE)), 'demands.txt');
  });

  for (const [part, factsOf] of Object.entries(PARTS)) {
    it.skipIf(lacksImage(part))(part, { timeout: 400_000 }, async () => {
      await expectStored(shortened(await factsOf(RELEASE)), `${part}.txt`);
    });
  }
});

describe('this build keeps the released', () => {
  for (const [part, factsOf] of Object.entries(PARTS)) {
    it.skipIf(lacksImage(part))(part, { timeout: 400_000 }, async () => {
      const facts = new Set(await factsOf(CHECKOUT));
      const lost = stored(`${part}.txt`).filter((fact) => !facts.has(fact));
      expect(lost).toEqual([]);
    });
  }

  it('commands free of new demands', async () => {
    const command = (fact: string) => fact.split(' ')[0];
    const released = stored('usage.txt').map(command);
    const added = (await demands(CHECKOUT)).filter(
      (demand) => released.includes(command(demand)) && !stored('demands.txt').includes(demand),
    );
    expect(added).toEqual([]);
  });
});

it('every released command with --json has its fields stored', () => {
  const withJson = stored('usage.txt').flatMap((fact) => fact.match(/^(\S+) --json /)?.[1] ?? []);
  const fields = [...stored('json.txt'), ...stored('throughput.txt')];
  expect(distinct(fields.flatMap((fact) => fact.match(/^(\S+) [.[]/)?.[1] ?? []))).toEqual(
    withJson,
  );
});
