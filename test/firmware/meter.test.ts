import { describe, expect, it } from 'vitest';
import type { Gathered } from '../../firmware/modules/bench-calls.js';
import type { Status } from '../../firmware/spindown.js';
import { deviation, mean, sum } from '../../src/common/statistics.js';
import { Journal } from '../../src/energy/bench/recording.js';
import { cutSupply, mark, readSector, standby } from '../../src/energy/bench/steps.js';
import { readTotals } from '../../src/energy/bench/totals.js';
import { REFERENCE } from '../../src/formats/drive.js';
import { boardNamed, flashedFiles } from '../../src/toolchain/bundles.js';
import { VirtualDrive } from '../../src/virtual/drive/drive.js';
import { Emulator } from '../../src/virtual/emulator/emulator.js';
import { attachMeter } from '../../src/virtual/meter/i2c.js';
import { type InaOptions, VirtualIna } from '../../src/virtual/meter/ina.js';
import { type BoardOptions, VirtualBoard } from '../../src/virtual/model/board.js';
import { errorShare, watchSupply } from '../helpers/bench.js';
import { onEachBoard } from '../helpers/emulator.js';

describe('the chips', () => {
  function chip(options: InaOptions, idleWatts = 1) {
    const clock = { seconds: 0 };
    const drive = new VirtualDrive(clock, { ...REFERENCE, idleWatts });
    drive.spindle.timerSeconds = Infinity;
    const ina = new VirtualIna(drive, options);
    const read = (register: number, after = 0) => {
      clock.seconds += after;
      ina.write([register]);
      return ina.read();
    };
    const write = (register: number, value: number) =>
      ina.write([register, value >> 8, value & 0xff]);
    return { clock, drive, read, write };
  }
  // 1 W through 0.1 Ω from 5 V is 200.8 mA at 4.980 V, and 10.04 mV across the shunt.

  it('has the INA226’s registers', () => {
    const { read, write } = chip({});
    expect([read(0), read(0xfe), read(0xff)]).toEqual([0x4127, 0x5449, 0x2260]);
    write(0, 0x4fff);
    expect([read(1, 16.8), read(6)]).toEqual([0, 0]);
    expect(errorShare(read(1, 1.8), 4016)).toBeLessThan(0.002);
    expect([read(2), read(6), read(6), read(3), read(4)]).toEqual([3984, 8, 0, 0, 0]);
    write(5, 1024);
    expect(errorShare(read(4) * 100e-6, 0.2008)).toBeLessThan(0.002);
    expect(errorShare(read(3) * 25 * 100e-6, 1)).toBeLessThan(0.005);
    write(0, 0x8000);
    expect([read(0), read(5)]).toEqual([0x4127, 0]);
  });

  it('has the INA219’s', () => {
    const { read, write } = chip({ chip: 'ina219' });
    expect(read(0)).toBe(0x399f);
    write(0, 0x3fff);
    expect(errorShare(read(1, 0.16), 1004)).toBeLessThan(0.02);
    expect(read(2)).toBe((1245 << 3) | 2);
    expect([read(3), read(2) & 2]).toEqual([0, 0]);
    write(0, 0x3987);
    expect(Array.from({ length: 20 }, () => read(1, 0.01) % 8)).toEqual(Array(20).fill(0));
  });

  it('clips at the end of its range', () => {
    expect(chip({ shuntOhms: 0.1 }, 6).read(1, 0.01)).toBeGreaterThan(29_000);
    const { read, write } = chip({ chip: 'ina219' }, 6);
    write(0, 0x207f);
    const readings = Array.from({ length: 9 }, () => read(1, 0.1));
    expect(Math.max(...readings)).toBe(4000);
  });

  it('is less noisy the more it averages, and repeats with its seed', () => {
    const readings = (configuration: number, seed: number) => {
      const { read, write } = chip({ seed });
      write(0, configuration);
      return Array.from({ length: 400 }, () => read(1, 0.2));
    };
    const ratio = Number(deviation(readings(0x4127, 1))) / Number(deviation(readings(0x4727, 1)));
    expect(errorShare(ratio, 8)).toBeLessThan(0.1);
    expect(errorShare(mean(readings(0x4127, 1)), 4016)).toBeLessThan(0.01);
    expect(readings(0x4127, 2)).toEqual(readings(0x4127, 2));
    expect(readings(0x4127, 2)).not.toEqual(readings(0x4127, 3));
  });

  it('converts once when triggered, and goes on when continuous', () => {
    const shuntAfterAStop = (configuration: number) => {
      const { read, write, drive } = chip({});
      write(0, configuration);
      drive.spindle.stop(0);
      return read(1, 5);
    };
    expect(errorShare(shuntAfterAStop(0x4723), 4016)).toBeLessThan(0.03);
    expect(errorShare(shuntAfterAStop(0x4727), 801)).toBeLessThan(0.03);
  });
});

