// A file of each stored format, as the release a5c8b70 wrote it, is opened whole.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { readLog } from '../../src/energy/bench/log.js';
import { loadProfile } from '../../src/formats/drive-profile.js';
import { readTrace } from '../../src/formats/traces/read.js';
import { boardNamed, flashedFiles } from '../../src/toolchain/bundles.js';
import { attachMeter } from '../../src/virtual/meter/i2c.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { pattern } from '../helpers/rig.js';

const pathOf = (name: string) =>
  fileURLToPath(new URL(`../fixtures/a5c8b70/${name}`, import.meta.url));
const textOf = (name: string) => readFileSync(pathOf(name), 'latin1');

/** The fields of a JSON file but its version, which must be 1. */
function contentOf(json: string) {
  const { version, ...content } = JSON.parse(json);
  expect(version).toBe(1);
  return content;
}

/** An Espruino Pico with a meter, today's firmware, and those fixtures in Storage. */
function boardWith(names: string[], generic = false) {
  const files = flashedFiles(boardNamed('espruino-pico'), generic);
  for (const name of names) files.set(name, textOf(name));
  const attachment = generic ? 'generic' : 'registers';
  const board = new VirtualBoard({ board: 'espruino-pico', attachment, files });
  attachMeter(board, { chip: 'ina219' });
  board.boot().wait(board.spindown.sync());
  return board;
}

it('saved settings: every one is in force, and outlasts the next save', () => {
  const { values } = contentOf(textOf('spindown.set1').replace(/ \d+$/, ''));
  const board = boardWith(['spindown.set0', 'spindown.set1']);
  expect(Object.keys(values)).toHaveLength(17);
  expect(board.spindown.get()).toMatchObject(values);
  expect([board.spindown.status().warnings, board.printed]).toEqual([[], []]);

  board.spindown.set('timeout', 77);
  board.run(1);
  expect(board.boot().spindown.get()).toMatchObject({ ...values, timeout: 77 });
});

it('spindown.pins: the generic firmware works the bus, the supply and the meter by it', () => {
  const board = boardWith(['spindown.pins'], true);
  const { spindown, drive } = board;
  spindown.set('power_off', 0, true);
  spindown.set('meter', 'ina219', true);
  board.wait(spindown.write(3, pattern(1)));
  board.run(20);
  expect([drive.medium.durable(3).equals(pattern(1)), drive.powered]).toEqual([true, false]);
  expect(spindown.status().meter?.joules.running).toBeGreaterThan(0);
});

it('a drive profile', async () => {
  const name = 'drive-profile.json';
  expect(await loadProfile(pathOf(name))).toMatchObject(contentOf(textOf(name)));
});

it('a trace', async () => {
  const [, ...rows] = textOf('trace.csv').trimEnd().split('\n');
  const written = rows.map((row) => {
    const [time, op, lba, sectors, deadline] = row.split(',');
    const request = { time: expect.closeTo(+time, 9), op, lba: +lba, sectors: +sectors };
    return deadline ? { ...request, deadline: +deadline } : request;
  });
  expect(await readTrace(pathOf('trace.csv'))).toMatchObject({ requests: written, notices: [] });
});

it.each(['bench', 'calibration'] as const)('the log of a %s', async (kind) => {
  const name = `${kind}-log.json`;
  expect(await readLog(pathOf(name), kind)).toMatchObject(contentOf(textOf(name)));
});
