// Holds this build to the surface of each release. Additions pass; removals and changes fail.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../helpers/cli.js';
import { ESPRUINO_PICO, RASPBERRY_PI_PICO } from '../helpers/emulator.js';
import { RELEASES } from '../helpers/releases.js';
import { batteryFields, demands, jsonFields, throughputFields, usage } from './command-line.js';
import { CHECKOUT, compiled, distinct, shortened } from './facts.js';
import {
  calls,
  filesAndFram,
  modules,
  modulesOf,
  pins,
  type Setting,
  settings,
} from './firmware.js';
import { types } from './types.js';

const SLOW = { timeout: 400_000 };

const pathOf = (release: string, file: string) =>
  fileURLToPath(new URL(`${release}/${file}.txt`, import.meta.url));
const stored = (release: string, file: string) =>
  readFileSync(pathOf(release, file), 'utf8').trimEnd().split('\n');
const folders = new Map(
  [CHECKOUT, ...RELEASES.map(({ path }) => path)].map((root) => [root, scratchFolder()]),
);
const folderOf = (root: string) => folders.get(root) as string;

/** Each gives the facts of the checkout at `root` that concern these releases. */
const PARTS: Record<string, (root: string, releases: string[]) => string[] | Promise<string[]>> = {
  usage,
  json: (root, releases) => jsonFields(root, folderOf(root), inAll(releases, 'module-names')),
  throughput: (root) => throughputFields(root, folderOf(root)),
  battery: (root) => batteryFields(root, folderOf(root)),
  calls,
  'files-and-fram': filesAndFram,
  settings: (root, releases) =>
    settings(
      root,
      inAll(releases, 'setting-table').map((row): Setting => JSON.parse(row)),
    ),
  modules: (root, releases) => modules(root, inAll(releases, 'module-names')),
  types,
  pins,
};
const NOT_IN_FIRST = ['battery', 'files-and-fram'];
const LACKS_IMAGE: Record<string, boolean> = {
  throughput: RASPBERRY_PI_PICO.skip,
  battery: ESPRUINO_PICO.skip,
};

const NAMES = RELEASES.map(({ name }) => name);
const releasesWith = (part: string) => (NOT_IN_FIRST.includes(part) ? NAMES.slice(1) : NAMES);
const inAll = (releases: string[], file: string) =>
  distinct(releases.flatMap((release) => stored(release, file)));

for (const { name, path } of RELEASES) {
  describe.skipIf(!path)(`the stored lists are those of ${name}`, () => {
    const expectStored = (lines: string[], file: string) =>
      expect(`${lines.join('\n')}\n`).toMatchFileSnapshot(pathOf(name, file));

    it('module names, settings and demands', async () => {
      const { definitions } = await compiled(
        path,
        'firmware/settings/table.js',
        'firmware/settings.js',
      );
      const rows = (definitions() as Setting[]).map(({ name, unit, range, words }) =>
        JSON.stringify({ name, unit, range, words }),
      );
      await expectStored(rows, 'setting-table');
      await expectStored(distinct(modulesOf(path)), 'module-names');
      await expectStored(distinct(await demands(path)), 'demands');
    });

    for (const [part, factsOf] of Object.entries(PARTS)) {
      if (!releasesWith(part).includes(name)) continue;
      it.skipIf(LACKS_IMAGE[part])(part, SLOW, async () => {
        await expectStored(shortened(await factsOf(path, [name])), part);
      });
    }
  });
}

describe('this build keeps the released', () => {
  for (const [part, factsOf] of Object.entries(PARTS)) {
    it.skipIf(LACKS_IMAGE[part])(part, SLOW, async () => {
      const facts = new Set(await factsOf(CHECKOUT, NAMES));
      const lost = inAll(releasesWith(part), part).filter((fact) => !facts.has(fact));
      expect(lost).toEqual([]);
    });
  }

  it.each(NAMES)('commands of %s free of new demands', async (release) => {
    const command = (fact: string) => fact.split(' ')[0];
    const released = stored(release, 'usage').map(command);
    const added = (await demands(CHECKOUT)).filter(
      (demand) =>
        released.includes(command(demand)) && !stored(release, 'demands').includes(demand),
    );
    expect(added).toEqual([]);
  });
});

it.each(NAMES)('every command of %s with --json has its fields stored', (release) => {
  const withJson = stored(release, 'usage').flatMap(
    (fact) => fact.match(/^(\S+) --json /)?.[1] ?? [],
  );
  const fields = ['json', 'throughput', 'battery']
    .filter((part) => releasesWith(part).includes(release))
    .flatMap((part) => stored(release, part));
  expect(distinct(fields.flatMap((fact) => fact.match(/^(\S+) [.[]/)?.[1] ?? []))).toEqual(
    withJson,
  );
});
