import { execFile, spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { flash } from '../../src/link/flash/flash.js';
import type { Link } from '../../src/link/link.js';
import { BOOT_LINE, storageFiles } from '../../src/toolchain/bundles.js';
import { type BoardOptions, VirtualBoard } from '../../src/virtual/model/board.js';
import type { Sim } from '../../src/virtual/server/server.js';
import { scratchFolder, spindown, spindownJson } from '../helpers/cli.js';
import { onEachBoard } from '../helpers/emulator.js';
import { pattern } from '../helpers/rig.js';
import { directLink, emulatedSim, linkTo, virtualSim } from '../helpers/server.js';

const folder = scratchFolder();
const HAS_SOCAT = !spawnSync('socat', ['-V']).error;

beforeAll(() => void vi.spyOn(console, 'error').mockImplementation(() => {}));

async function reboot(sim: Sim) {
  const link = await linkTo(sim);
  await link.evaluate('(global.old=1,setTimeout(()=>E.reboot(),200))');
  await vi.waitFor(async () => expect(await link.evaluate('typeof old', 2)).toBe('undefined'), {
    timeout: 60_000,
  });
  return link;
}

/** From an empty board to a disk that stops at the time that was set. */
async function flashSetAndStop(sim: Sim, port: string) {
  expect(await spindownJson('flash', '--port', port)).toMatchObject({ bootFile: '.boot0' });
  await (await reboot(sim)).close();
  expect((await spindown('set', 'break_even_period', '3500ms', '--port', port)).code).toBe(0);
  const link = await reboot(sim);
  const { spindle } = sim.board.drive;
  let readAt = 0;
  sim.board.drive.listeners.push(({ name, seconds }) => {
    if (name === 'READ') readAt = seconds;
  });
  await link.evaluate('spindown.read(0,1).then(()=>1)');
  await link.close();
  const stoppedAt = () => spindle.standbyTimes.at(-1) ?? 0;
  await vi.waitFor(() => expect(stoppedAt()).toBeGreaterThan(readAt), { timeout: 60_000 });
  expect(stoppedAt() - readAt).toBeGreaterThan(3.5);
  expect(stoppedAt() - readAt).toBeLessThan(4.7);
}

/** Espruino's own command line, with a board description that keeps it off the network. */
async function stockTool(port: string, expression: string) {
  const board = join(folder, 'board.json');
  writeFileSync(board, JSON.stringify({ info: { name: 'board', binary_version: '2v29' } }));
  const tool = createRequire(import.meta.url).resolve('espruino/bin/espruino-cli.js');
  const args = [tool, '--no-ble', '--board', board, '--port', port, '-e', expression];
  return (await promisify(execFile)(process.execPath, [...args, '--sleep', '2'])).stdout;
}

describe('from a new board to a disk that stops itself', () => {
  it("over TCP, with Espruino's own tool after ours", async () => {
    const sim = await virtualSim({ empty: true, speed: 20, board: 'espruino-pico' });
    await flashSetAndStop(sim, sim.url);
    expect(await stockTool(sim.url, 'print(spindown.get("break_even_period")*2+"s")')).toContain(
      '7s',
    );
  });

  it.skipIf(!HAS_SOCAT)('through a pseudo-terminal', async () => {
    const sim = await virtualSim({ empty: true, speed: 20 });
    const port = join(folder, 'tty');
    const socat = spawn('socat', [`pty,rawer,link=${port}`, sim.url.replace('//', '')]);
    onTestFinished(() => void socat.kill());
    await vi.waitFor(() => expect(existsSync(port)).toBe(true), { timeout: 10_000 });
    await flashSetAndStop(sim, port);

    const watching = spindown('status', '--watch', '--port', port);
    const asked = vi.spyOn(sim.board.spindown, 'status');
    await vi.waitFor(() => expect(asked).toHaveBeenCalled(), { timeout: 10_000 });
    socat.kill();
    expect((await watching).stderr).toBe(`spindown: lost the connection to ${port}\n`);
  });
});

onEachBoard('from a new board to a disk that stops itself', ({ images }) => {
  it('and again over a running program', { timeout: 400_000 }, async () => {
    const sim = await emulatedSim({
      ...images,
      empty: true,
      speed: 10,
    });
    await flashSetAndStop(sim, sim.url);
    expect(await stockTool(sim.url, 'print(spindown.get("break_even_period")*2+"s")')).toContain(
      '7s',
    );

    // Storage is left too full for a second copy, so that it has to be compacted.
    const link = await linkTo(sim);
    await link.evaluate('require("Storage").write(".bootcde","global.mine=require(\'spindown\')")');
    await link.evaluate(
      'require("Storage").write("log","x",0,Math.max(100,require("Storage").getFree()-9000))',
    );
    await link.evaluate('spindown.write(7,new Uint8Array(512).fill(9))');
    await flash(link);
    expect(sim.board.drive.medium.durable(7)[511]).toBe(9);
    expect(
      await link.evaluate('[mine.get("break_even_period"),require("Storage").read("log")[0]]'),
    ).toEqual([3.5, 'x']);
  });
});

describe('flash', () => {
  const boardWith = (files?: Record<string, string>, options: BoardOptions = {}) => {
    const board = new VirtualBoard({ files: files && new Map(Object.entries(files)), ...options });
    return { board, link: directLink(board), files: board.storage.files };
  };
  const refuses = async (link: Link, files: Map<string, string>, message: RegExp, options = {}) => {
    const before = new Map(files);
    await expect(flash(link, options)).rejects.toThrow(message);
    expect(files).toEqual(before);
  };

  it("keeps the settings and the user's files, and drops a module that is no more", async () => {
    const mine = { '.boot0': 'global.a=1', '.bootcde': 'global.b=1', 'spindown.notes': 'mine' };
    const { link, files } = boardWith({ ...mine, 'spindown.gone': '//0123abcd spindown\n' });
    await flash(link);
    await link.evaluate('spindown.set("timeout",77)');
    expect((await flash(link)).bootFile).toBe('.boot1');
    expect(await link.evaluate('[a,b,spindown.get("timeout")]')).toEqual([1, 1, 77]);
    expect(Object.fromEntries(files)).toEqual({
      ...mine,
      ...Object.fromEntries(storageFiles('raspberry-pi-pico')),
      '.boot1': BOOT_LINE,
      'spindown.set.v2': expect.stringMatching(/^ 77..\n\xff+$/),
    });
  });

  it('loses no write of a program that never rests, and stops the disk first', async () => {
    const { board, link } = boardWith();
    const written: number[] = [];
    Object.assign(board.evaluate('global') as object, { written });
    await link.evaluate(`(n => setInterval(() => {
      var lba = n++;
      spindown.write(lba, new Uint8Array(512).fill(7)).then(() => written.push(lba), () => {});
    }, 20))(0)`);
    board.run(1);
    const erase = board.storage.erase.bind(board.storage);
    const spinning: boolean[] = [];
    board.storage.erase = (name) => {
      if (name === 'spindown.meter')
        spinning.push(board.drive.spindle.spinning(board.loop.seconds));
      erase(name);
    };
    await flash(link, { without: ['meter'] });
    expect(spinning).toEqual([false]);
    expect(written.length).toBeGreaterThan(30);
    for (const lba of written) expect(board.drive.medium.durable(lba)[0]).toBe(7);
  });

  it('will not drop dirty sectors unless forced', async () => {
    const { board, link, files } = boardWith();
    board.wait(board.spindown.write(3, pattern(1)));
    board.socket.drive = undefined;
    await refuses(link, files, /cannot sync.*no drive answers.*--force/);
    expect(await link.evaluate('spindown.read(3,1).then(d=>d[0])')).toBe(pattern(1)[0]);
    await flash(link, { force: true });
    // With no drive and nothing dirty, there is nothing to force.
    await flash(link);
  });

  it('refuses the wrong board, an old Espruino, a full Storage and taken boot files', async () => {
    const { board, link, files } = boardWith(undefined, { board: 'espruino-pico' });
    await refuses(link, files, /is the Espruino Pico, not rasp/, { board: 'raspberry-pi-pico' });
    await refuses(link, files, /needs its pins/, { board: 'generic' });
    await refuses(link, files, /no module is called "x"/, { without: ['x'] });
    await refuses(link, files, /bench is named in both/, { with: ['bench'], without: ['bench'] });
    files.set('mine', 'x'.repeat(board.storage.getFree() - 500));
    await refuses(link, files, /needs \d+ bytes of Storage/);
    for (const n of [0, 1, 2, 3]) files.set(`.boot${n}`, '1');
    await refuses(link, files, /all hold your own code/);
    for (const version of ['2v28.104', '1v99']) {
      await link.evaluate(`process.env.VERSION="${version}"`);
      await refuses(link, files, /update it to 2v29/);
    }
    await link.evaluate('process.env.BOARD="PUCKJS"');
    await refuses(link, files, /PUCKJS, which needs --board generic/);
  });

  it('leaves modules out, and takes the generic bundle', async () => {
    const { board, link, files } = boardWith({});
    files.set('spindown.pins', JSON.stringify({ version: 1, ...board.board.wiring }));
    await flash(link, { board: 'generic', without: ['read-ahead'] });
    expect(files.has('spindown.read-ahead')).toBe(false);
    expect(await link.evaluate('spindown.read(0,1).then(d=>d.length)')).toBe(512);
  });

  it('finds a byte that was stored wrong, and does not start that firmware', async () => {
    const { board, link, files } = boardWith({});
    const write = board.storage.write.bind(board.storage);
    board.storage.write = (name, data, offset, size) =>
      write(
        name,
        name === 'spindown' && offset === 768 ? `?${`${data}`.slice(1)}` : data,
        offset,
        size,
      );
    await expect(flash(link)).rejects.toThrow(/spindown reads back wrong/);
    expect(files.has('.boot0')).toBe(false);
  });

  it.each([
    ['into Storage', { storage: true }],
    ['into the page', {}],
  ])('%s can be repeated, whichever change to the flash was its last', async (_, options) => {
    for (let changes = 0, done = false; !done; changes += changes < 6 ? 1 : 40) {
      const { board, link, files } = boardWith(undefined, { board: 'espruino-pico' });
      await link.evaluate('spindown.set("timeout",77)');
      const evaluate = link.evaluate.bind(link);
      let left = changes;
      const cut = vi.spyOn(link, 'evaluate').mockImplementation((code) => {
        const lost = /\.(write|erase\w*|compact)\(/.test(code) && left-- <= 0;
        return lost ? Promise.reject('unplugged') : evaluate(code);
      });
      done = await flash(link, { ...options, without: ['meter'] }).then(
        () => true,
        (reason) => reason !== 'unplugged' && expect.fail(reason),
      );
      cut.mockRestore();
      board.loop.uncaught = (error) => expect.fail(`${error}`);
      board.boot();
      expect((await flash(link)).place).toBe('page');
      expect(await link.evaluate('spindown.get("timeout")')).toBe(77);
      expect([...files.keys()].sort()).toEqual(['.boot0', 'spindown.set.v2']);
    }
  });
});

describe('build', () => {
  it('writes the bytes that flash stores', async () => {
    const { url, board } = await virtualSim({ empty: true });
    const built = join(folder, 'built');
    const out = join(built, 'spindown');
    await spindown('build', '--board', 'raspberry-pi-pico', '--out', out, '--modules', built);
    await spindown('flash', '--port', url);
    board.storage.erase('.boot0');
    board.storage.erase('spindown.set.v2');
    expect(board.storage.files.size).toBeGreaterThan(2);
    for (const [name, text] of board.storage.files)
      expect(readFileSync(join(built, name), 'latin1')).toBe(text);
  });
});
