import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../src/common/random.js';
import type { CalibrationLog } from '../../src/energy/bench/log.js';
import { calibrate } from '../../src/energy/calibration/calibration.js';
import { EnergyCurve } from '../../src/energy/curve.js';
import {
  breakEvenSeconds,
  type DriveProfile,
  powerOffBreakEvenSeconds,
  REFERENCE,
} from '../../src/formats/drive.js';
import { loadProfile } from '../../src/formats/drive-profile.js';
import { savedFile } from '../../src/link/program.js';
import { errorShare, fastSim, saveCapture } from '../helpers/bench.js';
import { scratchFolder, spindown, spindownJson } from '../helpers/cli.js';

const folder = scratchFolder();
const file = (name: string) => join(folder, name);
const QUICK = ['--cycles', '2', '--idle', '15'];

function drive(
  watts: number[],
  down: number[],
  up: number[],
  steps: number[][] = [],
): DriveProfile {
  return {
    ...REFERENCE,
    activeWatts: watts[0] + 0.9,
    idleWatts: watts[0],
    standbyWatts: watts[1],
    idleSteps: steps.map(([afterSeconds, watts]) => ({ afterSeconds, watts })),
    spinDownSeconds: down[0],
    spinDownJoules: down[1],
    spinUpSeconds: up[0],
    spinUpJoules: up[1],
    powerUpSeconds: up[0] + 1.7,
    powerUpJoules: up[1] + 4.4,
  };
}

