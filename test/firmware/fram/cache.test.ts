// The FRAM as a cache, with nothing going wrong.
import { describe, expect, it } from 'vitest';
import { identityBlock } from '../../../src/virtual/drive/identity-block.js';
import type { FramPart } from '../../../src/virtual/i2c/fram.js';
import { FramRig } from '../../helpers/fram.js';
import { pattern, rig } from '../../helpers/rig.js';

it('without an FRAM, commit() is sync()', () => {
  const { spindown, wait, write, durable } = rig();
  wait(spindown.standby());
  write(5, pattern(1, 2));
  wait(spindown.commit());
  expect(durable(5, 2)).toEqual(pattern(1, 2));
  expect(spindown.status().fram).toBeUndefined();
});

it.each<[FramPart[], number]>([
  [['MB85RC256V'], 32],
  [['FM24V10'], 128],
  [['MB85RC1MT', 'MB85RC256V', 'MB85RC256V'], 192],
  [['FM24V10', 'MB85RC1MT', 'MB85RC1MT', 'FM24V10'], 512],
])('finds %j by itself, and uses all of it', (parts, kib) => {
  const r = new FramRig(parts).ready();
  const capacity = (kib / 32) * 61;
  expect(r.status.fram).toEqual({ state: 'ready', kib, capacity, sectors: 0, failed_sectors: 0 });
  const written = Array.from({ length: capacity - 1 }, (_, i) => r.committed(7 * i, 1, i));
  r.boot();
  expect(written.map((_, i) => r.read(7 * i))).toEqual(written);
  expect([r.spinUps, r.takeCommands()]).toEqual([0, []]);
  r.board.run(1);
  expect(r.fram.asleep).toBe(true);

  written.push(r.committed(7 * written.length, 1, 0));
  expect([r.spinUps, r.status.fram?.sectors]).toEqual([1, 0]);
  expect(written.map((_, i) => r.durable(7 * i))).toEqual(written);
});

describe('a stopped disk stays so', () => {
  it.each<[string, object, (r: FramRig) => unknown]>([
    ['for a commit', {}, (r) => r.commit()],
    ['for old sectors', {}, (r) => r.board.run(60)],
    ['for a full cache', { cache_sectors: 24 }, (r) => r.write(0, 24, 2)],
    ['for a write past the cache', { cache_sectors: 8 }, () => {}],
    ['with no cache', { cache_sectors: 0 }, () => {}],
    ['for a smaller cache', {}, (r) => r.spindown.set('cache_sectors', 4)],
  ])('%s, and the next boot has the sectors', (_, settings, act) => {
    const r = new FramRig(128, settings).ready();
    r.write(100, 20, 1);
    act(r);
    r.board.run(2);
    expect(r.boot().read(100, 20)).toEqual(pattern(1, 20));
    expect([r.spinUps, r.takeCommands()]).toEqual([0, []]);
  });

  it('for a write that could wait, which need not', () => {
    const r = new FramRig(128, { cache_sectors: 0 }).ready();
    r.board.wait(r.spindown.write(3, pattern(1, 1), { wait: 60, give_up: true }), 1);
    expect([r.spinUps, r.status.fram?.sectors]).toEqual([0, 1]);
  });

  it('for a read that could wait, of what the FRAM holds', () => {
    const r = new FramRig().ready();
    const data = r.committed(5, 1, 1);
    expect(r.board.wait(r.spindown.read(5, 1, { wait: 60, give_up: true }), 1)).toEqual(data);
    expect(r.spinUps).toBe(0);
  });

  it('for writes that would rather give up, of which not all fit', () => {
    const r = new FramRig(32, { cache_sectors: 8 }).ready();
    for (const [i, sectors] of [30, 35, 20, 30].entries())
      r.spindown.write(100 * i, pattern(1, sectors), { wait: 30, give_up: true }).catch(() => {});
    r.board.run(60);
    expect([r.spinUps, r.status.fram?.sectors]).toEqual([0, 30 + 20]);
  });

  it('however often the same sectors are written', () => {
    const r = new FramRig().ready();
    for (let round = 0; round < 3; round++)
      for (let lba = 0; lba < 240; lba += 60) r.committed(lba, 60, round + lba);
    expect([r.spinUps, r.status.fram?.sectors]).toEqual([0, 240]);
    expect(r.read(60, 60)).toEqual(pattern(62, 60));
  });
});

it('a read joins the disk, the FRAM and RAM', () => {
  const r = new FramRig(128, { laptop_mode: 0 }).ready();
  const expected = r.write(0, 8, 1);
  r.sync();
  r.stop();
  expected.set(r.committed(2, 4, 2), 2 * 512);
  expected.set(r.write(4, 3, 3), 4 * 512);
  expect(r.read(0, 8)).toEqual(expected);
  expect(r.status.fram?.sectors).toBe(4);
});

