// The example logger, from a new board to the CSV file on the host.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { Emulator } from '../src/virtual/emulator/emulator.js';
import type { Sim } from '../src/virtual/server/server.js';
import { CLI, scratchFolder, spindown } from './helpers/cli.js';
import { ESPRUINO_PICO } from './helpers/emulator.js';
import { started } from './helpers/process.js';
import { emulatedSim, linkTo, virtualSim } from './helpers/server.js';

const LOGGER = fileURLToPath(new URL('../examples/logger.ts', import.meta.url));
const LINE = /^\d{4}-\d\d-\d\dT[\d:.]+Z,\d+\.\d\d$/gm;
const FIRST_LINE = /leaves it running\.\n(.*)\n/;
const noMkfs = !!spawnSync('mkfs.fat', ['--help']).error;
const folder = scratchFolder();

function newBoard(name: string) {
  const disk = join(folder, name);
  spawnSync('mkfs.fat', ['-C', '-F', '16', disk, '32768']);
  return { board: 'espruino-pico', empty: true, disk };
}

async function logsAcrossReboots({ url, board }: Sim) {
  const host = async (...args: string[]) => {
    const { code, stderr } = await spindown(...args, '--port', url);
    expect(code, stderr).toBe(0);
  };
  await host('flash');
  await host('set', 'policy', 'adaptive');
  await host('set', 'power_off', 'auto');
  const link = await linkTo({ url });
  expect(await link.evaluate('require("Storage").getFree()')).toBeGreaterThanOrEqual(6144);

  const run = started(process.execPath, [CLI, 'run', LOGGER, '--save', '--port', url]);
  const lines = [(await run.until(FIRST_LINE))[1]];
  await run.stop();
  expect(lines[0]).toMatch(LINE);
  for (const year of [2031, 2032]) {
    await host('sync');
    if (board instanceof Emulator) board.cutPower();
    board.boot();
    // The line after this one shows which boot it came from.
    await link.evaluate(`setTime(${Date.UTC(year, 0) / 1000})`);
    const printed = new Promise<string>((resolve) => {
      link.onLine = (line) => /^(203|not logged|Uncaught)/.test(line) && resolve(line);
    });
    lines.push(await printed);
  }

  await host('cp', 'disk:log.csv', join(folder, 'log.csv'));
  // A large file borrows 16 sectors of the cache, and gives them back.
  const cacheSectors = () => link.evaluate<number>('spindown.status().cache_sectors');
  const before = await cacheSectors();
  writeFileSync(join(folder, 'large'), Buffer.alloc(20_000));
  await host('cp', join(folder, 'large'), 'disk:large');
  expect(before).toBeGreaterThan(32);
  expect(await cacheSectors()).toBe(before);

  const csv = readFileSync(join(folder, 'log.csv'), 'utf8');
  expect(csv.replace(LINE, '').trim()).toBe('');
  expect(csv.split('\n').filter((line) => lines.includes(line))).toEqual(lines);
  expect(await link.evaluate('spindown.status()')).toMatchObject({
    policy: 'adaptive',
    last_error: null,
  });
}

it.skipIf(noMkfs)('logs across reboots on the modelled Espruino Pico', async () => {
  await logsAcrossReboots(await virtualSim({ ...newBoard('modelled.img'), speed: 10 }));
});

it.skipIf(noMkfs || ESPRUINO_PICO.skip)(
  'does so on the emulated one',
  { timeout: 900_000 },
  async () => {
    await logsAcrossReboots(
      await emulatedSim({ ...newBoard('emulated.img'), ...ESPRUINO_PICO.images }),
    );
  },
);

it.skipIf(noMkfs)('starts the disk once in ten minutes', async () => {
  const { url, board } = await virtualSim({ ...newBoard('day.img'), empty: false });
  const run = started(process.execPath, [CLI, 'run', LOGGER, '--port', url]);
  await run.until(FIRST_LINE);
  await run.stop();
  board.run(6 * 3600);
  expect(board.spindown.status().projected_life_years).toBeGreaterThan(5);
  expect(board.drive.spindle.spinUpTimes.length).toBeGreaterThan(30);
});
