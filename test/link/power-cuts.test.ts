// What a power cut leaves in the flash, made by hand on the modelled board, and how the host recovers.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../src/common/random.js';
import { decodeCopy, encodeCopy } from '../../src/formats/storage-copy.js';
import { flash } from '../../src/link/flash/flash.js';
import { provideModules } from '../../src/link/flash/host-modules.js';
import { saveSetting } from '../../src/link/flash/saved-settings.js';
import { scratchFolder, spindown } from '../helpers/cli.js';
import { imageWithout, installCode, modelledPico } from '../helpers/flashing.js';
import { virtualSim } from '../helpers/server.js';

const folder = scratchFolder();
const LOG = 'spindown.set.v2';
const WARNING = /keep the board plugged in, since a power cut now can erase its Storage/;
const OWN = { 'd\xc3\xa4ta "1"': '\0\xff\x80 binary', '.boot0': 'global.first = 1' };

/** A board in use: flashed, with a setting, a saved program and files of the user's. */
async function inUse() {
  const pico = modelledPico(OWN);
  await flash(pico.link, { without: ['service'] });
  await saveSetting(pico.link, 'timeout', 77);
  await installCode(pico.link, 'global.program = 1');
  pico.said();
  const isWhole = async () => {
    expect(await pico.link.evaluate('[first, program, spindown.get("timeout")]')).toEqual([
      1, 1, 77,
    ]);
    expect(Object.fromEntries(pico.files)).toMatchObject(OWN);
  };
  return { ...pico, isWhole };
}

describe('a cut in the spare page', () => {
  it.each([0.001, 0.5, 0.9999])('at %d of its erase leaves it ours', async (progress) => {
    const { board, link, page, isWhole } = await inUse();
    const random = seededRandom(1);
    const { erasePage } = board.flash;
    board.flash.erasePage = () => {
      for (let bit = 0; bit < page.length * 8; bit++)
        if (random() < progress) page[bit >> 3] |= 1 << (bit & 7);
      throw new Error('cut');
    };
    await expect(flash(link)).rejects.toThrow('cut');
    board.flash.erasePage = erasePage;
    expect(board.boot().spindown).toBeUndefined();
    expect((await flash(link)).place).toBe('page');
    await isWhole();
  });

  it.each([0, 12, 16, 20, 30_000])('while byte %i is written leaves it ours', async (at) => {
    const { link, page } = modelledPico();
    imageWithout().copy(page, 0, 0, at + 4);
    page.writeInt32LE(page.readInt32LE(at) | 0x0f0f_0f0f, at);
    expect((await flash(link)).place).toBe('page');
  });
});

describe('a cut that wipes Storage', () => {
  type Pico = Awaited<ReturnType<typeof inUse>>;
  const MAKERS: Record<string, (pico: Pico) => Promise<unknown>> = {
    flash: ({ link }) => flash(link, { storage: true }),
    'run --save': ({ link }) => installCode(link, 'global.program = 2'),
    'storing a module': ({ link }) => provideModules(link, ['service']),
    'folding the settings': ({ link, files }) => {
      files.set(LOG, (files.get(LOG) as string).replaceAll('\xff', '?'));
      return saveSetting(link, 'shunt', 1);
    },
  };

  it.each(Object.keys(MAKERS))(
    'in %s was warned of, is noticed, and can be undone',
    async (name) => {
      const pico = await inUse();
      const { board, link, files, said, isWhole } = pico;
      const { write } = board.storage;
      board.storage.write = (file, ...rest) => {
        if (files.has(file)) return write.call(board.storage, file, ...rest);
        files.clear();
        throw new Error('cut');
      };
      await expect(MAKERS[name](pico)).rejects.toThrow('cut');
      expect(said()).toMatch(WARNING);
      board.storage.write = write;
      board.boot();

      await flash(link);
      expect(said()).toMatch(/no longer holds .*\.bootcde.*spindown flash --restore/);
      expect((await flash(link, { restore: true })).restored).toContain('.bootcde');
      await isWhole();
      said();
      await flash(link);
      expect(said()).not.toMatch(/no longer holds/);
    },
  );

  it('can be undone after later work, from the copy that flash named', async () => {
    const { board, link, files, said, isWhole } = await inUse();
    files.clear();
    board.boot();
    await flash(link);
    const path = said().match(/--restore "(.+)"/)?.[1];
    await installCode(link, 'global.program = 2');
    await flash(link, { restore: path });
    await isWhole();
  });
});

