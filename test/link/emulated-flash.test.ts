// `flash` and `run --save` with the real Espruino: both images, both releases, and real power cuts.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { pageBootFile } from '../../src/formats/page.js';
import { readIdentity } from '../../src/link/drive-data.js';
import { flash } from '../../src/link/flash/flash.js';
import { chosenFiles } from '../../src/link/flash/modules.js';
import { pageScript } from '../../src/link/flash/page-script.js';
import { download, STORAGE } from '../../src/link/flash/upload.js';
import type { Link } from '../../src/link/link.js';
import { savedFile } from '../../src/link/program.js';
import { Emulator, type Images } from '../../src/virtual/emulator/emulator.js';
import { ESPRUINO_PICO, OVERRUN_PICO } from '../helpers/emulator.js';
import { imageWithout, installCode, listen, PAGE, PICO } from '../helpers/flashing.js';
import { started } from '../helpers/process.js';
import { RELEASES } from '../helpers/releases.js';
import { emulatedLink, emulatedSim, linkTo } from '../helpers/server.js';

const SLOW = { timeout: 900_000 };
const LOG = 'spindown.set.v2';
const offsetOf = (address: number) => address & 0xff_ffff;
const freeBytes = (link: Link) => link.evaluate<number>(`${STORAGE}.getFree()`);
const listed = async (link: Link) => (await link.evaluate<string[]>(`${STORAGE}.list()`)).sort();

/** Espruino by itself drops what is typed in its first second. */
function newBoard(images: Images) {
  const emulator = new Emulator(images).boot();
  emulator.run(1.2);
  return emulator;
}

describe.skipIf(ESPRUINO_PICO.skip)('the emulated Espruino Pico', SLOW, () => {
  const { images } = ESPRUINO_PICO;

  it('has 40 KiB free after flash, and takes one saved program of 24 KB after another', async () => {
    listen();
    const emulator = newBoard(images);
    const link = emulatedLink(emulator);
    expect((await flash(link)).place).toBe('page');
    expect(await freeBytes(link)).toBeGreaterThanOrEqual(40 * 1024);
    for (const n of [1, 2]) await installCode(link, `global.n=${n};/*${'x'.repeat(24_576)}*/`);
    emulator.boot();
    expect(await link.evaluate('[n, require("spindown") === spindown]')).toEqual([2, true]);
    expect((await readIdentity(link, true)).model).toBe('reference');
  });

  it('says that its page is damaged, and touches no pin and no flash', () => {
    const page = imageWithout();
    page[page.length - 9] ^= 1;
    const emulator = new Emulator({
      ...images,
      files: new Map([['.boot0', pageBootFile(PAGE)]]),
      page,
    });
    const commands: string[] = [];
    emulator.drive.listeners.push(({ name }) => commands.push(name));
    emulator.boot().run(2);
    expect(emulator.printed.match(/^.*(spindown|Uncaught).*/gm)).toEqual([
      expect.stringMatching(
        /spindown: the firmware in the spare page is damaged: run "spindown flash"$/,
      ),
    ]);
    const { data, read, write, latch, supplyOff, scl, sda } = PICO.wiring;
    const pins = [...data, read, write, latch, supplyOff, scl, sda];
    const modes = emulator.evaluate(`[${pins}].map(pin => getPinMode(pin))`);
    expect(modes).toEqual(newBoard(images).evaluate(`[${pins}].map(pin => getPinMode(pin))`));
    expect([commands, emulator.flash.operationCount]).toEqual([[], 0]);
  });

  it('takes the script for the Web IDE at its console', () => {
    const emulator = newBoard(images);
    emulator.send(`echo(0)\n${pageScript(PAGE, chosenFiles(PICO.name))}`);
    expect(emulator.run(60, () => emulator.printed.includes('type load()'))).toBe(true);
    expect(emulator.boot().evaluate('spindown.get("timeout")')).toBe(600);
  });

  for (const { name, path } of RELEASES) {
    it.skipIf(!path)(`is upgraded from ${name}, and keeps all that is the user’s`, async () => {
      listen();
      const sim = await emulatedSim({ ...images, empty: true, fram: 32, speed: 10 });
      const old = started(process.execPath, [
        join(path, 'dist/src/cli.js'),
        'flash',
        '--port',
        sim.url,
      ]);
      expect(await old.code, old.printed).toBe(0);
      const link = await linkTo(sim);
      await link.evaluate('spindown.sync().then(() => spindown.set("timeout", 77))');
      await link.evaluate(
        `[${STORAGE}.write("mine", "data"), ${STORAGE}.write(".bootcde", "n = 1")]`,
      );
      const write = (lba: number) => `spindown.write(${lba}, new Uint8Array(512).fill(${lba}))`;
      await link.evaluate(`spindown.standby().then(() => ${write(5)}).then(spindown.commit)`);
      await link.evaluate(write(6));

      expect((await flash(link)).place).toBe('page');
      expect([5, 6].map((lba) => sim.board.drive.medium.durable(lba)[511])).toEqual([5, 6]);
      expect(await link.evaluate('[n, spindown.get("timeout")]')).toEqual([1, 77]);
      expect((await listed(link)).filter((file) => !file.startsWith('spindown.set'))).toEqual([
        '.boot0',
        '.bootcde',
        'mine',
      ]);
      expect(await freeBytes(link)).toBeGreaterThanOrEqual(40 * 1024);
    });
  }
});

