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
])('the burst reader on $board', ({ run, skip }) => {
  it.skipIf(skip)('reads in bursts, and has the disk stopped early', () => {
    const { drive, printed } = run('burst-reader.js', 70);
    const { spinUpTimes, standbyTimes } = drive.spindle;
    expect(printed).toContain('read up to sector 96');
    // Two seconds to start and four to read; the break-even time would add ten.
    expect(standbyTimes[1] - spinUpTimes[0]).toBeLessThan(9);
    expect(standbyTimes[2] - spinUpTimes[1]).toBeLessThan(9);
  });
});
