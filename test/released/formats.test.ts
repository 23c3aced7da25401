// A file of each stored format, as a release wrote it, is opened whole.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readLog } from '../../src/energy/bench/log.js';
import { loadProfile } from '../../src/formats/drive-profile.js';
import { readTrace } from '../../src/formats/traces/read.js';
import { flash } from '../../src/link/flash/flash.js';
import { boardNamed, flashedFiles } from '../../src/toolchain/bundles.js';
import { attachMeter } from '../../src/virtual/meter/i2c.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { listen } from '../helpers/flashing.js';
import { FramRig } from '../helpers/fram.js';
import { pattern } from '../helpers/rig.js';
import { directLink } from '../helpers/server.js';

const pathOf = (name: string, release = 'a5c8b70') =>
  fileURLToPath(new URL(`../fixtures/${release}/${name}`, import.meta.url));
const textOf = (name: string, release?: string) => readFileSync(pathOf(name, release), 'latin1');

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

describe('of f1279cf', () => {
  const RELEASE = 'f1279cf';

  it('the settings log over a snapshot: every setting is in force, before a flash and after', async () => {
    listen();
    const values = JSON.parse(textOf('settings.json', RELEASE));
    const files = flashedFiles(boardNamed('espruino-pico'));
    for (const name of ['spindown.set1', 'spindown.set.v2']) files.set(name, textOf(name, RELEASE));
    const board = new VirtualBoard({ board: 'espruino-pico', files });
    attachMeter(board, { chip: 'ina219' });
    const link = directLink(board);
    expect(board.spindown.get()).toMatchObject(values);
    await flash(link);
    board.spindown.set('timeout', 77);
    expect(board.boot().spindown.get()).toMatchObject({ ...values, timeout: 77 });
  });

  // The release put sectors 100 to 102 on the disk, and then into the FRAM 101 twice, and 70 from 5000.
  it('an FRAM of 64 KiB: its sectors are read from there, and then reach the disk', () => {
    const rig = new FramRig(64);
    rig.fram.bytes.set(gunzipSync(readFileSync(pathOf('fram.bin.gz', RELEASE))));
    const filled = (byte: number, sectors = 1) => new Uint8Array(512 * sectors).fill(byte);
    const { medium } = rig.board.drive;
    for (const lba of [100, 101, 102]) medium.write(lba, Buffer.from(filled(1)));
    medium.flush();
    const run = Uint8Array.from({ length: 70 * 512 }, (_, at) => 10 + (at >> 9));

    rig.board.boot();
    expect([rig.read(101), rig.read(5000, 70)]).toEqual([filled(3), run]);
    rig.sync();
    expect([rig.durable(100), rig.durable(101), rig.durable(5000, 70)]).toEqual([
      filled(1),
      filled(3),
      run,
    ]);
    expect(rig.status).toMatchObject({ fram: { state: 'ready', sectors: 0 }, warnings: [] });
  });
});
