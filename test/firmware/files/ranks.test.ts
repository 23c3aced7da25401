// The cache's ranks, by which the module orders its writes without starting the disk.
import { expect, it } from 'vitest';
import { REFERENCE } from '../../../src/formats/drive.js';
import { rig } from '../../helpers/rig.js';

/** Where `format` puts things on a disk of this size. Each lies before what must be written before it. */
const SECTORS = 20_000;
const [FAT, FAT_COPY, ROOT, DATA] = [1, 80, 159, 191];

function logging(attachment, settings = {}) {
  const board = rig(settings, { attachment, profile: { ...REFERENCE, sectors: SECTORS } });
  const files = board.spindown.use('files');
  board.wait(files.format());
  board.wait(files.writeFile('A', ''));
  board.wait(board.spindown.sync());
  board.take();
  return {
    ...board,
    takeWrites: () => board.takeEffective().filter((command) => !command.startsWith('READ')),
    append: (bytes) => board.wait(files.appendFile('B', 'x'.repeat(bytes))),
  };
}

const inOrder = (...groups: string[][]) =>
  groups.flatMap((writes) => [...writes.map((write) => `WRITE ${write}`), 'FLUSH CACHE']);
const ORDER = inOrder([`${DATA}+1`], [`${FAT}+1`, `${FAT_COPY}+1`], [`${ROOT}+1`]);

it.each(['registers', 'machine-code'])(
  'a sync flushes after each rank, through %s',
  (attachment) => {
    const { append, wait, spindown, takeWrites } = logging(attachment);
    append(30);
    expect(takeWrites()).toEqual([]);
    wait(spindown.sync());
    expect(takeWrites()).toEqual(ORDER);
  },
);

it('the entry waits for the FAT in a cache of one sector, which plain data goes past', () => {
  const { append, wait, spindown, takeWrites } = logging('registers', { cache_sectors: 1 });
  append(30);
  wait(spindown.sync());
  expect(takeWrites().slice(-4)).toEqual(inOrder([`${FAT_COPY}+1`], [`${ROOT}+1`]));
});

it('a sector that is old enough takes the younger ones of a lower rank before it', () => {
  const { append, board, takeWrites } = logging('registers', { policy: 'always-on' });
  append(0);
  board.run(25);
  append(30);
  takeWrites();
  board.run(11);
  expect(takeWrites()).toEqual(ORDER);
});

it('a write that had to wait for room keeps its rank', () => {
  const { append, wait, spindown, write, takeWrites } = logging('registers', {
    cache_sectors: 8,
  });
  append(0);
  wait(spindown.sync());
  takeWrites();
  for (let i = 0; i < 8; i++) write(5000 + i, new Uint8Array(512));
  append(30);
  expect(takeWrites()).toEqual(inOrder(['5000+8']));
  wait(spindown.sync());
  expect(takeWrites()).toEqual(ORDER);
});
