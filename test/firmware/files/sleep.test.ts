// Files start the disk no more often than raw sectors do.
import { describe, expect, it } from 'vitest';
import { filesRig, Image, NO_FAT_TOOLS } from '../../helpers/volume.js';

type Rig = ReturnType<typeof filesRig>;
const LINE = `${'1'.repeat(29)}\n`;

/** The spin-ups, by cause, of a program that acts at a steady beat. */
function spinUps({ board, spindown, loop }: Rig, times: number, seconds: number, act) {
  const start = loop.seconds;
  for (let i = 0; i < times; i++) {
    board.wait(act(i));
    loop.runUntil(Math.max(loop.seconds, start + (i + 1) * seconds));
  }
  const causes = spindown.status().spin_ups;
  return { ...causes, all: Object.values(causes).reduce((sum, count) => sum + count, 0) };
}

describe.skipIf(NO_FAT_TOOLS)('against raw sectors', () => {
  // A sector of this FAT covers 64 KiB, so each run passes through a few.
  const volume = () => new Image(70_000, '-F 32 -s 1');

  it.each([
    ['appendFile', 1, 3000],
    ['appendFile to two files', 2, 3000],
    ['an open file', 0, 3000],
    ['appendFile with a write-back after ten minutes', 1, 60_000],
  ])('a logger with %s', (_, logs, dirty_expire_centisecs) => {
    const [raw, board] = [0, 1].map(() => filesRig(volume(), { dirty_expire_centisecs }));
    const { files, wait } = board;
    const file = logs ? undefined : wait(files.open('0.csv', 'a'));
    const line = LINE.repeat(5);
    const ofSectors = spinUps(raw, 1000, 10, (i) =>
      raw.spindown.write(2000 + Math.floor((i * line.length) / 512), new Uint8Array(512)),
    );
    const ofFiles = spinUps(board, 1000, 10, (i) =>
      file ? file.write(line) : files.appendFile(`${i % logs}.csv`, line),
    );
    expect(ofSectors.all).toBeGreaterThan(10);
    expect(ofFiles).toEqual({ writeback: ofFiles.all, all: ofFiles.all });
    expect(ofFiles.all).toBeLessThanOrEqual(ofSectors.all);
    expect(board.image().complaints()).toEqual([]);
  });

  it.each([
    ['in one piece', 400_000],
    ['in pieces', 100_000],
  ])('a stream from a file %s', (_, pieceBytes) => {
    const [raw, board] = [0, 1].map(() => filesRig(volume(), { read_ahead: 1 }));
    const { files, wait } = board;
    for (let bytes = 0; bytes < 400_000; bytes += pieceBytes) {
      wait(files.appendFile('song', new Uint8Array(pieceBytes)));
      wait(files.appendFile('other', new Uint8Array(600)));
    }
    wait(files.unmount());
    const file = wait(files.open('song'));
    const buffer = new Uint8Array(512);
    const ofSectors = spinUps(raw, 780, 1, (i) => raw.spindown.read(2000 + i, buffer));
    const ofFiles = spinUps(board, 780, 1, () => file.read(buffer));
    expect(ofSectors.all).toBeGreaterThan(10);
    // Sectors that lie apart would each cost a raw reader a start too.
    expect(ofFiles.all).toBeLessThanOrEqual(ofSectors.all + 400_000 / pieceBytes - 1);
  });

  it('a logger that stops the disk itself is not thwarted by the look-ahead', () => {
    const { files, wait, spindown } = filesRig(volume());
    for (let i = 0; i < 150; i++) {
      wait(files.appendFile('log', LINE.repeat(20)));
      expect(wait(spindown.sync().then(() => spindown.standby()))).toBe(true);
    }
    expect(spindown.status().spin_ups).toEqual({ sync: 149 });
  });
});
