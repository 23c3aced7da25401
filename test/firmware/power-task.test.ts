import { describe, expect, it } from 'vitest';
import { REFERENCE } from '../../src/formats/drive.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { pattern, rig } from '../helpers/rig.js';

type Rig = ReturnType<typeof rig>;

const threeTimes = ({ spindown }: Rig) => {
  const { last_access, first_access, busy_period } = spindown.status();
  return { last_access, first_access, busy_period };
};

/** Reads twice a second for that long. Returns when the last read ended. */
function burst(r: Rig, seconds: number) {
  r.read(0);
  const end = r.loop.seconds + seconds;
  while (r.loop.seconds < end - 0.25) {
    r.board.run(0.485);
    r.read(0);
  }
  return r.loop.seconds;
}

/** Makes the next command of that name take so long, and do nothing else. */
function slow(r: Rig, name: string, seconds: number) {
  r.drive.interfere = (command) => {
    if (command.name !== name) return;
    r.drive.interfere = () => undefined;
    return [{ busyUntil: command.seconds + seconds }];
  };
}

const runUntil = (r: Rig, name: string) => {
  while (!r.commands.some((command) => command.name === name)) r.loop.step(Infinity);
};

describe('what counts as an access', () => {
  it('is not a cache hit, a buffered write, a status query or CHECK POWER MODE', () => {
    const r = rig();
    r.read(0);
    const before = threeTimes(r);
    r.board.run(5);
    r.write(5, pattern(1));
    r.read(5);
    r.spindown.status();
    r.board.evaluate('setTime(getTime())');
    r.board.run(1);
    expect(r.take()).toContain('CHECK POWER MODE');
    expect(threeTimes(r)).toEqual(before);
  });

  it.each([
    ['a read', (r: Rig) => r.read(9)],
    ['a write past the cache', (r: Rig) => r.write(9, pattern(1, 65))],
    ['a sync', (r: Rig) => r.wait(r.spindown.sync())],
  ])('is %s, and ends when it does', (_, access) => {
    const r = rig();
    r.write(500, pattern(1));
    r.board.run(5);
    access(r);
    const { last_access, uptime } = r.spindown.status();
    expect(last_access).toBeCloseTo(uptime, 6);
  });
});

describe('busy periods', () => {
  it.each([
    [{}, 9.9, false],
    [{}, 10, true],
    [{ break_even_period: 4 }, 4, true],
    [{ break_even_period: 4, busy_gap: 6 }, 5.9, false],
    [{ busy_gap: 0.1 }, 0.1, true],
  ])('with %o, a gap of %d s begins one: %s', (settings, gap, begins) => {
    const r = rig({ policy: 'always-on', ...settings });
    r.read(0);
    r.board.run(gap + 1e-9);
    r.read(0);
    expect(r.spindown.status().busy_period !== null).toBe(begins);
  });

  it('go by when an access arrives, not by when the disk is ready for it', () => {
    const r = rig();
    r.read(0);
    r.wait(r.spindown.standby());
    r.board.run(9);
    r.read(0);
    expect(r.spindown.status().busy_period).toBeNull();
  });

  it('do not end with a standby, so a wrong early shutdown does not repeat', () => {
    const r = rig();
    burst(r, 2);
    r.board.run(20);
    burst(r, 2);
    r.board.run(3);
    expect(r.drive.spindle.standbyTimes).toHaveLength(2);
    const { first_access } = r.spindown.status();
    const end = burst(r, 2);
    expect(r.spindown.status().first_access).toBe(first_access);
    r.board.run(20);
    expect(r.drive.spindle.standbyTimes[2] - end).toBeGreaterThanOrEqual(10);
  });

  it('hold no spin-up time', () => {
    const r = rig();
    r.read(0);
    r.board.run(20);
    const asked = r.spindown.status().uptime;
    burst(r, 3);
    expect(r.spindown.status().first_access).toBeGreaterThanOrEqual(
      asked + REFERENCE.spinUpSeconds,
    );
    r.board.run(20);
    r.read(0);
    expect(r.spindown.status().busy_period).toBeCloseTo(3, 1);
  });

  it('leave DDT alone in force until one has ended', () => {
    const r = rig();
    const first = burst(r, 0);
    r.board.run(20);
    const second = burst(r, 0);
    r.board.run(20);
    const [late, early] = r.drive.spindle.standbyTimes;
    expect(Math.floor(late - first)).toBe(10);
    expect(Math.floor(early - second)).toBe(1);
  });
});