describe.skipIf(OVERRUN_PICO.skip)('an Espruino that reaches into the page', SLOW, () => {
  it('is left whole, and runs the core and the host’s commands from Storage', async () => {
    const said = listen();
    const emulator = newBoard(OVERRUN_PICO.images);
    const before = Buffer.from(emulator.page);
    const link = emulatedLink(emulator);
    expect((await flash(link, { erasePage: true })).place).toBe('storage');
    expect(said()).toMatch(/reaches into the spare page/);
    await link.evaluate('spindown.write(7, new Uint8Array(512).fill(9)).then(spindown.sync)');
    expect([emulator.drive.medium.durable(7)[0], emulator.page.equals(before)]).toEqual([9, true]);
    expect((await readIdentity(link, true)).model).toBe('reference');
  });
});

describe.skipIf(ESPRUINO_PICO.skip)('a power cut on the emulated Espruino Pico', SLOW, () => {
  const OLD_PROGRAM = savedFile(`global.n=1;/*${'x'.repeat(24_000)}*/`);
  const STORAGE_AT = offsetOf(PICO.storage.address);

  /** Flashed, and in use. `log` is a file of `Storage.open`, in two chunks. */
  function inUse(page = imageWithout()) {
    const files = new Map([
      OLD_PROGRAM,
      ['.boot0', pageBootFile(PAGE)],
      [LOG, ' 77kn\n'.padEnd(1536, '\xff')],
      ['d\xc3\xa4ta', '\0\xff\x80'],
    ]);
    const emulator = new Emulator({ ...ESPRUINO_PICO.images, files, page }).boot();
    for (const mode of 'wa')
      emulator.evaluate(`${STORAGE}.open("log", "${mode}").write("y".repeat(2100))`);
    const endAt =
      STORAGE_AT + PICO.storage.bytes - (emulator.evaluate(`${STORAGE}.getFree()`) as number);
    return { emulator, endAt, said: listen() };
  }

  /** Cuts half-way through the first such operation of the flash. Gives a link to the board once it is back. */
  async function cut(
    emulator: Emulator,
    [kind, offset]: [string, number],
    work: (link: Link) => Promise<unknown>,
  ) {
    const chip = emulator.flash;
    const link = emulatedLink(emulator, () => chip.busy === kind && chip.busyOffset === offset);
    await expect(work(link)).rejects.toThrow(/lost the connection|did not answer/);
    chip.advance(chip.busySeconds / 2);
    emulator.cutPower();
    emulator.output = () => {};
    emulator.boot().run(3);
    return emulatedLink(emulator);
  }

  async function expectWhole(link: Link) {
    expect(await link.evaluate('[n, spindown.get("timeout")]')).toEqual([1, 77]);
    expect(await download(link, 'd\xc3\xa4ta')).toBe('\0\xff\x80');
    expect(await link.evaluate(`${STORAGE}.open("log", "r").read(5000)`)).toBe('y'.repeat(4200));
    expect(await link.evaluate(`${STORAGE}.list(undefined, { sf: true })`)).toEqual(['log']);
    expect(await link.evaluate(`${STORAGE}.getStats().fileCount`)).toBe(6);
  }

  it.each([
    ['erase', 0],
    ['program', 20_000],
  ])('in the page’s %s is mended by flash, and costs no file', async (kind, offset) => {
    const { emulator } = inUse(imageWithout('meter'));
    const link = await cut(emulator, [kind, offsetOf(PAGE.address) + offset], flash);
    expect(await link.evaluate('!!global.spindown')).toBe(false);
    expect((await flash(link)).place).toBe('page');
    await expectWhole(link);
  });

  it.each([
    ['size', 0, /no longer holds/],
    ['name', 8, /cleared away/],
    ['name’s padding', 20, /cleared away/],
    ['content', 36, /Making files/],
  ])('in a new file’s %s is undone by flash --restore', async (_, offset, note) => {
    const { emulator, endAt, said } = inUse();
    const link = await cut(emulator, ['program', endAt + offset], (link) =>
      installCode(link, 'global.n=2'),
    );
    expect(said()).toMatch(/keep the board plugged in/);
    if (!offset) await flash(link);
    await flash(link, { restore: true });
    expect(said()).toMatch(note);
    await expectWhole(link);
  });

  it.each([
    ['a deletion', 'program', 4],
    ['a compaction’s first erase', 'erase', 0],
    ['a compaction’s rewriting', 'program', 600],
    ['a compaction’s last erase', 'erase', 2 * PICO.storage.pageBytes],
  ])('in %s is undone by flash --restore', async (_, kind, offset) => {
    const { emulator } = inUse();
    const link = await cut(emulator, [kind, STORAGE_AT + offset], (link) =>
      installCode(link, `global.n=2;/*${'z'.repeat(24_000)}*/`),
    );
    await flash(link, { restore: true });
    await expectWhole(link);
  });
});
