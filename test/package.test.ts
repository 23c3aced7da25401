// The package as npm packs it, outside the checkout and with none of the development dependencies.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { storageFiles } from '../src/toolchain/bundles.js';
import { scratchFolder } from './helpers/cli.js';

const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));
const manifest = JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8'));
const [copy, project] = [scratchFolder(), scratchFolder()];
const installed = join(project, 'node_modules', 'spindown');
const bin = join(installed, manifest.bin.spindown);
const node = (...args: string[]) =>
  execFileSync(process.execPath, args, { cwd: project, encoding: 'utf8' });

beforeAll(() => {
  const filter = (path: string) => !['node_modules', '.git'].includes(basename(path));
  cpSync(CHECKOUT, copy, { recursive: true, filter });
  // It is built already.
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  const archive = execFileSync('npm', ['pack', '--silent'], { cwd: copy, encoding: 'utf8' }).trim();
  mkdirSync(installed, { recursive: true });
  execFileSync('tar', ['-xzf', join(copy, archive), '-C', installed, '--strip-components=1']);
  for (const name of Object.keys(manifest.dependencies))
    symlinkSync(join(CHECKOUT, 'node_modules', name), join(project, 'node_modules', name));
});

it('loads every command, replays and builds', () => {
  expect(node(bin, '--help')).toContain('doctor');
  writeFileSync(join(project, 'trace.csv'), 'time,op,lba,sectors\n0,read,0,8\n100,read,8,8\n');
  const { results } = JSON.parse(node(bin, 'replay', 'trace.csv', '--policy', 'ddt', '--json'));
  expect(results[0]).toMatchObject({ policy: 'ddt', spinUps: 1 });
  node(bin, 'build', '--board', 'espruino-pico', '--out', 'built');
  expect(readFileSync(join(project, 'built'), 'latin1')).toBe(
    storageFiles('espruino-pico').get('spindown'),
  );
});

it('simulates a board, flashes it and runs a program', async () => {
  const sim = spawn(process.execPath, [bin, 'sim', '--port', '0', '--empty'], { cwd: project });
  onTestFinished(() => void sim.kill());
  const [url] = await once(createInterface(sim.stdout), 'line');
  expect(node(bin, 'flash', '--port', url)).toContain('The firmware is running');
  writeFileSync(join(project, 'hello.ts'), 'print(await spindown.get("policy" as const));');
  expect(node(bin, 'run', 'hello.ts', '--port', url)).toBe('ddt-es\n');
});

it('has type declarations that resolve', () => {
  const program = [
    "import type { Status } from 'spindown';",
    'export const status: Status = spindown.status();',
    'print(status.meter?.joules.running, require("spindown").get("shunt") * analogRead(A5));',
    '// @ts-expect-error',
    "spindown.set('policy', 1);",
  ];
  writeFileSync(join(project, 'program.mts'), program.join('\n'));
  const tsc = join(CHECKOUT, 'node_modules', 'typescript', 'bin', 'tsc');
  const options = ['--noEmit', '--strict', '--module', 'nodenext', '--lib', 'es2020'];
  expect(node(tsc, ...options, 'program.mts')).toBe('');
});

it("has an example that type-checks, with a browser's types too", () => {
  cpSync(join(installed, 'examples/logger.ts'), join(project, 'logger.mts'));
  const tsc = join(CHECKOUT, 'node_modules', 'typescript', 'bin', 'tsc');
  for (const lib of ['es2020', 'es2020,dom'])
    expect(
      node(tsc, '--noEmit', '--strict', '--module', 'nodenext', '--lib', lib, 'logger.mts'),
    ).toBe('');
});