describe('calibrate, with the on-board meter', () => {
  it.each([
    [3, 'ina226', drive([1.5, 0.15], [0.3, 0.4], [0.9, 3.85])],
    [6, 'ina219', drive([1.85, 0.25], [1.2, 1.1], [2.2, 9.4])],
    [10, 'ina226', REFERENCE],
    [17, 'ina226', drive([0.85, 0.13], [4, 2.2], [3, 11])],
    [
      21,
      'ina219',
      drive(
        [1.9, 0.25],
        [1.5, 1.4],
        [3.1, 13],
        [
          [2.3, 0.85],
          [9, 0.7],
        ],
      ),
    ],
    [40, 'ina226', drive([0.65, 0.2], [2, 1.6], [4.5, 17.7])],
  ] as const)('finds a break-even time of about %d s with an %s', async (about, meter, profile) => {
    const { port, board } = await fastSim({ profile, meter, speed: 1500 });
    const out = file(`${about}.json`);
    const result = await spindownJson('calibrate', ...port, '--meter', meter, '--out', out);
    const truth = breakEvenSeconds(profile);
    expect(Math.round(truth)).toBe(about);
    expect(result.basis).toBe('emulated');
    expect(errorShare(result.breakEvenSeconds, truth)).toBeLessThan(0.03);
    expect(result.figures.breakEvenSeconds.spread).toBeGreaterThan(0);
    expect(result.figures.breakEvenSeconds.spread).toBeLessThan(0.03 * truth);

    const found = await loadProfile(out);
    expect(errorShare(breakEvenSeconds(found), truth)).toBeLessThan(0.03);
    expect(
      errorShare(powerOffBreakEvenSeconds(found), powerOffBreakEvenSeconds(profile)),
    ).toBeLessThan(0.03);
    // The drive says that it has stopped after 40% of this.
    expect(Math.abs(found.spinDownSeconds - profile.spinDownSeconds)).toBeLessThan(0.05);
    expect(found.idleSteps).toEqual(
      profile.idleSteps.map(({ afterSeconds, watts }) => ({
        afterSeconds: expect.closeTo(afterSeconds, 0),
        watts: expect.closeTo(watts, 2),
      })),
    );
    expect(board.drive.spindle.spinUpTimes.length).toBeLessThanOrEqual(9);
    expect(board.drive.spindle.emergencyUnloads).toBe(0);
  });

  it('saves the break-even times with --apply, and leaves the other settings', async () => {
    const { port, board } = await fastSim({ profile: drive([1, 0.2], [0.5, 0.5], [2, 6]) });
    board.spindown.set('policy', 'timeout');
    board.spindown.set('timeout', 2);
    const before = board.spindown.get();
    const outputs = ['--out', file('a.json'), '--report', file('a.html'), '--csv', file('a.csv')];
    const { stdout } = await spindown('calibrate', ...port, ...QUICK, ...outputs, '--apply');
    expect(stdout).toMatch(/Emulated.*Break-even time +7\.[45]\d* s/s);
    const after = {
      ...before,
      break_even_period: expect.closeTo(7.5, 0),
      power_off_break_even: expect.closeTo(22, 0),
    };
    expect(board.spindown.get()).toEqual(after);
    expect(board.boot().spindown.get()).toEqual(after);
    const { spinUpJoules } = await loadProfile(file('a.json'));
    expect(readFileSync(file('a.csv'), 'utf8')).toContain(`,Spin-up energy,${spinUpJoules},`);
    expect(readFileSync(file('a.html'), 'utf8')).not.toContain('badge measured');
  });

  it('keeps the cycles so far if the drive fails, and sets nothing', async () => {
    const { port, board } = await fastSim();
    board.drive.listeners.push(({ name, lba = 0 }) => {
      if (name === 'READ' && board.spindown.status().seconds.off > 0)
        board.drive.medium.unreadable.add(lba);
    });
    const args = ['calibrate', ...port, ...QUICK, '--out', file('part.json'), '--apply'];
    const { code, stderr } = await spindown(...args);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/uncorrectable.*nothing was set/s)]);
    expect(breakEvenSeconds(await loadProfile(file('part.json')))).toBeCloseTo(10, 0);
    expect(board.spindown.get('break_even_period')).toBe(10);
  });

  it('pauses a saved program that uses the disk, and starts it again', async () => {
    const files = new Map([
      savedFile('global.reads=0;setInterval(()=>spindown.read(reads++,1),7000)'),
    ]);
    const { port, board } = await fastSim({ files, speed: 200 });
    const args = ['calibrate', ...port, ...QUICK, '--out', file('paused.json')];
    const { code, stderr } = await spindown(...args);
    expect([code, stderr]).toEqual([0, expect.stringMatching(/it is paused/)]);
    expect(breakEvenSeconds(await loadProfile(file('paused.json')))).toBeCloseTo(10, 0);
    board.run(8);
    expect(board.evaluate('reads')).toBeGreaterThan(0);
  });

  it.each([
    [/no ina226 answers.*--meter/, { meter: 'none' }, ''],
    [/clipped for .* lower shunt/, { profile: drive([1, 0.2], [1, 1], [2, 18]) }, ''],
    [/program used the disk/, {}, 'setInterval(()=>spindown.read(0,1),7000)'],
  ] as const)('writes no profile if %s', async (message, options, program) => {
    const { port, board } = await fastSim({ ...options, speed: 100 });
    board.evaluate(program);
    const { code, stderr } = await spindown('calibrate', ...port, '--out', file('none.json'));
    expect([code, existsSync(file('none.json'))]).toEqual([1, false]);
    expect(stderr).toMatch(message);
    expect(board.spindown.get()).toMatchObject({ policy: 'ddt-es', meter: 'off' });
  });
});