describe('the meter module', () => {
  function metered(ina: InaOptions = {}, options: BoardOptions = {}, setting = ina.chip) {
    const board = new VirtualBoard(options);
    const chip = attachMeter(board, ina);
    const { spindown, drive, loop } = board.boot();
    board.wait(spindown.sync());
    spindown.set('shunt', ina.shuntOhms ?? 0.05, true);
    spindown.set('meter', setting ?? 'ina226', true);
    const before = drive.spindle.joulesAt(loop.seconds);
    const status = () => spindown.status() as Required<Status>;
    const error = () =>
      errorShare(
        sum(Object.values(status().meter.joules)),
        drive.spindle.joulesAt(loop.seconds) - before,
      );
    const cycle = () => {
      board.run(30);
      board.wait(spindown.read(0, 1));
      board.run(1);
    };
    return { board, spindown, chip, status, error, cycle };
  }

  it.each(['ina226', 'ina219'] as const)('books the energy by mode with an %s', (chip) => {
    const { status, error, cycle } = metered({ chip });
    for (let i = 0; i < 5; i++) cycle();
    const { meter, seconds, warnings } = status();
    expect(error()).toBeLessThan(0.002);
    expect(errorShare(meter.joules.starting, 5 * 8)).toBeLessThan(0.015);
    // The spindle still turns for 0.3 s of each standby.
    expect(errorShare(meter.joules.standby, 0.2 * seconds.standby + 5 * 0.24)).toBeLessThan(0.01);
    expect(meter.volts).toBeCloseTo(4.98, 1);
    expect([meter.clipped_seconds, meter.missed_seconds, warnings]).toEqual([0, 0, []]);
  });

  it('integrates through a transfer that holds the interpreter up for seconds', () => {
    const { board, spindown, error } = metered({}, { attachment: 'generic' });
    board.run(1);
    const from = board.loop.seconds;
    board.wait(spindown.read(0, 48));
    expect(board.loop.seconds - from).toBeGreaterThan(3);
    board.run(1);
    expect(error()).toBeLessThan(0.02);
  });

  it.each(['ina226', 'ina219'] as const)('waits for the mean of a slow %s', (chip) => {
    const { status, error, cycle } = metered({ chip, slowness: 1.3 });
    for (let i = 0; i < 3; i++) cycle();
    expect(error()).toBeLessThan(0.005);
    expect(status().meter.missed_seconds).toBe(0);
  });

  it.each(['ina226', 'ina219'] as const)('books no old mean of an %s that makes no new', (name) => {
    const { board, chip, status } = metered({ chip: name });
    board.run(1);
    chip.stalled = true;
    board.run(3);
    chip.stalled = false;
    board.run(1);
    expect(status().meter.missed_seconds).toBeCloseTo(3, 0);
    expect(status().meter.joules.running).toBeCloseTo(2, 0);
  });

  it('reports clipping', () => {
    const { status, cycle } = metered({ shuntOhms: 0.12 });
    cycle();
    expect(status().meter.clipped_seconds).toBeCloseTo(2, 0);
    expect(status().warnings).toEqual(['the meter has clipped: use a lower shunt']);
  });

  it('reports a chip that is missing, and takes it up again', () => {
    const { board, chip, status } = metered();
    chip.connected = false;
    board.run(3);
    expect(status().warnings).toEqual(['no ina226 answers at I2C address 0x40']);
    expect(status().meter.joules.running).toBe(0);
    chip.connected = true;
    board.run(2);
    expect(status().meter.missed_seconds).toBeCloseTo(3, 0);
    expect(status().meter.joules.running).toBeCloseTo(2, 0);
    expect(status().warnings).toEqual([]);
  });

  it.each([
    ['ina219', 'ina226'],
    ['ina226', 'ina219'],
  ] as const)('does not take an %s for an %s', (chip, setting) => {
    const { board, status } = metered({ chip }, {}, setting);
    board.run(1);
    expect(status().warnings).toEqual([`no ${setting} answers at I2C address 0x40`]);
  });

  it('sets up an INA219 again that has reset itself', () => {
    const { board, chip } = metered({ chip: 'ina219' });
    chip.reset();
    board.run(0.1);
    chip.write([0]);
    expect(chip.read()).toBe(0x19ff);
  });

  it('has no timer and no status while it is off', () => {
    const { board, spindown, status } = metered();
    board.run(20);
    expect(board.loop.timerCount).toBe(1);
    spindown.set('meter', 'off', true);
    board.run(0);
    expect([board.loop.timerCount, status().meter]).toEqual([0, undefined]);
  });
});

