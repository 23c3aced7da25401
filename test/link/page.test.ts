// Where `flash` puts the firmware of an Espruino Pico, on the modelled board.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { definitions } from '../../firmware/settings/table.js';
import { Offset, pageBootFile } from '../../src/formats/page.js';
import { flash } from '../../src/link/flash/flash.js';
import { ERASE_RECORD } from '../../src/link/flash/page.js';
import { keyOf } from '../../src/link/flash/settings-log.js';
import { BOOT_LINE, storageFiles } from '../../src/toolchain/bundles.js';
import { scratchFolder, spindown } from '../helpers/cli.js';
import { imageWithout, installCode, modelledPico, PAGE, PICO } from '../helpers/flashing.js';
import { virtualSim } from '../helpers/server.js';

const folder = scratchFolder();
const LOG = 'spindown.set.v2';
const DAMAGED = 'spindown: the firmware in the spare page is damaged: run "spindown flash"';
const isErased = (bytes: Buffer) => bytes.every((byte) => byte === 0xff);

describe('a default flash', () => {
  it('puts every module into the page, and leaves 40 KiB of Storage free', async () => {
    const { board, link, files, page } = modelledPico();
    const result = await flash(link);
    expect(result).toMatchObject({ place: 'page', leftOut: [] });
    expect([...files.keys()]).toEqual([LOG, '.boot0']);
    expect(board.storage.getFree()).toBeGreaterThanOrEqual(40 * 1024);
    for (const text of storageFiles(PICO.name).values())
      expect(page.includes(text, 0, 'latin1')).toBe(true);
    expect(await link.evaluate('require("spindown") === spindown')).toBe(true);
    expect(await link.evaluate('!!spindown.use("files").readFile')).toBe(true);
  });

  it('makes no file the second time, and erases the page only for another firmware', async () => {
    const { board, link, page, said } = modelledPico();
    await flash(link, { without: ['meter'] });
    expect(said()).toMatch(/keep the board plugged in/);
    await link.evaluate('spindown.set("timeout", 77)');
    const free = board.storage.getFree();
    await flash(link);
    await flash(link);
    expect([board.flash.erases, board.storage.getFree()]).toEqual([1, free]);
    expect(page.indexOf(imageWithout())).toBe(0);
    expect(said()).not.toMatch(/plugged in/);
    expect(await link.evaluate('spindown.get("timeout")')).toBe(77);
  });

  it('serves a boot file of the user’s that requires the firmware before ours has run', async () => {
    const { link, files } = modelledPico({ '.boot0': 'global.early = require("spindown").get()' });
    expect(await flash(link)).toMatchObject({ place: 'page', bootFile: '.boot1' });
    expect(await link.evaluate('[early.timeout, require("spindown") === spindown]')).toEqual([
      600,
      true,
    ]);
    expect(files.get('spindown')?.length).toBeLessThan(1024);
  });

  it('notes its erases under a key that no setting has', () => {
    expect(definitions().map(({ name }) => keyOf(name))).not.toContain(keyOf(ERASE_RECORD));
  });
});