describe('calibrate, with an external meter', () => {
  it('works from a capture whose clock is its own', async () => {
    const profile = drive([1.4, 0.2], [1, 0.9], [2.5, 9], [[4, 0.9]]);
    const { port, board, joules } = await fastSim({ profile, meter: 'none' });
    const log = ['--log', file('run.json')];
    const run = ['calibrate', ...port, ...QUICK, '--no-power-up', '--meter', 'external'];
    expect((await spindown(...run)).stderr).toMatch(/name it with --log/);
    expect((await spindown(...run, ...log)).stderr).toMatch(/--capture FILE/);
    const { bursts, endSeconds } = JSON.parse(readFileSync(file('run.json'), 'utf8'));
    saveCapture(file('run.csv'), joules, { from: bursts[0].from - 9, to: endSeconds, rate: 0.992 });

    const read = ['calibrate', ...log, '--capture', file('run.csv'), '--out', file('x.json')];
    expect((await spindown(...read)).stderr).toMatch(/give it with --volts/);
    const result = await spindownJson(...read, '--volts', '5', '--apply', ...port);
    expect(errorShare(result.breakEvenSeconds, breakEvenSeconds(profile))).toBeLessThan(0.02);
    expect(result.profile.idleSteps).toHaveLength(1);
    expect(result.profile).not.toHaveProperty('powerUpJoules');
    expect(board.spindown.get('break_even_period')).toBeCloseTo(result.breakEvenSeconds, 1);
    expect(board.spindown.get('power_off_break_even')).toBe(30);

    const other = await fastSim({ profile: { ...REFERENCE, name: 'other' }, speed: 1 });
    const { stderr } = await spindown(...read, '--volts', '5', '--apply', ...other.port);
    expect(stderr).toMatch(/nothing was set: the board has the drive "other/);
  });
});

describe('the phases, in shapes that the virtual drive lacks', () => {
  // A spin-up that peaks and falls away, idle blips, and a spin-down with a long tail.
  const upWatts = (t: number) => (t < 0.2 ? 1 + 20 * t : 1 + 4 * Math.exp(-(t - 0.2) / 1.5));
  const downWatts = (t: number) => 0.2 + 1.3 * Math.exp(-t / 1.2);
  const starts = [40, 100, 160, 220];
  const log: CalibrationLog = {
    kind: 'calibration',
    basis: 'measured',
    drive: 'synthetic',
    sectors: 1000,
    ratedCycles: 1000,
    bursts: [{ from: 5, to: 7, reads: 100 }],
    endSeconds: 280,
    stops: [20, ...starts.map((t) => t + 40)],
    modes: [
      { seconds: 20.3, mode: 'standby' },
      ...starts.flatMap((t) => [
        { seconds: t, mode: 'starting' as const },
        { seconds: t + 3, mode: 'running' as const },
        { seconds: t + 40.3, mode: 'standby' as const },
      ]),
    ],
  };
  function wattsAt(seconds: number) {
    if (seconds < 20) return seconds > 5 && seconds < 7 ? 2 : 1;
    const t = (seconds + 20) % 60;
    if (t < 3) return upWatts(t);
    return t < 40 ? 1 + (seconds % 3.7 < 0.02 ? 1 : 0) : downWatts(t - 40);
  }
  function curveOf(watts: (seconds: number) => number) {
    const [curve, random] = [new EnergyCurve(), seededRandom(5)];
    for (let i = 0, joules = 0; i < 28_000; i++) {
      curve.add(i / 100, joules);
      joules += (watts(i / 100 + 0.005) + 0.3 * (random() - 0.5)) / 100;
    }
    return curve;
  }

  it('counts a tail that sinks into the noise', () => {
    const upJoules = 3 + 0.4 + 6 * (1 - Math.exp(-2.8 / 1.5));
    const truth = (upJoules - 0.2 * 3 + 1.3 * 1.2) / (1 + 0.02 / 3.7 - 0.2);
    const { figures, profile } = calibrate(curveOf(wattsAt), 0.01, log);
    expect(errorShare(figures.breakEvenSeconds.value, truth)).toBeLessThan(0.02);
    expect(profile.spinDownSeconds).toBeGreaterThan(2);
    expect(profile.idleSteps).toEqual([]);
  });

  it('leaves out a cycle with a hole in it', () => {
    const curve = curveOf(wattsAt);
    curve.holes.push({ from: 110, to: 112 });
    expect(calibrate(curve, 0.01, log)).toMatchObject({
      cycles: 3,
      notices: ['left out 1 cycle with readings missing'],
    });
  });

  it.each([
    [/leads swapped/, (t: number) => -wattsAt(t), 0.01],
    [/in the drive's supply/, () => 0.4, 0.01],
    [/stops by itself after 2[67]/, (t: number) => ((t + 20) % 60 > 30 ? 0.2 : wattsAt(t)), 0.01],
    [/too seldom/, wattsAt, 2],
  ])('says so if %s', (message, watts, stepSeconds) => {
    expect(() => calibrate(curveOf(watts), stepSeconds, log)).toThrow(message);
  });
});
