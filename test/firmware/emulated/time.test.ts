// The Espruino Pico's real-time clock, with its RC oscillator off its rate, and set to other times.
import { describe, expect, it } from 'vitest';
import type { Status } from '../../../firmware/spindown.js';
import { sum } from '../../../src/common/statistics.js';
import { boardNamed, flashedFiles } from '../../../src/toolchain/bundles.js';
import { Emulator } from '../../../src/virtual/emulator/emulator.js';
import { attachMeter } from '../../../src/virtual/meter/i2c.js';
import { errorShare, watchSupply } from '../../helpers/bench.js';
import { ESPRUINO_PICO } from '../../helpers/emulator.js';

const SLOW_AND_FAST_HZ = [27_200, 36_800];

/** Powered up without USB, to run a saved program. */
function runAlone(lsiHz: number, program = ';') {
  const files = flashedFiles(boardNamed('espruino-pico')).set('.bootcde', program);
  const emulator = new Emulator({ ...ESPRUINO_PICO.images, files, lsiHz });
  attachMeter(emulator);
  emulator.unplugUsb();
  return emulator.boot();
}

describe.skipIf(ESPRUINO_PICO.skip)('time on the emulated Espruino Pico', () => {
  it.each(SLOW_AND_FAST_HZ)('keeps periods at %i Hz, from power-up and in deep sleep', (hz) => {
    const emulator = runAlone(
      hz,
      `setDeepSleep(1); spindown.set("policy", "ddt", true); spindown.set("break_even_period", 29.5, true);
      spindown.read(0, 1); setInterval(() => spindown.read(0, 1), 90000)`,
    );
    const reads: number[] = [];
    emulator.drive.listeners.push(({ name, seconds }) => name === 'READ' && reads.push(seconds));
    emulator.run(190);
    const { spinUpTimes, standbyTimes } = emulator.drive.spindle;
    // The standby check runs once a second.
    expect(standbyTimes[0] - reads[0]).toBeGreaterThan(29.5 * 0.99);
    expect(standbyTimes[0] - reads[0]).toBeLessThan(30.5 * 1.01);
    const [first, second] = spinUpTimes.slice(-2);
    expect(errorShare(first, 90)).toBeLessThan(0.02);
    expect(errorShare(second - first, 90)).toBeLessThan(0.005);
    expect(emulator.secondsIn.deepSleep).toBeGreaterThan(170);
  });

  it.each(SLOW_AND_FAST_HZ)('meters joules at %i Hz', (hz) => {
    const emulator = runAlone(hz);
    const joules = watchSupply(emulator.drive);
    emulator.plugUsb();
    emulator.evaluate('spindown.sync().then(()=>spindown.set("meter","ina226",true))');
    const booked = () => {
      const { meter } = emulator.evaluate('spindown.status()') as Required<Status>;
      return { at: emulator.seconds, joules: sum(Object.values(meter.joules)) };
    };
    emulator.run(0.2);
    const from = booked();
    emulator.evaluate('spindown.standby()');
    emulator.runUnattended(3);
    emulator.evaluate('spindown.read(0,1).then(()=>1)');
    emulator.runUnattended(3);
    const to = booked();
    expect(errorShare(to.joules - from.joules, joules(from.at, to.at))).toBeLessThan(0.01);
  });

  it.each(SLOW_AND_FAST_HZ)('stays true at %i Hz through load() and a calibration', (hz) => {
    const emulator = runAlone(hz);
    emulator.run(5);
    emulator.plugUsb();
    emulator.send('load()\n');
    emulator.runUnattended(5);
    emulator.evaluate('E.setRTCPrescaler(E.getRTCPrescaler(true))');
    emulator.runUnattended(5);
    const look = () => [emulator.evaluate('spindown.status().uptime') as number, emulator.seconds];
    const [uptime, seconds] = look();
    emulator.runUnattended(30);
    const [laterUptime, laterSeconds] = look();
    expect(errorShare(laterUptime - uptime, laterSeconds - seconds)).toBeLessThan(0.005);
  });

  it.each(['0', 'getTime() + 8e8 + 0.7', 'getTime() - 86400'])(
    'sleeps, and keeps its timers, after setTime(%s)',
    (time) => {
      const emulator = ESPRUINO_PICO.boot();
      emulator.evaluate('(setTime(1e9), setDeepSleep(1), global.ticks = 0)');
      emulator.evaluate('spindown.read(0,1).then(()=>setInterval(()=>ticks++,3000))');
      const readAt = emulator.seconds;
      emulator.evaluate(`setTime(${time})`);
      const before = emulator.secondsIn.deepSleep;
      emulator.runUnattended(13);
      expect(emulator.secondsIn.deepSleep - before).toBeGreaterThan(11);
      expect(emulator.evaluate('ticks')).toBe(4);
      expect(emulator.drive.spindle.standbyTimes[0] - readAt).toBeGreaterThan(9.9);
      expect(emulator.drive.spindle.standbyTimes[0] - readAt).toBeLessThan(11.2);
    },
  );
});