it('reading ahead does not bring back what the FRAM has newer', () => {
  const r = new FramRig(128, { laptop_mode: 0, read_ahead: 1 }).ready();
  const data = r.committed(20, 1, 1);
  const read = Array.from({ length: 24 }, (_, lba) => {
    r.board.run(0.5);
    return r.read(lba);
  });
  expect(read[20]).toEqual(data);
});

it('a start for any reason empties it, a run to a command, and it lets go only after the flush', () => {
  const r = new FramRig().ready();
  for (const lba of [11, 10, 50, 12]) r.committed(lba, 1, lba);
  const marks = () => r.fram.bytes.subarray(560, 1536).filter((_, i) => i % 16 === 15);
  const heldAtFlush: unknown[] = [];
  r.board.drive.listeners.push(({ name }) => {
    if (name === 'FLUSH CACHE') heldAtFlush.push(marks().filter((mark) => mark === 0x5a).length);
  });
  r.read(999);
  r.board.run(1);
  expect(r.takeCommands()).toEqual(['READ 999+1', 'WRITE 10+3', 'WRITE 50+1', 'FLUSH CACHE']);
  expect([heldAtFlush, r.status.fram?.sectors]).toEqual([[4], 0]);
  expect(r.durable(11)).toEqual(pattern(11, 1));
});

it('sync() starts the disk for what the FRAM holds, at the pace of the bus', () => {
  const r = new FramRig().ready();
  const data = r.committed(0, 200, 1);
  const before = r.board.drive.spindle.seconds.active;
  r.sync();
  r.stop();
  expect(r.durable(0, 200)).toEqual(data);
  expect(r.status.spin_ups).toEqual({ sync: 1 });
  expect(r.board.drive.spindle.seconds.active - before).toBeGreaterThan((199 * 512 * 9) / 400e3);
});

it('serves sectors past 2^32', () => {
  const identity = identityBlock({ model: 'large', sectors: 2 ** 33 });
  const r = new FramRig(32, {}, { identity }).ready();
  const data = r.committed(2 ** 32 - 2, 4, 1);
  expect(r.boot().read(2 ** 32 - 2, 4)).toEqual(data);
  r.sync();
  expect(r.durable(2 ** 32 - 2, 4)).toEqual(data);
});

it.each(['ddt', 'ddt-es', 'adaptive', 'timeout'] as const)(
  'a commit every half second does not keep the disk spinning under %s',
  (policy) => {
    const r = new FramRig(128, { policy, timeout: 20 }).boot();
    for (let i = 0; i < 100; i++) {
      r.committed(i >> 4, 1, i);
      r.board.run(0.5);
    }
    expect([r.status.mode, r.spinUps]).toEqual(['standby', 0]);
  },
);

it('writes that are too fast for it do keep the disk spinning, and pass it by', () => {
  const r = new FramRig().boot();
  for (let i = 0; i < 100; i++) {
    r.committed(64 * i, 60, i);
    r.board.run(0.5);
  }
  expect([r.status.mode, r.spinUps, r.status.fram?.sectors]).toEqual(['running', 0, 0]);
});

it('turned off, it is emptied and left alone, until it is turned on', () => {
  const r = new FramRig().ready();
  const data = r.committed(3, 2, 1);
  r.spindown.set('fram', 'off');
  r.board.run(60);
  expect(r.durable(3, 2)).toEqual(data);
  const content = r.fram.bytes.slice();
  r.boot().committed(9, 1, 2);
  expect([r.spinUps, r.status.fram?.state, r.durable(9)]).toEqual([2, 'off', pattern(2, 1)]);
  expect(r.fram.bytes).toEqual(content);
  r.spindown.set('fram', 'auto');
  r.stop();
  r.committed(9, 1, 3);
  expect([r.spinUps, r.status.fram?.sectors]).toEqual([2, 1]);
});

it('a wear budget that is used up ages on a board that is reset within every hour', () => {
  const r = new FramRig(32, { max_spin_ups_per_day: 1 }).ready();
  const modes = Array.from({ length: 28 }, () => {
    r.read(1000);
    r.board.run(3400);
    const { mode } = r.status;
    r.read(1000);
    r.boot();
    return mode;
  });
  expect([modes[24], modes.slice(25).sort().at(-1)]).toEqual(['running', 'standby']);
});

it('the wear budget counts on after a reboot, and ages', () => {
  const r = new FramRig(32, { max_spin_ups_per_day: 3 }).ready();
  const usedUp = () => r.status.warnings.some((warning) => /used up/.test(warning));
  for (let i = 0; i < 3; i++) {
    expect(usedUp()).toBe(false);
    r.read(1000);
    r.stop();
    r.boot();
  }
  expect(usedUp()).toBe(true);
  for (let hours = 0; hours < 26; hours += 2) {
    expect(usedUp()).toBe(true);
    r.board.run(7200);
    usedUp();
    r.boot();
  }
  expect(usedUp()).toBe(false);
});