describe('a stop', () => {
  it('does not begin while a command is in flight or queued', () => {
    const r = rig({ break_even_period: 1 });
    slow(r, 'IDLE', 8);
    r.wait(r.spindown.standby());
    r.take();
    const reads = [1, 2].map((lba) => r.spindown.read(lba, 1));
    r.wait(reads[1]);
    expect(r.takeEffective()).toEqual(['READ 1+1', 'READ 2+1']);
  });

  it('is every dirty sector, FLUSH CACHE, STANDBY IMMEDIATE, and moves none of the times', () => {
    const r = rig();
    r.read(0);
    for (const lba of [21, 7, 20, 8]) r.write(lba, pattern(lba));
    const before = threeTimes(r);
    r.take();
    r.board.run(12);
    expect(r.takeEffective()).toEqual([
      'WRITE 7+2',
      'WRITE 20+2',
      'FLUSH CACHE',
      'STANDBY IMMEDIATE',
    ]);
    expect(r.durable(21)).toEqual(pattern(21));
    expect(threeTimes(r)).toEqual(before);
  });

  it('flushes even with nothing dirty', () => {
    const r = rig();
    r.board.run(12);
    expect(r.takeEffective()).toEqual(['FLUSH CACHE', 'STANDBY IMMEDIATE']);
  });

  it.each([
    ['a read', (r: Rig) => r.spindown.read(3, 1)],
    ['a write', (r: Rig) => r.spindown.write(3, pattern(1))],
  ])('is cancelled by %s that arrives during its flush', (_, request) => {
    const r = rig();
    slow(r, 'FLUSH CACHE', 0.3);
    const stopped = r.spindown.standby();
    runUntil(r, 'FLUSH CACHE');
    expect(r.spindown.status().new_power_mode).toBe(0);
    const pending = request(r);
    expect(r.wait(stopped)).toBe(false);
    r.wait(pending as Promise<unknown>);
    expect(r.take()).not.toContain('STANDBY IMMEDIATE');
    expect(r.spindown.status()).toMatchObject({ power_mode: 1, new_power_mode: 3 });
  });

  it('leaves no timer running', () => {
    const r = rig();
    r.write(0, pattern(1));
    r.board.run(0);
    // The standby check, write-back, and the watchdog's two.
    expect(r.loop.timerCount).toBe(4);
    r.board.run(12);
    expect(r.loop.timerCount).toBe(0);
  });

  it('comes at the time of a new setting at once', () => {
    const r = rig({ policy: 'timeout' });
    r.board.run(30);
    r.spindown.set('timeout', 20);
    r.board.run(1.5);
    expect(r.spindown.status().mode).toBe('standby');
  });
});

describe('times', () => {
  it.each([1.8e9, -86_400])('survive a setTime() of %d s', (jump) => {
    const r = rig();
    r.write(1, pattern(1));
    const access = burst(r, 0);
    r.board.run(4);
    r.board.evaluate(`setTime(getTime() + ${jump})`);
    expect(r.spindown.status().new_power_mode).toBe(2);
    r.board.run(10);
    expect(Math.floor(r.drive.spindle.standbyTimes[0] - access)).toBe(10);
    expect(r.spindown.status().uptime).toBeCloseTo(14.2, 0);
  });

  it('survive twenty years of uptime', () => {
    const r = rig({ laptop_mode: 0 });
    r.board.run(20 * 365 * 86_400);
    const access = burst(r, 0);
    r.write(1, pattern(1));
    r.board.run(29);
    expect(Math.floor(r.drive.spindle.standbyTimes[1] - access)).toBe(10);
    expect(r.spindown.status().dirty_sectors).toBe(1);
    r.board.run(4);
    expect(r.durable(1)).toEqual(pattern(1));
  });
});

describe('starting', () => {
  it('does not block the event loop', () => {
    const r = rig();
    r.board.run(12);
    let last = r.loop.seconds;
    let longest = 0;
    r.loop.setTimer(
      () => {
        longest = Math.max(longest, r.loop.seconds - last);
        last = r.loop.seconds;
      },
      5,
      true,
    );
    const read = r.spindown.read(0, 1);
    r.board.run(1);
    expect(r.spindown.status()).toMatchObject({ power_mode: 0, new_power_mode: 1 });
    r.wait(read);
    expect(longest).toBeLessThan(0.007);
  });

  it('is counted by cause, and each mode is timed', () => {
    const r = rig();
    for (const start of [
      () => r.read(0),
      () => r.write(0, pattern(1, 65)),
      () => r.write(0, pattern(2)),
    ]) {
      r.board.run(60);
      start();
    }
    r.board.run(60);
    const { spin_ups, seconds, uptime } = r.spindown.status();
    expect(spin_ups).toEqual({ read: 1, write: 1, writeback: 1 });
    expect(seconds.starting + seconds.running + seconds.standby).toBeCloseTo(uptime);
    expect(seconds.starting).toBeCloseTo(3 * REFERENCE.spinUpSeconds + 0.2, 0);
  });

  it('is not how the mode is found at boot', () => {
    const board = new VirtualBoard({ initially: 'standby' }).boot();
    expect(board.spindown.status().new_power_mode).toBe(2);
    board.run(100);
    expect(board.spindown.status()).toMatchObject({ power_mode: 0, new_power_mode: 3 });
    expect(board.drive.spindle.spinUpTimes).toEqual([]);
  });
});
