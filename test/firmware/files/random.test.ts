// Seeded random calls against a plain model. Then dosfstools and mtools must see the same.
import { describe, expect, it } from 'vitest';
import { Dice } from '../../../src/campaign/dice.js';
import { filesRig, fromUtf8, Image, NO_FAT_TOOLS, utf8 } from '../../helpers/volume.js';

const NAMES = [
  'a',
  'LOG.CSV',
  'log.txt',
  'Read Me.txt',
  'a long name, 1.jpeg',
  'a long name, 2.jpeg',
  '.hidden',
  'thirteen.char',
  'x.y.z',
  'Łódź ü.txt',
  'Журнал',
  'δοκιμή.d',
  '日本語.txt',
  'n'.repeat(100),
  'N'.repeat(240),
];
const SIZES = [0, 1, 30, 511, 512, 513, 1024, 3000, 5000, 20_000, 70_000];
const VOLUMES: [string, number, number][] = [
  ['-F 16 -s 1', 20_000, 64],
  ['-F 16 -s 8 -f 1', 50_000, 0],
  ['-F 16 -s 2 -S 2048', 50_000, 1],
  ['-F 32 -s 1', 70_000, 8],
  ['-F 32 -s 4', 300_000, 64],
];

/** By each path in lower case: the path as it was made, and the content, or null for a folder. */
type Model = Map<string, { path: string; content: string | null }>;

function exercise(board: ReturnType<typeof filesRig>, model: Model, dice: Dice) {
  const { files, wait, codeOf } = board;
  const at = (path) => model.get(path.toLowerCase());
  const below = (path) => [...model.values()].filter((node) => node.path.startsWith(`${path}/`));
  const set = (path, content) =>
    model.set(path.toLowerCase(), { path: at(path)?.path ?? path, content });
  const typed = (path) => utf8(dice.pick([path, path.slice(1), `/.${path}`]));
  const draw = () => {
    if (model.size && dice.chance(0.5)) return dice.pick([...model.values()]).path;
    const folders = [...model.values()].filter(
      ({ path, content }) => content === null && path.length < 300,
    );
    const name = dice.pick(NAMES);
    return `${dice.pick(['', ...folders.map(({ path }) => path)])}/${dice.chance(0.2) ? name.toUpperCase() : name}`;
  };
  const text = () =>
    Buffer.from(Array.from({ length: dice.pick(SIZES) }, () => dice.below(256))).toString('latin1');
  const given = (data) => (dice.chance(0.5) ? data : Uint8Array.from(Buffer.from(data, 'latin1')));
  /** Expects the call to fail with that code, if there is one, and else changes the model. */
  const check = (promise, code, change) => {
    expect(codeOf(promise)).toBe(code || 'no error');
    if (!code) change();
  };

  const path = draw();
  const node = at(path);
  const folder = node?.content === null && 'EISDIR';
  const missing = !node && 'ENOENT';
  const data = text();
  dice.pick([
    () => check(files.writeFile(typed(path), given(data)), folder, () => set(path, data)),
    () =>
      check(files.appendFile(typed(path), given(data)), folder, () =>
        set(path, (node?.content ?? '') + data),
      ),
    () => check(files.mkdir(typed(path)), node && 'EEXIST', () => set(path, null)),
    () =>
      check(files.unlink(typed(path)), missing || (below(node.path).length && 'ENOTEMPTY'), () =>
        model.delete(path.toLowerCase()),
      ),
    () => {
      const drawn = draw();
      const to = at(drawn) && at(drawn) !== node ? at(drawn).path : drawn;
      const other = at(to) !== node && at(to);
      const code =
        missing ||
        (folder && to.startsWith(`${node.path}/`) && 'EINVAL') ||
        (other && (folder ? 'EEXIST' : other.content === null && 'EISDIR'));
      check(files.rename(typed(path), typed(to)), code, () => {
        const moved = [node, ...below(node.path)];
        for (const each of moved) model.delete(each.path.toLowerCase());
        for (const each of moved) set(to + each.path.slice(node.path.length), each.content);
      });
    },
    () => {
      if (missing || folder) return check(files.readFile(typed(path)), missing || folder, null);
      expect(wait(files.readFile(utf8(path.toUpperCase()))) === node.content).toBe(true);
      expect(wait(files.stat(typed(path)))).toMatchObject({
        size: node.content.length,
        dir: false,
      });
    },
    () => {
      const parent = folder ? node.path : '';
      const names = below(parent)
        .map((each) => each.path.slice(parent.length + 1))
        .filter((name) => !name.includes('/'));
      expect(
        wait(files.readdir(utf8(parent)))
          .map(fromUtf8)
          .sort(),
      ).toEqual(names.sort());
    },
    () => {
      if (missing || folder) return check(files.open(typed(path), 'r+'), missing || folder, null);
      const file = wait(files.open(typed(path), 'r+'));
      for (let i = 0; i < 4; i++) {
        const old = at(path).content;
        const position = Math.min(old.length, dice.below(old.length + 99) & dice.pick([-1, -512]));
        const more = text();
        const target = new Uint8Array(dice.pick(SIZES));
        const following = old.substr(position + more.length, target.length);
        // None waits for the one before.
        file.seek(position);
        file.write(given(more));
        expect(wait(file.read(target))).toBe(following.length);
        expect(Buffer.from(target).toString('latin1', 0, following.length) === following).toBe(
          true,
        );
        set(path, old.slice(0, position) + more + old.slice(position + more.length));
      }
      wait(file.close());
    },
    () => (dice.chance(0.2) ? wait(files.unmount()) : board.board.run(dice.between(1, 60))),
  ])();
}

describe.skipIf(NO_FAT_TOOLS)('random calls agree with a model, fsck.fat and mtools', () => {
  it.each(VOLUMES.map((volume, i) => [i + 1, ...volume]))(
    'seed %i, after mkfs.fat %s',
    (seed: number, options: string, sectors: number, cache_sectors: number) => {
      const dice = new Dice(seed + Number(process.env.SPINDOWN_SEED ?? 0));
      const made = new Image(sectors, `-n LABEL ${options}`);
      const model: Model = new Map();
      for (const [i, name] of NAMES.slice(0, 8).entries()) {
        const content = name.repeat(SIZES[i]);
        made.put(`/${name}`, content);
        model.set(`/${name.toLowerCase()}`, { path: `/${name}`, content });
      }
      const board = filesRig(made, { cache_sectors });
      for (let round = 0; round < 3; round++) {
        for (let i = 0; i < 100; i++) exercise(board, model, dice);
        const image = board.image();
        const tree = image.tree();
        expect(image.complaints()).toEqual([]);
        expect([...tree.keys()].sort()).toEqual([...model.values()].map(({ path }) => path).sort());
        expect(
          [...model.values()]
            .filter(({ path, content }) => tree.get(path) !== content)
            .map(({ path }) => path),
        ).toEqual([]);
      }
      expect(board.board.printed).toEqual([]);
    },
  );
});
