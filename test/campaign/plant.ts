// Builds the firmware with all the bugs in it, each behind a switch. One build serves them all, and
// Node has to optimise its code only once.
import { resolve } from 'node:path';
import { type Plugin, rollup } from 'rollup';
import type { RunOptions } from '../../src/campaign/run.js';
import { boardNamed } from '../../src/toolchain/bundles.js';
import { compiled, firmwareProgram } from '../../src/toolchain/firmware-program.js';
import { COMPILED, I2C, KERNEL, PRIMITIVES } from '../../src/toolchain/kernel.js';
import { forBoard, withInstallers } from '../../src/toolchain/plugins.js';
import { ts } from '../../src/toolchain/typescript.js';
import type { Bug } from './bugs.js';

export const BOARD = boardNamed('raspberry-pi-pico');

/** What stands for a switch during the build, since no minifier looks into it. */
const marker = (bug: number): string => `isNaN('the planted bug ${bug}')`;
const MARKERS = /isNaN\(['"]the planted bug (\d+)['"]\)/g;

/** It is as long as the marker, so that every overlay stays in its place. */
function withSwitches(code: string): string {
  return code.replace(MARKERS, (text, bug) => `(globalThis.bug===${bug})`.padEnd(text.length));
}

/** The JavaScript of the files that have bugs, by its path. */
function compiledWith(bugs: Bug[]): Map<string, string> {
  const sources = new Map<string, string>();
  for (const [i, [name, file, original, replacement]] of bugs.entries()) {
    const path = resolve(`firmware/${file}.ts`);
    const source = sources.get(path) ?? `// @ts-nocheck\n${ts.sys.readFile(path)}`;
    const places = source.split(original).length - 1;
    if (places !== 1) throw new Error(`"${name}" has ${places} places in ${file}.ts`);
    sources.set(path, source.replace(original, replacement.replaceAll('BUG', marker(i))));
  }
  const host = ts.createCompilerHost({});
  host.readFile = (name) => sources.get(resolve(name)) ?? ts.sys.readFile(name);
  const program = firmwareProgram(undefined, host);
  const outputs = [...sources.keys()].flatMap((path) => [...compiled(program, path)]);
  return new Map(outputs.map(([path, code]) => [resolve(path), code]));
}

/** Machine code can have no switch. It has the one bug that is named, for good. */
export async function plant(bugs: Bug[], inMachineCode: Bug): Promise<RunOptions> {
  const planted = compiledWith(bugs);
  const all: Plugin = { name: 'all bugs', load: (id) => planted.get(id) };
  const one: Plugin = {
    name: 'one bug',
    load: (id) => planted.get(id)?.replace(MARKERS, (_, i) => `${bugs[i] === inMachineCode}`),
  };
  const kernel = await rollup({ input: KERNEL, external: [PRIMITIVES, I2C], plugins: [all] });
  const firmware = await rollup({
    input: resolve(COMPILED, 'main.js'),
    plugins: [all, withInstallers(), forBoard(BOARD, one)],
    logLevel: 'silent',
  });
  const files = (await firmware.generate({})).output.map(
    ({ fileName, source }) => [fileName, withSwitches(source.toString('latin1'))] as const,
  );
  const [{ code }] = (await kernel.generate({ format: 'cjs' })).output;
  return { kernel: withSwitches(code), files: new Map(files) };
}

/** Runs something with the bug of that number switched on. */
export function withBug<Result>(bug: number, run: () => Result): Result {
  Object.assign(globalThis, { bug });
  try {
    return run();
  } finally {
    Object.assign(globalThis, { bug: undefined });
  }
}
