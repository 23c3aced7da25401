// Shows that the checker can fail: each bug is planted in the compiled firmware, and must be caught.
import { join } from 'node:path';
import { rollup } from 'rollup';
import { describe, expect, it } from 'vitest';
import { runBatch } from '../../src/campaign/campaign.js';
import { boardNamed } from '../../src/toolchain/bundles.js';
import { COMPILED, I2C, KERNEL, PRIMITIVES } from '../../src/toolchain/kernel.js';
import { forBoard, withInstallers } from '../../src/toolchain/plugins.js';
import { BUGS, type Bug, FILE_BUGS, FRAM_BUGS } from './bugs.js';
import { FILE_OPERATIONS, SEEDS } from './share.js';

const inKernel = ([, file]: Bug): boolean => file.startsWith('kernel/');
const SWITCHED = [...BUGS, ...FRAM_BUGS, ...FILE_BUGS].filter((bug) => !inKernel(bug));
/** A number in a string, which no minifier looks into. The switch is on once it is none. */
const switchOf = (bug: Bug): string => `0e${1000 + SWITCHED.indexOf(bug)}`;
/** How many places each bug has found. */
const places = new Map<Bug, number>();

async function build(bugs: Bug[], kernel: boolean) {
  const plant = {
    name: 'plant',
    transform(code: string, id: string) {
      for (const bug of bugs) {
        const [, file, original, replacement] = bug;
        if (id !== join(COMPILED, `${file}.js`)) continue;
        places.set(bug, code.split(original).length - 1);
        code = code.replace(original, replacement.replaceAll('BUG', `isNaN('${switchOf(bug)}')`));
      }
      return code;
    },
  };
  const plugins = kernel ? [] : [withInstallers(), forBoard(boardNamed('raspberry-pi-pico'))];
  const bundle = await rollup({
    input: kernel ? KERNEL : join(COMPILED, 'main.js'),
    external: [PRIMITIVES, I2C],
    plugins: [plant, ...plugins],
    logLevel: 'silent',
  });
  return (await bundle.generate({ format: kernel ? 'cjs' : 'es' })).output;
}

let firmware: ReturnType<typeof build> | undefined;

/** The Storage files, with that bug switched on, or none. */
async function filesWith(bug?: Bug) {
  firmware ??= build(SWITCHED, false);
  const number = bug ? switchOf(bug) : '';
  const on = (text: string) => text.replaceAll(`"${number}"`, `"${number.replace('e', '?')}"`);
  return new Map((await firmware).map((f) => [f.fileName, on(f.source.toString('latin1'))]));
}

/** What a run is to use in place of the shipped kernel, or of the shipped files. */
async function planted(bug: Bug) {
  const options = inKernel(bug)
    ? { kernel: (await build([bug], true))[0].code }
    : { files: await filesWith(bug) };
  expect(places.get(bug), 'places where the bug can be planted').toBe(1);
  return options;
}

it('the firmware passes when it is built this way, with every bug off', async () => {
  const options = { kernel: (await build([], true))[0].code, files: await filesWith() };
  expect(runBatch({ kind: 'seed', first: 1, count: 30 }, options).violations).toEqual([]);
  expect(runBatch({ kind: 'files', first: 1, count: 1 }, options).violations).toEqual([]);
});

describe.each([
  ['without an FRAM', BUGS, SEEDS, (seed: number) => seed % 2 === 1],
  ['with an FRAM', FRAM_BUGS, SEEDS, (seed: number) => seed % 2 === 0],
  ['among file operations', FILE_BUGS, FILE_OPERATIONS, () => true],
])('%s', (_, bugs, { kind, first, count }, applies) => {
  it.each(bugs.map((bug) => [bug[0], bug] as const))('catches: %s', async (_, bug) => {
    const options = await planted(bug);
    const seeds = Array.from({ length: count }, (_, i) => first + i).filter(applies);
    const catches = (seed: number): boolean =>
      runBatch({ kind, first: seed, count: 1 }, options).violations[0]?.rule === bug[4];
    expect(seeds.find(catches)).toBeDefined();
  });
});
