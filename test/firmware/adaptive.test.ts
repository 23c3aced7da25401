import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { replay } from '../../src/energy/replay/replay.js';
import { breakEvenSeconds, REFERENCE } from '../../src/formats/drive.js';
import { fitTrace } from '../../src/formats/traces/fit.js';
import { readTrace } from '../../src/formats/traces/read.js';
import { workload } from '../../src/formats/traces/workloads.js';
import { DATA } from '../helpers/cli.js';
import { joules, readsAfter, repeated } from '../helpers/gaps.js';
import { rig } from '../helpers/rig.js';

/** No standby power and no time in transitions, so nothing softens a mistake. */
const HARSH = {
  ...REFERENCE,
  accessSeconds: 0.002,
  standbyWatts: 1e-6,
  spinDownSeconds: 0.001,
  spinUpSeconds: 0.001,
  spinUpJoules: 9.5,
};

function adaptive(profile = REFERENCE) {
  const break_even_period = breakEvenSeconds(profile);
  const r = rig({ policy: 'adaptive', cache_sectors: 0, break_even_period }, { profile });
  const stops = r.drive.spindle.standbyTimes;
  /** Reads once, lets `seconds` pass, and returns the idle time before the stop, if one came. */
  const gap = (seconds: number) => {
    r.read(0);
    const [idleFrom, before] = [r.loop.seconds, stops.length];
    r.board.run(seconds);
    return stops.length > before ? stops[before] - idleFrom : undefined;
  };
  return { ...r, gap };
}

describe('adaptive', () => {
  it('learns to stop as soon as a burst is over', () => {
    const { gap } = adaptive();
    const waits = repeated(10, [60]).map(gap);
    expect(waits[0]).toBeCloseTo(10, 1);
    expect(waits.at(-1)).toBeCloseTo(0.4, 1);
  });

  it('tells gaps apart by what came before them', () => {
    const { gap } = adaptive();
    repeated(20, [5, 60]).forEach(gap);
    expect(gap(5)).toBeUndefined();
    expect(gap(60)).toBeLessThan(0.5);
  });

  it('drops a long habit within 100 gaps', () => {
    const { gap } = adaptive();
    repeated(300, [5, 60]).forEach(gap);
    expect(gap(60)).toBeGreaterThan(5);
    repeated(100, [60]).forEach(gap);
    expect(gap(60)).toBeLessThan(0.5);
  });

  it('starts afresh, and at once, with a new break-even time', () => {
    const { gap, spindown, board, drive, loop } = adaptive();
    repeated(10, [3]).forEach(gap);
    expect(drive.spindle.standbyTimes).toEqual([]);
    spindown.set('break_even_period', 1, true);
    board.run(0.01);
    expect(drive.spindle.standbyTimes[0]).toBeCloseTo(loop.seconds, 1);
  });

  it('has no timer once the disk has stopped, and leaves other policies alone', () => {
    const { gap, spindown, loop, wait } = adaptive();
    gap(0.1);
    wait(spindown.standby());
    loop.runUntil(loop.seconds);
    expect(loop.timerCount).toBe(0);
    repeated(10, [60]).forEach(gap);
    expect(loop.timerCount).toBe(0);
    spindown.set('policy', 'ddt', true);
    expect(gap(60)).toBeGreaterThanOrEqual(10);
  });

  it('comes back after a reboot, and stops a disk that nothing uses', () => {
    const { spindown, board, drive, loop } = adaptive();
    spindown.set('policy', 'adaptive');
    board.boot().run(16);
    expect(board.spindown.status().policy).toBe('adaptive');
    expect(drive.spindle.standbyTimes).toHaveLength(1);
    expect(loop.timerCount).toBe(0);
  });

  it.each([
    ['the audio player', workload('audio-player')],
    ['bursts with pauses of a second', readsAfter(repeated(60, [0.9, 0.9, 0.9, 0.9, 0.9, 35]))],
    ['a steady beat just under break-even', readsAfter(repeated(200, [9]))],
    ['a steady beat just over it', readsAfter(repeated(200, [13]))],
    ['random requests', workload('random')],
  ])('keeps up with ddt-es on %s', (_, trace) => {
    expect(joules(trace, 'adaptive')).toBeLessThan(1.02 * joules(trace, 'ddt-es'));
  });

  it('takes a beat of half the break-even time for one habit, however it jitters', () => {
    const withBeats = (...beats: number[]) =>
      joules(
        readsAfter(
          repeated(
            10,
            beats.flatMap((beat) => [3, 8, beat, 60]),
          ),
        ),
        'adaptive',
      );
    expect(withBeats(4.99, 5.01) / withBeats(5.01, 5.01)).toBeCloseTo(1, 3);
  });

  it.skipIf(!existsSync(join(DATA, 'traces')))('beats ddt-es on real traces', async () => {
    for (const name of ['call', 'email', 'web']) {
      const file = join(DATA, 'traces', `nexus5_${name}.csv`);
      const trace = fitTrace(await readTrace(file), REFERENCE.sectors);
      const energy = joules(trace, 'adaptive');
      expect(energy).toBeLessThan(joules(trace, 'ddt-es'));
      expect(energy).toBeLessThan(1.11 * joules(trace, 'oracle'));
    }
  });
});

describe.each([
  ['the reference drive', REFERENCE],
  ['a harsh drive', HARSH],
])('the guard on %s', (_, profile) => {
  const constantJoules = 4 * breakEvenSeconds(profile) * (profile.idleWatts - profile.standbyWatts);
  const expectBound = (gaps: number[]) => {
    const [energy, bound] = ['adaptive', 'oracle'].map(
      (policy) =>
        replay(readsAfter(gaps), policy, { profile, settings: { cache_sectors: 0 } }).energyJoules,
    );
    // The timers run a few milliseconds late.
    expect(energy).toBeLessThan(2 * bound + constantJoules + 0.01 * gaps.length);
  };

  it.each([0, 1, 3])('holds when a request follows each stop, after %i long gaps', (baits) => {
    const { read, board, drive, loop } = adaptive(profile);
    const gaps: number[] = [];
    for (let i = 0; i < 400; i++) {
      const arrival = loop.seconds;
      read(0);
      while (drive.spindle.spinning(loop.seconds)) board.run(0.05);
      if (i % (baits + 1) < baits) board.run(Math.max(0, arrival + 15 - loop.seconds));
      gaps.push(loop.seconds - arrival);
    }
    expectBound(gaps);
  });

  it('holds on habits that keep changing', () => {
    const gap = fc.constantFrom(0.45, 1.3, 2.5, 4.1, 6.1, 8.5, 10.1, 11.3, 14.5);
    const habit = fc.tuple(
      fc.integer({ min: 1, max: 12 }),
      fc.array(gap, { minLength: 1, maxLength: 3 }),
    );
    fc.assert(
      fc.property(fc.array(habit, { minLength: 5, maxLength: 12 }), (habits) =>
        expectBound(habits.flatMap(([times, gaps]) => repeated(times, gaps))),
      ),
      { seed: 1, numRuns: 20 },
    );
  });
});
