import { describe, expect, it } from 'vitest';
import { readIdentity } from '../../src/link/drive-data.js';
import { type FlashOptions, flash } from '../../src/link/flash/flash.js';
import { provideModules } from '../../src/link/flash/host-modules.js';
import { Channel } from '../../src/link/transfer/channel.js';
import { HOST_MODULES, storageFiles } from '../../src/toolchain/bundles.js';
import { modelledPico } from '../helpers/flashing.js';

async function flashed(options: FlashOptions = { storage: true }, name = 'espruino-pico') {
  const { board, link, said } = modelledPico({}, { board: name });
  await flash(link, options);
  said();
  const { storage } = board;
  const stored = () => HOST_MODULES.filter((module) => storage.files.has(`spindown.${module}`));
  return { board, link, storage, stored, said };
}

it("flash puts the host's modules into a large Storage, and into a small one if told to", async () => {
  expect((await flashed({}, 'raspberry-pi-pico')).stored()).toEqual(HOST_MODULES);
  expect((await flashed()).stored()).toEqual([]);
  const { stored } = await flashed({ storage: true, with: ['service', 'transfer'] });
  expect(stored()).toEqual(['service', 'transfer']);
});

describe("a module of the host's", () => {
  it('is found in the page, and goes into Storage only if it was left out there', async () => {
    const { link, stored } = await flashed({ without: ['service'] });
    await provideModules(link, ['bench', 'journal', 'transfer']);
    expect((await readIdentity(link)).model).toBe('reference');
    expect(stored()).toEqual(['service']);
  });

  it('is stored when a command needs it, once, and anew if it was cut short', async () => {
    const { link, storage, said } = await flashed();
    const text = storageFiles('espruino-pico').get('spindown.service') as string;
    storage.write('spindown.service', text.slice(0, 100), 0, text.length);
    expect((await readIdentity(link)).model).toBe('reference');
    expect(storage.read('spindown.service')).toBe(text);
    expect(said()).toMatch(/^Storing spindown.service: keep the board plugged in/);
    await readIdentity(link);
    expect(said()).toBe('');
  });

  it('is refused by a full Storage, which is compacted only if that helps, and not silently', async () => {
    const { link, storage, said } = await flashed();
    storage.write('mine', 'x'.repeat(storage.getFree() - 600));
    await expect(provideModules(link, ['bench'])).rejects.toThrow('erase a file of yours');
    expect([storage.compactions, said()]).toEqual([0, '']);
    storage.erase('mine');
    await provideModules(link, ['bench']);
    expect([storage.compactions, said()]).toEqual([1, expect.stringMatching(/^Compacting/m)]);
  });

  it('takes the room of the others, and loses no write by that', async () => {
    const { board, link, storage, stored } = await flashed();
    storage.write('.bootcde', 'global.started = 1');
    await provideModules(link, ['bench', 'journal']);
    storage.write('mine', 'x'.repeat(storage.getFree() - 600));
    await link.evaluate('spindown.write(7, new Uint8Array(512).fill(9))');
    expect((await readIdentity(link)).model).toBe('reference');
    expect(stored()).toEqual(['service']);
    expect([await link.evaluate('started'), board.drive.medium.durable(7)[0]]).toEqual([1, 9]);
  });

  it('brings `files` along for a file command, or says what keeps that out', async () => {
    const inPage = await flashed({ without: ['files'] });
    await Channel.open(inPage.link, 'Files');
    expect(await inPage.link.evaluate('!!spindown.use("files").readFile')).toBe(true);
    await expect(Channel.open((await flashed()).link, 'Files')).rejects.toThrow(
      /bytes of Storage for files and transfer.*spare page/,
    );
  });

  it('is not put beside another build', async () => {
    const { link, storage, stored } = await flashed();
    storage.files.set('spindown', `//00000000${storage.read('spindown', 10)}`);
    await expect(provideModules(link, ['bench'])).rejects.toThrow('run "spindown flash"');
    expect(stored()).toEqual([]);
  });
});
