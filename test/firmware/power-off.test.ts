import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { REFERENCE } from '../../src/formats/drive.js';
import { fitTrace } from '../../src/formats/traces/fit.js';
import { readTrace } from '../../src/formats/traces/read.js';
import { VirtualDrive } from '../../src/virtual/drive/drive.js';
import { identityBlock } from '../../src/virtual/drive/identity-block.js';
import { DATA } from '../helpers/cli.js';
import { joules, readsAfter, repeated } from '../helpers/gaps.js';
import { pattern, rig } from '../helpers/rig.js';

/** A board whose disk has just been stopped. */
function stopped(power_off: number | 'auto' | 'off') {
  const r = rig({ power_off });
  r.wait(r.spindown.standby());
  r.take();
  return r;
}

describe('power_off', () => {
  // The socket throws if the supply goes while the bus is connected.
  it.each(['registers', 'machine-code'] as const)('cuts in order, over %s', (attachment) => {
    const { write, read, take, board, drive, loop, durable, spindown } = rig(
      { power_off: 5 },
      { attachment },
    );
    const configured = { ...drive.configuration };
    write(7, pattern(1));
    board.run(20);
    expect(take().slice(-4)).toEqual([
      'WRITE 7+1',
      'FLUSH CACHE',
      'STANDBY IMMEDIATE',
      'CHECK POWER MODE',
    ]);
    expect([drive.powered, spindown.status().mode, loop.timerCount]).toEqual([false, 'off', 0]);
    expect(drive.spindle.emergencyUnloads).toBe(0);
    expect(durable(7)).toEqual(pattern(1));

    expect(read(7)).toEqual(pattern(1));
    expect(take()[0]).toBe('IDENTIFY DEVICE');
    expect(drive.configuration).toEqual(configured);
    expect(spindown.status().spin_ups).toEqual({ read: 1 });
  });

  it.each([
    [20, 20],
    [0, 3],
  ])('of %i cuts after %i s of standby', (setting, seconds) => {
    const { board, drive } = stopped(setting);
    board.run(seconds - 0.05);
    expect(drive.powered).toBe(true);
    board.run(0.1);
    expect(drive.powered).toBe(false);
  });

  it('takes effect at once, either way', () => {
    const { board, drive, spindown, loop } = stopped(20);
    spindown.set('power_off', 'off', true);
    board.run(0);
    expect(loop.timerCount).toBe(0);
    board.run(100);
    expect(drive.powered).toBe(true);
    spindown.set('power_off', 50, true);
    board.run(0.1);
    expect(drive.powered).toBe(false);
  });

  it('serves a request that comes at any moment around the cut', () => {
    for (let offset = -0.002; offset < 0.004; offset += 0.0002) {
      const { board, read, drive, spindown } = stopped(5);
      board.run(5 + offset);
      expect(read(0)).toHaveLength(512);
      board.run(6);
      expect(drive.spindle.emergencyUnloads).toBe(0);
      expect(spindown.status()).toMatchObject({ mode: 'running', retries: 0 });
    }
  });

  it('first stops a drive that has started by itself', () => {
    const { board, drive, loop } = stopped(5);
    board.run(2);
    drive.spindle.start(loop.seconds);
    board.run(30);
    expect(drive.spindle.standbyTimes).toHaveLength(2);
    expect([drive.powered, drive.spindle.emergencyUnloads]).toEqual([false, 0]);
  });

  it('keeps dirty sectors from a different drive, for the one that they belong to', () => {
    const { board, drive, loop, write, wait, spindown, durable } = stopped(5);
    board.run(6);
    write(7, pattern(2));
    const identity = identityBlock({
      model: REFERENCE.name,
      sectors: REFERENCE.sectors,
      serial: 'V0002',
    });
    const other = new VirtualDrive(loop, REFERENCE, { identity, initially: 'off' });
    const commands: string[] = [];
    other.listeners.push(({ name }) => commands.push(name));
    board.socket.drive = other;
    expect(() => wait(spindown.sync())).toThrow(/is reference V0002, not reference V0001/);
    board.run(120);
    expect(commands).toContain('IDENTIFY DEVICE');
    expect(commands).not.toContain('WRITE');
    expect([other.powered, spindown.status().dirty_sectors]).toEqual([false, 1]);

    board.socket.drive = drive;
    wait(spindown.sync());
    expect(durable(7)).toEqual(pattern(2));
  });
});

describe('power_off=auto', () => {
  const standbySeconds =
    ({ board, drive, read, wait, spindown }: ReturnType<typeof rig>) =>
    (gap: number) => {
      const before = spindown.status().seconds.standby;
      board.run(gap);
      const seconds = drive.powered ? Infinity : spindown.status().seconds.standby - before;
      read(0);
      wait(spindown.standby());
      return seconds;
    };

  it('starts from the second break-even time, and learns to cut at once', () => {
    const waits = repeated(8, [600]).map(standbySeconds(stopped('auto')));
    expect(waits[0]).toBeCloseTo(30, 0);
    expect(waits.at(-1)).toBeCloseTo(3, 0);
  });

  it('learns not to cut just before the next request', () => {
    const waits = repeated(8, [31, 20, 20, 20]).map(standbySeconds(stopped('auto')));
    expect(waits[0]).toBeCloseTo(30, 0);
    expect(waits.slice(-4)).toEqual(repeated(4, [Infinity]));
  });

  it.each([15, 25, 33, 45, 60])('costs little or saves on a request every %i s', (gap) => {
    const trace = readsAfter(repeated(60, [gap]));
    expect(joules(trace, 'adaptive', { power_off: 'auto' })).toBeLessThan(
      1.05 * joules(trace, 'adaptive'),
    );
  });

  it.skipIf(!existsSync(join(DATA, 'traces')))('saves 95% on a quiet server', async () => {
    const trace = fitTrace(await readTrace(join(DATA, 'traces/msr_wdev_1.csv')), REFERENCE.sectors);
    expect(joules(trace, 'ddt-es', { power_off: 'auto' })).toBeLessThan(
      0.05 * joules(trace, 'oracle'),
    );
  });
});