describe('a remnant', () => {
  const BLANK = '\xff'.repeat(24_000);
  it.each([
    ['with no name', '\xff'.repeat(28), BLANK],
    ['with half a name', 'spin\xf4\xef\x7f\xfe'.padEnd(28, '\xff'), BLANK],
    [
      'with half the zeros after its name',
      '.bootcde\0\0\0\0\x10\x40\0\x03'.padEnd(28, '\xff'),
      BLANK,
    ],
    ['whose erasing was cut', '\x21\0\x48\x06down', 'x'.repeat(24_000)],
  ])('%s is cleared before it is in the way', async (_, name, text) => {
    const { link, files, said } = await inUse();
    files.set(name, text);
    await installCode(link, `/*${'x'.repeat(24_000)}*/`);
    expect([files.has(name), said()]).toEqual([false, expect.stringMatching(/cleared away/)]);
  });

  it('is not seen in an empty file of the user’s, nor in one with an odd name', async () => {
    const own = { reserved: '\xff'.repeat(100), ['\xff'.repeat(28)]: 'data', shutdown: 'data' };
    const { link, files } = modelledPico(own);
    await flash(link);
    expect(Object.fromEntries(files)).toMatchObject(own);
  });

  it('of the boot file is replaced', async () => {
    const { board, link, files, isWhole } = await inUse();
    const text = files.get('.boot1') as string;
    files.set('.boot1', `${text.slice(0, 400)}\x7f`.padEnd(text.length, '\xff'));
    board.boot();
    expect((await flash(link)).bootFile).toBe('.boot1');
    await isWhole();
  });
});

describe('the copies', () => {
  it('go where a flag says, and only the last twenty stay', async () => {
    const copies = join(folder, 'copies');
    const { link, files } = modelledPico();
    await flash(link, { copies });
    const boardFolder = join(copies, 'PICO_R1_3');
    files.set('count', 'first');
    await flash(link, { copies });
    for (let n = 2; n <= 20; n++) writeFileSync(join(boardFolder, `storage-${n}.json`), '');
    files.set('count', 'last');
    await flash(link, { copies });
    expect(readdirSync(boardFolder)).toHaveLength(20);
    const newest = readFileSync(join(boardFolder, 'storage-21.json'), 'utf8');
    expect(decodeCopy(newest, '')).toEqual(new Map([['count', 'last']]));
  });

  it('that cannot be written do not hold flash up', async () => {
    const { link, said } = modelledPico(OWN);
    writeFileSync(join(folder, 'file'), '');
    await flash(link, { copies: join(folder, 'file') });
    expect(said()).toMatch(/no copy of Storage was kept/);
  });

  const GOOD = encodeCopy(new Map([['a', 'text']]));
  it.each([
    [GOOD.slice(0, -20), /is not a copy/],
    ['null', /is not a copy/],
    [GOOD.replace('"version": 1', '"version": 2'), /has version 2/],
    [GOOD.replace(btoa('text'), btoa('test')), /damaged in its file number 1/],
    [GOOD.replace('"a"', `"${'a'.repeat(29)}"`), /damaged in its file number 1/],
  ])('are refused if damaged or too new (%#)', (json, message) => {
    expect(() => decodeCopy(json, 'copy.json')).toThrow(message);
  });

  it('are asked for in vain with one clear error', async () => {
    const { url } = await virtualSim({ empty: true });
    const { code, stderr } = await spindown('flash', '--restore', '--port', url);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^spindown: there is no copy .*\n$/)]);
  });
});