describe('Storage takes the place of the page', () => {
  it('on request, and gives it up again', async () => {
    const { board, link, files, page, said } = modelledPico({ mine: 'data' });
    await flash(link);
    await link.evaluate('spindown.set("timeout", 77)');
    const { place, leftOut } = await flash(link, { storage: true });
    expect([place, files.get('.boot0'), isErased(page)]).toEqual(['storage', BOOT_LINE, true]);
    expect(leftOut).toContain('files');
    expect(said()).toContain(`left out: ${leftOut.join(', ')}`);
    expect([files.has('spindown.rtc'), files.has('spindown.fram')]).toEqual([true, true]);

    await flash(link);
    expect([...files.keys()].sort()).toEqual(['.boot0', 'mine', LOG]);
    expect(board.storage.getFree()).toBeGreaterThanOrEqual(40 * 1024);
    expect(await link.evaluate('spindown.get("timeout")')).toBe(77);
  });

  it('if Espruino reaches into the page, whatever the flags', async () => {
    const { board, link, page, said } = modelledPico();
    board.flash.layout.flash_binary_end = PAGE.address + 4;
    expect((await flash(link, { erasePage: true })).place).toBe('storage');
    expect(said()).toMatch(/Espruino reaches into the spare page, so .* Storage/);
    expect([isErased(page), board.flash.erases]).toEqual([true, 0]);
  });

  it.each([
    ['at its start', false, 0],
    ['in what would be our header', false, Offset.HalfBytes],
    ['in its last bytes', false, PAGE.bytes - 4],
    ['right behind our firmware', true, imageWithout().length],
    ['far behind our firmware', true, PAGE.bytes - 4],
  ])('if the page has other data %s, until that may be erased', async (_, ours, offset) => {
    const { link, page, said } = modelledPico();
    if (ours) await flash(link);
    page.set([1, 0, 2, 0], offset);
    const before = Buffer.from(page);
    for (const options of [{}, { storage: true }]) {
      expect((await flash(link, options)).place).toBe('storage');
      expect(page.equals(before)).toBe(true);
    }
    expect(said()).toMatch(/not spindown's, so .* Storage; --erase-page/);
    expect((await flash(link, { erasePage: true })).place).toBe('page');
  });

  it('if a program has erased our firmware, and put its data further in', async () => {
    const { link, page } = modelledPico();
    await flash(link, { without: ['meter'] });
    await flash(link);
    page.fill(0xff).write('data', 5000);
    expect((await flash(link)).place).toBe('storage');
    expect(page.indexOf('data')).toBe(5000);
  });

  it('if the page reads back wrong', async () => {
    const { board, link, page, said } = modelledPico();
    const write = board.flash.write.bind(board.flash);
    board.flash.write = (data, address) => {
      write(data, address);
      page[9000] = 0;
    };
    expect((await flash(link)).place).toBe('storage');
    expect(said()).toMatch(/reads back wrong, so .* Storage/);
    expect(await link.evaluate('spindown.read(0, 1).then(data => data.length)')).toBe(512);
  });
});

describe('a damaged page', () => {
  const last = imageWithout().length - 1;
  it.each([3, Offset.SecondDigest, Offset.DirectoryAddress, 20_000, last])(
    'at byte %i is reported at boot, which touches nothing, and flash mends it',
    async (offset) => {
      const { board, link, files, page } = modelledPico();
      await flash(link);
      page[offset] ^= 4;
      const before = [new Map(files), Buffer.from(page)];
      const touches = [vi.spyOn(board.ports, 'pin'), vi.spyOn(board.socket, 'latch')];
      const printed: string[] = [];
      link.onLine = (line) => printed.push(line);
      board.boot().run(5);
      expect(printed).toEqual([DAMAGED]);
      for (const touch of touches) expect(touch).not.toHaveBeenCalled();
      expect([files, page]).toEqual(before);
      expect((await flash(link)).place).toBe('page');
    },
  );

  it('is what the host’s commands report', async () => {
    const { url, board } = await virtualSim({ board: PICO.name });
    board.flash.page[500] ^= 1;
    board.boot();
    expect(await spindown('status', '--port', url)).toMatchObject({
      code: 1,
      stderr: `${DAMAGED}\n`,
    });
  });
});

describe('run', () => {
  const modules = { sensor: 'require("store")', 'store.js': 'new (require("FlashEEPROM"))()' };
  it.each([
    ['new(require("FlashEEPROM"))', true],
    ['var r=require,f=r("Flash");f.erasePage(f.getFree()[0].addr)', true],
    ['require("Flash")["write"]([1],0x8060000)', true],
    ['require("sensor")', true],
    ['print(require("Flash").getFree())', false],
    ['require("Storage").write("a","Flash memory")', false],
  ])('warns of %s: %s', async (code, warned) => {
    const { link, said } = modelledPico(modules);
    await flash(link);
    await installCode(link, code, false);
    expect(/would destroy the firmware/.test(said())).toBe(warned);
  });

  it('takes a program that imports the firmware', async () => {
    const { url } = await virtualSim({ board: PICO.name });
    const path = join(folder, 'imports.js');
    writeFileSync(path, 'print(require("spindown").get("timeout"))');
    expect(await spindown('run', path, '--port', url)).toMatchObject({ code: 0, stdout: '600\n' });
  });

  it('leaves the page to a program once the firmware is in Storage', async () => {
    const { link, said } = modelledPico();
    await flash(link, { storage: true });
    await installCode(link, 'require("FlashEEPROM")', false);
    expect(said()).not.toMatch(/FlashEEPROM/);
  });
});

describe('build', () => {
  async function built(name: string, ...flags: string[]) {
    const into = join(folder, name);
    const out = ['--out', join(into, 'spindown'), '--modules', into];
    await spindown('build', '--board', PICO.name, ...out, ...flags);
    return new Map(
      readdirSync(into).map((file) => [file, readFileSync(join(into, file), 'latin1')]),
    );
  }

  it('writes what flash puts into the page, and a script that does the same', async () => {
    const path = join(folder, 'page.js');
    expect(await built('page', '--page-script', path)).toEqual(storageFiles(PICO.name));
    const { board, files, page } = modelledPico({ '.boot0': 'global.mine = 1' });
    board.evaluate(readFileSync(path, 'ascii'));
    expect([page.indexOf(imageWithout()), files.get('.boot1')]).toEqual([0, pageBootFile(PAGE)]);
    expect(board.boot().spindown.get('timeout')).toBe(600);

    const taken = modelledPico();
    taken.page[PAGE.bytes - 1] = 0;
    taken.board.evaluate(readFileSync(path, 'ascii'));
    expect([isErased(taken.page.subarray(0, -1)), taken.files.size]).toEqual([true, 0]);
  });

  it('writes what flash puts into Storage, which then goes before the page', async () => {
    const stored = await built('storage', '--storage');
    const { board, link, files, page } = modelledPico();
    await flash(link, { storage: true });
    expect(stored).toEqual(new Map([...files].filter(([name]) => !['.boot0', LOG].includes(name))));
    files.set('.boot0', pageBootFile(PAGE));
    page.fill(0);
    expect(board.boot().spindown.get('timeout')).toBe(600);
  });
});
