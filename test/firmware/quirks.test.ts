// Drives whose IDLE does not wait for the spindle, or that start in order to obey a stop command.
import { describe, expect, it } from 'vitest';
import { REFERENCE } from '../../src/formats/drive.js';
import { VirtualDrive } from '../../src/virtual/drive/drive.js';
import { identityBlock } from '../../src/virtual/drive/identity-block.js';
import { QUIRKS } from '../../src/virtual/drive/state.js';
import { ABRT } from '../../src/virtual/drive/task-file.js';
import type { BoardOptions } from '../../src/virtual/model/board.js';
import { pattern, rig } from '../helpers/rig.js';

type Rig = ReturnType<typeof rig>;
const state = (r: Rig) => r.drive.spindle.stateAt(r.loop.seconds);
const blockWith = (words: Record<number, number>) =>
  identityBlock({ model: 'test', sectors: 1000 * 16 * 63, words });

/** A drive with every quirk, which the firmware has stopped. */
function stopped(options: BoardOptions = {}) {
  const r = rig({}, { quirks: QUIRKS, ...options });
  r.board.run(15);
  return r;
}

/** How long a read with that `wait` takes, once the disk has stopped again. */
function secondsFor(r: Rig, wait: number) {
  r.board.run(80);
  const asked = r.loop.seconds;
  r.wait(r.spindown.read(7000, 1, { wait }));
  return r.loop.seconds - asked;
}

describe('a start', () => {
  it.each([
    ['LBA', {}],
    ['no LBA', { 49: 0 }],
  ])('is timed until the disk is up to speed, so a wait is met, with %s', (_, words) => {
    const r = stopped({ identity: blockWith(words) });
    r.read(7000);
    const seconds = secondsFor(r, 6);
    expect(seconds).toBeLessThanOrEqual(6);
    expect(seconds).toBeGreaterThan(5);
  });

  it('is not timed if the disk had started by itself', () => {
    const r = stopped();
    r.drive.spindle.start(r.loop.seconds);
    r.board.run(5);
    r.read(7000);
    expect(secondsFor(r, 6)).toBeLessThanOrEqual(6);
    expect(r.spindown.status().spin_ups).toEqual({ drive: 1, read: 1 });
  });

  it('is timed as one from no supply while there is none', () => {
    const r = stopped();
    r.read(7000);
    r.spindown.set('power_off', 0, true);
    r.board.run(20);
    r.spindown.set('power_off', 'off', true);
    expect(secondsFor(r, 12)).toBeLessThanOrEqual(12);
  });

  it('is in no busy period', () => {
    const r = stopped();
    r.read(7000);
    r.board.run(3);
    r.read(7000);
    r.board.run(20);
    r.read(7000);
    expect(r.spindown.status().busy_period).toBeCloseTo(3, 1);
  });

  it('is announced only when the disk is up to speed', () => {
    const r = stopped();
    const states: string[] = [];
    r.spindown.on('started', () => states.push(state(r)));
    r.read(7000);
    expect(states).toEqual(['idle']);
  });

  it('succeeds, and is waited for, though the sectors that it verifies are unreadable', () => {
    const r = stopped();
    for (let lba = 0; lba < 7000; lba++) r.drive.medium.unreadable.add(lba);
    const asked = r.spindown.status().uptime;
    r.read(7000);
    expect(r.spindown.status().first_access).toBeGreaterThan(asked + REFERENCE.spinUpSeconds);
    expect(secondsFor(r, 6)).toBeLessThanOrEqual(6);
    expect(r.spindown.status()).toMatchObject({ retries: 0, last_error: null });
  });

  it('does not go back to a sector that has hung the drive', () => {
    const r = stopped();
    let bad: number | undefined;
    r.drive.interfere = ({ name, lba }) => {
      if (name !== 'READ VERIFY') return;
      bad ??= lba;
      return lba === bad ? [{ busyUntil: Infinity }] : undefined;
    };
    r.read(7000);
    expect(bad).toBeDefined();
    expect(secondsFor(r, 0)).toBeLessThan(3);
  });

  it('needs no READ VERIFY', () => {
    const r = stopped();
    r.drive.interfere = ({ name }) => (name === 'READ VERIFY' ? [{ error: ABRT }] : undefined);
    r.read(7000);
    expect(secondsFor(r, 12)).toBeLessThanOrEqual(12);
    expect(r.spindown.status().retries).toBe(0);
  });

  it('reads nothing of another drive', () => {
    const r = stopped();
    const identity = identityBlock({ model: 'other', sectors: 1e6 });
    const other = new VirtualDrive(r.loop, REFERENCE, { identity, initially: 'standby' });
    const addressed: string[] = [];
    other.listeners.push(({ name, lba }) => lba === undefined || addressed.push(name));
    r.board.socket.plug(other);
    expect(() => r.read(7000)).toThrow('the drive is other');
    expect([addressed, other.spindle.spinUpTimes.length]).toEqual([[], 1]);
  });
});

describe('a stopped disk', () => {
  it.each<[string, (r: Rig) => unknown]>([
    ['its stop', () => {}],
    ['standby()', (r) => r.wait(r.spindown.standby())],
    ['a clock jump', (r) => r.board.evaluate('setTime(5)')],
    ['a reset of the board', (r) => r.board.boot()],
    ['the cut of its supply', (r) => r.spindown.set('power_off', 0, true)],
  ])('is not started by %s', (_, event) => {
    const r = stopped();
    event(r);
    r.board.run(600);
    expect(r.drive.spindle).toMatchObject({ spinUpTimes: [], emergencyUnloads: 0 });
    expect(r.take().filter((name) => name.startsWith('STANDBY'))).toHaveLength(1);
  });

  it('that the drive’s own timer has stopped is not told to stop', () => {
    const r = rig({ policy: 'timeout', timeout: 7200 }, { quirks: QUIRKS });
    r.board.run(7300);
    expect([r.spindown.status().mode, r.drive.spindle.spinUpTimes]).toEqual(['standby', []]);
    expect(r.take().filter((name) => name.startsWith('STANDBY'))).toEqual([]);
  });

  it.each<[string, (r: Rig) => unknown]>([
    ['the firmware stopped it', () => {}],
    ['it was found stopped at boot', (r) => r.board.boot()],
  ])('that starts by itself stops again, time after time, if %s', (_, event) => {
    const r = stopped({ identity: blockWith({ 83: 0x5000 }) });
    event(r);
    for (let starts = 1; starts <= 3; starts++) {
      r.board.run(1000);
      r.drive.spindle.start(r.loop.seconds);
      r.board.run(75);
      expect([state(r), r.drive.spindle.spinUpTimes.length]).toEqual(['standby', starts]);
    }
    expect(r.loop.timerCount).toBe(0);
  });
});

it('a disk that has idled for longer than the backstop is stopped once', () => {
  const r = rig({ policy: 'timeout' }, { quirks: QUIRKS });
  r.board.run(700);
  expect(r.takeEffective()).toEqual(['FLUSH CACHE', 'STANDBY IMMEDIATE']);
  expect([state(r), r.drive.spindle.spinUpTimes]).toEqual(['standby', []]);
});

it('a stop that is cancelled leaves the drive’s own timer off', () => {
  const r = rig({ policy: 'always-on' }, { quirks: ['early IDLE'] });
  const stop = r.spindown.standby();
  while (!r.take().includes('FLUSH CACHE')) r.loop.step(Infinity);
  r.spindown.write(3, pattern(1));
  expect(r.wait(stop)).toBe(false);
  r.board.run(600);
  expect(r.drive.spindle.standbyTimes).toEqual([]);
});
