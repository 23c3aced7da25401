// A new Espruino Pico with an FRAM and a large program serves every command, with no setting changed.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import type { Status } from '../firmware/spindown.js';
import { randomSectors } from '../src/common/random.js';
import { REFERENCE } from '../src/formats/drive.js';
import type { Sim } from '../src/virtual/server/server.js';
import { CLI, scratchFolder, spindown } from './helpers/cli.js';
import { ESPRUINO_PICO } from './helpers/emulator.js';
import { started } from './helpers/process.js';
import { STATION } from './helpers/programs.js';
import { emulatedSim, linkTo, virtualSim } from './helpers/server.js';

const folder = scratchFolder();
const inFolder = (name: string) => join(folder, name);
const DATA = Buffer.from(randomSectors(1, 60)).subarray(0, 30_001);
/** A small disk is soon formatted. */
const BOARD = {
  board: 'espruino-pico',
  empty: true,
  fram: 128,
  profile: { ...REFERENCE, sectors: 32_768 },
};
const BRIEFLY = ['--cycles', '1', '--idle', '5', '--no-power-up'];
/** Each but the first begins with a restart, so that no module is installed yet. */
const ORDERS = [
  'format cp ls doctor calibrate bench',
  'bench calibrate doctor cp format ls',
  'doctor cp bench ls format calibrate cp',
];

async function servesInAnyOrder({ url, board }: Sim, orders: string[]) {
  const host = async (...args: string[]) => {
    const { code, stdout, stderr } = await spindown(...args, '--port', url);
    expect(code, `${args.join(' ')}: ${stderr}`).toBe(0);
    return stdout;
  };
  const status = async (): Promise<Status> => JSON.parse(await host('status', '--json'));
  const commands: Record<string, () => Promise<unknown>> = {
    format: () => host('format', '--yes'),
    ls: () => host('ls'),
    doctor: () => host('doctor'),
    calibrate: () => host('calibrate', ...BRIEFLY, '--out', inFolder('drive')),
    async cp() {
      await host('cp', inFolder('data'), 'disk:/data');
      await host('cp', 'disk:/data', inFolder('copy'));
      expect(readFileSync(inFolder('copy')).equals(DATA)).toBe(true);
    },
    async bench() {
      const brief = ['--duration', '2', '--policy', 'ddt-es', '--json'];
      const { results, settings } = JSON.parse(await host('bench', 'audio-player', ...brief));
      expect(results).toMatchObject([{ complete: true }]);
      expect(settings.cache_sectors).toBeLessThan(64);
    },
  };
  writeFileSync(inFolder('data'), DATA);
  writeFileSync(inFolder('station.ts'), STATION);

  await host('flash');
  const saving = ['run', inFolder('station.ts'), '--save', '--port', url];
  const run = started(process.execPath, [CLI, ...saving]);
  const [, bytes] = await run.until(/power-up: (\d+) bytes.*logged/s);
  await run.stop();
  expect(Number(bytes)).toBeGreaterThanOrEqual(24 << 10);

  const link = await linkTo({ url });
  const printed: string[] = [];
  for (const [i, order] of orders.entries()) {
    if (i > 0) board.boot();
    link.onLine = (line) => printed.push(line);
    for (const command of order.split(' ')) await commands[command]();
    await new Promise((resolve) => {
      link.onLine = (line) => line === 'logged' && resolve(line);
    });
    expect(await host('cat', 'station.csv')).toMatch(/^(\d+;mast \d, level \d;-?[\d.]+\n)+$/);
    expect(await status()).toMatchObject({ last_error: null, warnings: [] });
    expect(JSON.parse(await host('get', '--json')).cache_sectors).toBe(64);
    await host('sync');
  }
  expect(printed.filter((line) => /memory|no room|Uncaught|Interrupted/i.test(line))).toEqual([]);
}

it('on the modelled board', async () => {
  await servesInAnyOrder(await virtualSim({ ...BOARD, speed: 30 }), ORDERS.slice(0, 1));
});

it.skipIf(ESPRUINO_PICO.skip)('on the emulated board', { timeout: 3_600_000 }, async () => {
  await servesInAnyOrder(await emulatedSim({ ...BOARD, ...ESPRUINO_PICO.images }), ORDERS);
});
