// The cache gives way when memory is short, on a modelled Espruino Pico that counts its memory.
import { describe, expect, it } from 'vitest';
import { savedFile } from '../../src/link/program.js';
import type { VirtualBoard } from '../../src/virtual/model/board.js';
import { makeLikeItsBoard } from '../../src/virtual/server/likeness.js';
import { makeBoard, type SimBoardOptions } from '../../src/virtual/server/make-board.js';
import { pattern, rig } from '../helpers/rig.js';

const HEADROOM = 1200;
/** What one sector takes. */
const LINE = 41;

function pico(options: SimBoardOptions = {}) {
  const board = makeBoard({ board: 'espruino-pico', ...options }) as VirtualBoard;
  makeLikeItsBoard(board);
  const { spindown } = board.boot();
  board.wait(spindown.sync());
  return {
    board,
    spindown,
    lines: () => spindown.status().cache_sectors,
    free: () => board.evaluate('process.memory().free') as number,
    /** The program keeps so many more variables. */
    hold: (variables: number) =>
      void board.evaluate(
        `(global.held ??= []).push(new Uint8Array(${13 * variables})), process.memory()`,
      ),
    write: (lba: number, data: Uint8Array) => board.wait(spindown.write(lba, data)),
    durable: (lba: number) => Uint8Array.from(board.drive.medium.durable(lba)),
    spinUps: () => board.drive.spindle.spinUpTimes.length,
  };
}

function expectHeadroom(free: number) {
  expect(free).toBeGreaterThanOrEqual(HEADROOM - LINE);
  expect(free).toBeLessThan(HEADROOM + 2 * LINE);
}

describe('the size of the cache', () => {
  it('is `cache_sectors` where memory is no limit, as in a replay', () => {
    expect(rig({ cache_sectors: 1024 }).spindown.status().cache_sectors).toBe(1024);
  });

  it('is what leaves the headroom, and `get` keeps what was set', () => {
    const p = pico();
    expect(p.lines()).toBe(64);
    p.spindown.set('cache_sectors', 9999);
    const { spindown } = p.board.boot();
    expect([spindown.get('cache_sectors'), spindown.status().warnings]).toEqual([9999, []]);
    expect(spindown.status().cache_sectors).toBeGreaterThan(64);
    expectHeadroom(p.free());
  });

  it('follows the setting both ways at once, and keeps dirty sectors that fit', () => {
    const p = pico();
    p.board.wait(p.spindown.standby());
    p.write(5, pattern(1, 3));
    p.spindown.set('cache_sectors', 8, true);
    expect(p.lines()).toBe(8);
    p.spindown.set('cache_sectors', 24, true);
    expect(p.lines()).toBe(24);
    expect([p.board.wait(p.spindown.read(5, 3)), p.spinUps()]).toEqual([pattern(1, 3), 0]);
  });

  it('gives way to modules, and leaves a stopped disk alone', () => {
    const p = pico({ fram: 128 });
    p.board.wait(p.spindown.standby());
    p.write(5, pattern(1, 3));
    p.spindown.set('policy', 'adaptive');
    p.spindown.use('files');
    expectHeadroom(p.free());
    p.board.run(1);
    expect([p.spindown.status().dirty_sectors, p.spinUps()]).toEqual([3, 0]);
    p.board.wait(p.spindown.sync());
    expect(p.durable(7)).toEqual(pattern(1, 3).slice(1024));
  });

  it('follows a program that grows, down to nothing, and comes back', () => {
    const p = pico();
    const errors: string[] = [];
    p.spindown.on('error', ({ message }) => errors.push(message));
    for (let lba = 0; lba < 8; lba++) {
      p.hold(495);
      p.write(lba, pattern(lba));
      p.board.wait(p.spindown.sync());
      p.board.run(0.1);
    }
    expect([p.lines(), errors]).toEqual([0, [expect.stringMatching(/^out of memory/)]]);
    for (let lba = 0; lba < 8; lba++) expect(p.durable(lba)).toEqual(pattern(lba));
    p.board.evaluate('held = []');
    p.free();
    p.board.wait(p.spindown.sync());
    p.board.run(0.1);
    expect(p.lines()).toBe(64);
  });

  it('writes out the dirty sectors that are in the way, and then shrinks', () => {
    const p = pico();
    p.write(0, pattern(1, 60));
    p.hold(1100);
    p.spindown.use('defer');
    expect(p.lines()).toBe(60);
    p.write(0, pattern(2));
    p.board.run(1);
    expectHeadroom(p.free());
    expect(p.board.wait(p.spindown.read(0, 1))).toEqual(pattern(2));
    expect(p.durable(59)).toEqual(pattern(1, 60).slice(59 * 512));
  });
});

describe('a program', () => {
  it('starts with all of memory at power-up', () => {
    const p = pico({ files: new Map([savedFile('global.table = new Uint8Array(30000)')]) });
    expect(p.board.evaluate('table.length')).toBe(30000);
    expectHeadroom(p.free());
  });
});

describe('allocate', () => {
  it('takes from the cache what the free memory lacks', () => {
    const p = pico();
    p.write(9, pattern(9));
    const buffer = p.spindown.allocate(24 << 10);
    expect(p.lines()).toBeLessThan(20);
    p.board.wait(p.spindown.read(0, buffer));
    expect(buffer.slice(9 * 512, 10 * 512)).toEqual(pattern(9));
  });

  it('refuses what no cache could give, and leaves that as it is', () => {
    const p = pico();
    expect(() => p.spindown.allocate(60_000)).toThrow(/^no room .* out of memory$/);
    for (const bytes of [-1, 1.5, NaN, '9'])
      expect(() => p.spindown.allocate(bytes as number)).toThrow('a size is a whole number');
    expect([p.spindown.allocate(3).length, p.lines()]).toEqual([3, 64]);
  });
});
