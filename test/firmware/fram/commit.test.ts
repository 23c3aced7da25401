// The short way of a commit() while the drive has no supply.
import { expect, it } from 'vitest';
import { FramRig } from '../../helpers/fram.js';
import { pattern } from '../../helpers/rig.js';

function switchedOff() {
  const r = new FramRig(32, { power_off: 0 }).ready();
  r.board.run(30);
  expect(r.status.mode).toBe('off');
  return r;
}

it('takes a turn of the event loop for each sector and one for its promise, and leaves all asleep', () => {
  const r = switchedOff();
  const { loop } = r.board;
  const turnsFor = (sectors: number) => {
    r.spindown.write(10, pattern(sectors, sectors));
    const before = loop.turns;
    r.spindown.commit();
    r.board.run(600);
    return loop.turns - before;
  };
  expect([1, 2, 5].map(turnsFor)).toEqual([2, 3, 6]);
  expect([loop.timerCount, r.fram.asleep, r.spinUps]).toEqual([0, true, 0]);
  expect(r.boot().read(10, 5)).toEqual(pattern(5, 5));
});

it('a write that comes meanwhile is still made safe by its age', () => {
  const r = switchedOff();
  r.write(10, 3, 1);
  r.spindown.commit();
  r.board.loop.step(Infinity);
  r.spindown.write(20, pattern(2, 1));
  r.board.run(40);
  expect([r.status.dirty_sectors, r.status.fram?.sectors, r.spinUps]).toEqual([0, 4, 0]);
});

it('a request that waits for its deadline gets its lost timer back', () => {
  const r = switchedOff();
  const read = r.spindown.read(500, 1, { wait: 100 });
  r.board.run(1);
  r.board.loop.clearTimer();
  r.committed(10, 1, 1);
  expect(r.board.wait(read, 100)).toHaveLength(512);
});

it('a stopped drive gets the lost timer for its supply back', () => {
  const r = new FramRig(32, { power_off: 20 }).ready();
  r.board.run(1);
  r.board.loop.clearTimer();
  r.committed(10, 1, 1);
  r.board.run(25);
  expect(r.status.mode).toBe('off');
});

it('a setting that is changed meanwhile takes effect', () => {
  const r = switchedOff();
  const data = r.write(5, 1, 1);
  r.spindown.commit();
  r.spindown.set('fram', 'off');
  r.board.run(60);
  expect([r.status.fram?.sectors, r.durable(5)]).toEqual([0, data]);

  r.stop();
  r.board.run(30);
  r.spindown.set('fram', 'auto');
  r.committed(6, 1, 2);
  expect([r.status.fram?.sectors, r.spinUps]).toEqual([1, 1]);
});

it('starts the disk if the chip fails half way', () => {
  const r = switchedOff();
  r.spindown.on('error', () => {});
  const data = r.write(10, 3, 1);
  const done = r.spindown.commit();
  r.board.loop.step(Infinity);
  r.fram.writeProtected = true;
  r.board.wait(done);
  expect([r.spinUps, r.durable(10, 3), r.status.fram?.state]).toEqual([1, data, 'failed']);
});
