import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import type { VirtualDrive } from '../src/virtual/drive/drive.js';
import { VirtualBoard } from '../src/virtual/model/board.js';
import { EMULATED_BOARDS, type EmulatedBoard } from './helpers/emulator.js';

const source = (name: string) =>
  readFileSync(new URL(`../examples/${name}`, import.meta.url), 'latin1');

interface Run {
  drive: VirtualDrive;
  printed: string;
}

/** Each runs an example as the board's saved program, and then syncs. */
function onVirtualBoard(name: string, seconds: number): Run {
  const board = new VirtualBoard();
  board.storage.write('.bootcde', source(name));
  board.boot().run(seconds);
  board.wait(board.spindown.sync());
  return { drive: board.drive, printed: board.printed.join('\n') };
}

function onEspruino({ boot }: EmulatedBoard, name: string, seconds: number): Run {
  const files = new Map([['.bootcde', source(name)]]);
  const emulator = boot({ files });
  emulator.runUnattended(seconds - 5);
  emulator.run(seconds - emulator.seconds);
  emulator.evaluate('spindown.sync()');
  return emulator;
}

describe.each([
  { board: 'the virtual board', run: onVirtualBoard, skip: false },
  ...EMULATED_BOARDS.map((board) => ({
    board: `the emulated ${board.title}`,
    run: onEspruino.bind(null, board),
    skip: board.skip,
  })),
])('the examples on $board', ({ run, skip }) => {
  it.skipIf(skip)('log every reading, while the disk sleeps', () => {
    const { drive, printed } = run('data-logger.js', 100);
    const log = Buffer.concat([2048, 2049, 2050].map((lba) => drive.medium.durable(lba)));
    for (let i = 1; i < 96; i++) {
      expect(log.readDoubleLE(16 * i) - log.readDoubleLE(16 * (i - 1))).toBeCloseTo(1, 0);
      expect(Math.abs(log.readDoubleLE(16 * i + 8) - 20)).toBeLessThanOrEqual(5);
    }
    expect(drive.spindle.spinUpTimes).toHaveLength(1);
    expect(printed).not.toContain('Uncaught');
  });

  it.skipIf(skip)('read in bursts, and have the disk stopped early', () => {
    const { drive, printed } = run('burst-reader.js', 70);
    const { spinUpTimes, standbyTimes } = drive.spindle;
    expect(printed).toContain('read up to sector 96');
    // Two seconds to start and four to read; the break-even time would add ten.
    expect(standbyTimes[1] - spinUpTimes[0]).toBeLessThan(9);
    expect(standbyTimes[2] - spinUpTimes[1]).toBeLessThan(9);
  });
});
