// Saving settings on the modelled board, whose Storage fills up and compacts as Espruino's does.
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { definitions } from '../../firmware/settings/table.js';
import { flash } from '../../src/link/flash/flash.js';
import { saveSetting } from '../../src/link/flash/saved-settings.js';
import { keyOf } from '../../src/link/flash/settings-log.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { spindown } from '../helpers/cli.js';
import { directLink, virtualSim } from '../helpers/server.js';

const LOG = 'spindown.set.v2';
const NO_ROOM = /no room to save.*spindown set/;
/** As the first release wrote them. */
const SNAPSHOTS = {
  'spindown.set1': '{"version":1,"sequence":1,"values":{"break_even_period":8.7}} 2134245855',
  'spindown.set0':
    '{"version":1,"sequence":2,"values":{"break_even_period":8.7,"policy":"ddt"}} 1423765966',
};

beforeAll(() => void vi.spyOn(console, 'error').mockImplementation(() => {}));

function boardWith(files: Record<string, string> = {}, name = 'espruino-pico') {
  const board = new VirtualBoard({ board: name });
  for (const [file, text] of Object.entries(files)) board.storage.files.set(file, text);
  return { board, storage: board.storage, link: directLink(board) };
}

/** Saves `timeout` as 1, 2, 3 and so on until that is refused. Returns the last that was saved. */
function fill(board: VirtualBoard) {
  let saves = 0;
  expect(() => {
    for (; saves < 5000; saves++) board.spindown.set('timeout', saves + 1);
  }).toThrow(NO_ROOM);
  return saves;
}

describe('a save', () => {
  it.each([
    ['espruino-pico', 220],
    ['raspberry-pi-pico', 1100],
  ])('on the %s takes no more of Storage, and is refused after %i', async (name, saves) => {
    const { board, storage, link } = boardWith({}, name);
    await flash(link);
    const before = [storage.compactions, storage.getFree()];
    const last = fill(board);
    expect([storage.compactions, storage.getFree()]).toEqual(before);
    expect(last).toBeGreaterThan(saves);
    expect(board.spindown.get('timeout')).toBe(last);
    expect(board.boot().spindown.get('timeout')).toBe(last);
    // A program that sets the same at each start needs no room.
    board.spindown.set('timeout', last);
  });

  it('is refused, and compacts nothing, if the first one finds Storage full of erased files', () => {
    const { board, storage } = boardWith();
    storage.write('old', 'x', 0, storage.getFree() - 60);
    storage.erase('old');
    expect(fill(board)).toBe(0);
    expect(storage.compactions).toBe(0);
  });

  it('keeps every setting apart, numbers and words alike', () => {
    const { board } = boardWith();
    const table = definitions();
    const wanted = Object.fromEntries(
      table.map(({ name, range, words }) => [name, words.at(-1) ?? range?.[0]]),
    );
    for (const { name } of table) board.spindown.set(name, wanted[name] as never);
    expect(board.boot().spindown.get()).toEqual(wanted);
    expect(new Set(table.map(({ name }) => keyOf(name))).size).toBe(table.length);
  });

  it('leaves the old value or the new after any part of it, and the next save works', () => {
    const { board, storage } = boardWith();
    board.spindown.set('timeout', 7);
    const before = storage.read(LOG) as string;
    const write = vi.spyOn(storage, 'write');
    board.spindown.set('timeout', 12.5);
    const [[, record, at = 0]] = write.mock.calls;
    const bytes = [...`${record}`];
    // Flash may take the bytes of one write in any order, and each of them only in part.
    for (let whole = 0; whole < 1 << bytes.length; whole++) {
      const stuck = whole % 3 ? 0xff : 0x11;
      const torn = bytes.map((byte, i) =>
        (whole >> i) & 1 ? byte : String.fromCharCode(byte.charCodeAt(0) | stuck),
      );
      storage.files.set(LOG, before.slice(0, at) + torn.join('') + before.slice(at + torn.length));
      expect(board.boot().spindown.get('timeout')).toBe(7);
      board.spindown.set('timeout', 9);
      expect(board.boot().spindown.get('timeout')).toBe(9);
    }
  });
});