onEachBoard('the meter', ({ name, images }) => {
  it('meters over the pins, plays steps and records requests', () => {
    const emulator = new Emulator({
      ...images,
      files: flashedFiles(boardNamed(name)),
      profile: { ...REFERENCE, powerUpSeconds: 2, powerUpJoules: 9 },
    });
    attachMeter(emulator);
    const joules = watchSupply(emulator.drive);
    const used = () => emulator.evaluate('process.memory().usage') as number;
    const bench = (call: string) =>
      emulator.evaluate(`spindown.use("bench")().${call}`) as Gathered;
    emulator.boot().evaluate('spindown.sync()');
    const before = used();
    emulator.evaluate('spindown.set("meter","ina226",true)');
    const meteredFrom = emulator.seconds;
    expect(used() - before).toBeLessThan(110);

    bench('open(32,1,4)');
    bench(`feed([${[mark(), standby(), cutSupply(1), readSector(5, 1.5), mark(), mark(0.3)]}])`);
    // With USB, as on the bench. Asleep, Espruino may be 0.2 s late for a sample.
    emulator.run(4.6);
    const gathered = bench('take()');
    const journal = new Journal();
    journal.add(gathered);
    expect(journal.modes.map(({ mode }) => mode)).toEqual([
      'standby',
      'off',
      'starting',
      'running',
    ]);
    const { meter } = emulator.evaluate('spindown.status()') as Required<Status>;
    expect(gathered.marks.map((totals) => readTotals(totals).spinUps)).toEqual([0, 1, 1]);
    const spent = joules(meteredFrom, emulator.seconds);
    expect(errorShare(sum(Object.values(meter.joules)), spent)).toBeLessThan(0.02);
    expect(meter.joules.starting).toBeCloseTo(9, 0);
    expect(meter.missed_seconds).toBe(0);
    expect(errorShare(meter.watts, 1)).toBeLessThan(0.03);

    emulator.evaluate('spindown.set("meter","off",true)');
    bench('open(32,0,4)');
    emulator.evaluate('spindown.write(7,new Uint8Array(1024),{wait:3}).then(spindown.sync)');
    journal.add(bench('take()'));
    bench('close()');
    expect(journal.requests).toMatchObject([
      { op: 'write', lba: 7, sectors: 2, deadline: 3 },
      { op: 'sync' },
    ]);
    expect(emulator.printed).not.toMatch(/Uncaught|threw/);
  });
});
