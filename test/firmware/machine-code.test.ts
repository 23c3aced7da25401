// The shipped bundles over the pins. The adapter throws at any edge that breaks PIO timing.
import { describe, expect, it } from 'vitest';
import { BOARDS } from '../../firmware/board/boards.js';
import { replay } from '../../src/energy/replay/replay.js';
import { workload } from '../../src/formats/traces/workloads.js';
import { storageFiles } from '../../src/toolchain/bundles.js';
import { identityBlock } from '../../src/virtual/drive/identity-block.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { describeCommand, pattern, rig } from '../helpers/rig.js';

/** IDENTIFY words that lead to each PIO mode. */
const MODES = [{ 51: 0, 53: 0 }, { 67: 383 }, {}];

describe.each(BOARDS)('$title', (board) => {
  it.each([0, 1, 2])('writes, stops, restarts and reads back in PIO %d', (mode) => {
    const identity = identityBlock({ model: 'test', sectors: 1e6, words: MODES[mode] });
    const r = rig({}, { board: board.name, attachment: 'machine-code', identity });
    expect([r.spindown.status().pio_mode, r.drive.configuration.pioMode]).toEqual([mode, mode]);
    r.write(700, pattern(1, 20));
    r.board.run(15);
    expect(r.drive.spindle.stateAt(r.loop.seconds)).toBe('standby');
    expect(r.durable(700, 20)).toEqual(pattern(1, 20));
    expect(r.read(700, 20)).toEqual(pattern(1, 20));
    expect(r.drive.spindle.spinUpTimes).toHaveLength(1);
  });

  it('would break the timing on a clock a fifth faster, and is caught', () => {
    const virtual = new VirtualBoard({ board: board.name, attachment: 'machine-code' }).boot();
    Object.assign(virtual, { board: { ...board, clockHz: board.clockHz * 1.2 } });
    expect(() => virtual.wait(virtual.spindown.read(0, 1))).toThrow(/ns, under/);
  });

  it('refuses to run on the other board', () => {
    const other = BOARDS.find(({ name }) => name !== board.name)?.name;
    const files = storageFiles(board.name).set('.boot0', 'require("spindown")');
    expect(() => new VirtualBoard({ board: other, files }).boot()).toThrow(
      `this build is for the ${board.title}`,
    );
  });
});

it('the generic bundle does the same over digitalWrite', () => {
  const r = rig({}, { attachment: 'generic' });
  r.write(5, pattern(1, 2));
  r.write(3, pattern(2, 3));
  r.board.run(15);
  expect(r.durable(3, 3)).toEqual(pattern(2, 3));
  expect(r.read(6)).toEqual(pattern(1, 2).subarray(512));
});

it.each([0, 64])(
  'above the pins and on them, a replay with cache_sectors=%d is the same',
  (cache_sectors) => {
    const trace = workload('random');
    trace.requests.length = 60;
    const [above, on] = (['registers', 'machine-code'] as const).map((attachment) => {
      const commands: string[] = [];
      const onCommand = (command: Parameters<typeof describeCommand>[0]) =>
        commands.push(describeCommand(command));
      return {
        commands,
        ...replay(trace, 'ddt-es', { attachment, settings: { cache_sectors }, onCommand }),
      };
    });
    expect(on.spinUps).toBeGreaterThan(10);
    expect(above.commands).toEqual(on.commands);
    expect(Math.abs(above.energyJoules / on.energyJoules - 1)).toBeLessThan(0.002);
  },
);

it('no swap of two of DD0 to DD5 lets a write reach the drive', () => {
  const lines = [0, 1, 2, 3, 4, 5];
  for (const [a, b] of lines.flatMap((a) => lines.slice(a + 1).map((b) => [a, b]))) {
    const board = new VirtualBoard({ attachment: 'machine-code' });
    board.ports.adapter.miswire = (word) =>
      ((word >> a) ^ (word >> b)) & 1 ? word ^ (1 << a) ^ (1 << b) : word;
    const names: string[] = [];
    board.drive.listeners.push(({ name }) => names.push(name));
    const { spindown } = board.boot();
    expect(() => board.wait(spindown.write(0, pattern(1)).then(spindown.sync))).toThrow();
    expect(names).not.toContain('WRITE');
  }
});