describe('stored settings', () => {
  const values = (board: VirtualBoard) => {
    const { break_even_period, policy, timeout } = board.boot().spindown.get();
    return [break_even_period, policy, timeout];
  };

  it('load from the first release’s files, under later saves, and outlast flash', async () => {
    const { board, link } = boardWith(SNAPSHOTS);
    expect(values(board)).toEqual([8.7, 'ddt', 600]);
    await flash(link);
    board.spindown.set('policy', 'timeout');
    expect(values(board)).toEqual([8.7, 'timeout', 600]);
    await flash(link);
    expect(values(board)).toEqual([8.7, 'timeout', 600]);
  });

  it('load from a log of version 2', () => {
    const log = ' 3TQ\n ddtFg\n 30kn\n 4.5TQ\n'.padEnd(200, '\xff');
    expect(values(boardWith({ [LOG]: log }).board)).toEqual([4.5, 'ddt', 30]);
  });

  it('pass over a damaged snapshot, with a warning', () => {
    const { board } = boardWith({ ...SNAPSHOTS, 'spindown.set0': '{"version":1,"seq\xff\xff' });
    expect(values(board)).toEqual([8.7, 'ddt-es', 600]);
    expect(board.spindown.status().warnings).toEqual([expect.stringMatching(/set0 is damaged/)]);
  });
});

describe('making room', () => {
  it('is announced and done by `set`, as often as it takes', async () => {
    const { url, board } = await virtualSim({ board: 'espruino-pico' });
    board.spindown.set('policy', 'ddt');
    board.storage.write('mine', 'x', 0, Math.max(1, board.storage.getFree() - 2000));
    for (let round = 0; round < 3; round++) {
      const last = fill(board);
      const compactions = board.storage.compactions;
      const { code, stderr } = await spindown('set', `shunt=0.123${round}`, '--port', url);
      expect([code, stderr]).toEqual([0, expect.stringMatching(/^Making room.*plugged in/)]);
      expect(stderr.includes('Compacting')).toBe(board.storage.compactions > compactions);
      expect(board.boot().spindown.get()).toMatchObject({
        policy: 'ddt',
        timeout: last,
        shunt: Number(`0.123${round}`),
      });
    }
    expect(board.storage.compactions).toBeGreaterThan(0);
  });

  it('loses no setting, whichever step is its last', async () => {
    for (let lines = 0, done = false; !done; lines++) {
      const { board, link } = boardWith(SNAPSHOTS);
      const timeout = fill(board);
      const evaluate = link.evaluate.bind(link);
      let left = lines;
      const cut = vi
        .spyOn(link, 'evaluate')
        .mockImplementation((code) => (left-- > 0 ? evaluate(code) : Promise.reject('unplugged')));
      done = await saveSetting(link, 'shunt', 1).then(
        () => true,
        (reason) => reason !== 'unplugged' && expect.fail(reason),
      );
      cut.mockRestore();
      expect(board.boot().spindown.get()).toMatchObject({ policy: 'ddt', timeout });
      await saveSetting(link, 'shunt', 2);
      expect(board.boot().spindown.get()).toMatchObject({ policy: 'ddt', timeout, shunt: 2 });
    }
  });

  it('says so if the user’s files leave none', async () => {
    const { board, storage, link } = boardWith();
    const timeout = fill(board);
    storage.write('mine', 'x', 0, storage.getFree() - 32);
    await expect(saveSetting(link, 'shunt', 1)).rejects.toThrow(/too full.*erase a file/);
    expect(board.boot().spindown.get()).toMatchObject({ timeout, shunt: 0.05 });
  });

  it('keeps the size of a log that the user has made larger', async () => {
    const { board, storage, link } = boardWith({ [LOG]: '\xff'.repeat(2000) });
    fill(board);
    await flash(link);
    expect(storage.read(LOG)).toBe('\xff'.repeat(2000));
  });
});
