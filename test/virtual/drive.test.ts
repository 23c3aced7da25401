// The virtual drive must be strict, or passing against it means nothing.
import { describe, expect, it } from 'vitest';
import { Register } from '../../firmware/kernel/registers.js';
import { breakEvenSeconds, powerOffBreakEvenSeconds, REFERENCE } from '../../src/formats/drive.js';
import { Adapter } from '../../src/virtual/drive/adapter.js';
import { VirtualDrive } from '../../src/virtual/drive/drive.js';
import type { Lines } from '../../src/virtual/drive/pulls.js';
import { Socket } from '../../src/virtual/drive/socket.js';
import { Spindle } from '../../src/virtual/drive/spindle.js';
import { Port } from '../../src/virtual/drive/task-file.js';

function setUp() {
  const clock = { seconds: 1 };
  const drive = new VirtualDrive(clock, REFERENCE);
  const command = (code: number, seconds: number) => {
    drive.write(Port.Count, 1);
    drive.write(Port.Device, 0xe0);
    drive.write(Port.StatusCommand, code);
    clock.seconds += seconds;
  };
  return { clock, drive, command };
}

describe('protocol', () => {
  const sector = new Uint8Array(512);
  it.each<[string, (s: ReturnType<typeof setUp>) => unknown]>([
    ['without DRQ', ({ drive }) => drive.transfer(sector, true)],
    ['while BSY or DRQ', ({ command }) => [command(0x20, 0.001), command(0x20, 0)]],
    ['while BSY or DRQ', ({ command }) => [command(0x20, 0.1), command(0x20, 0)]],
    [
      'within 400 ns',
      ({ drive, command }) => [command(0xe5, 300e-9), drive.read(Port.StatusCommand)],
    ],
    ['wrong way', ({ drive, command }) => [command(0x20, 0.1), drive.transfer(sector, false)]],
    [
      'past the end',
      ({ drive, command }) => [command(0x20, 0.1), drive.transfer(new Uint8Array(514), true)],
    ],
    ['too short', ({ drive }) => [drive.resetLine(true), drive.resetLine(false)]],
  ])('throws: %s', (message, misuse) => {
    expect(() => misuse(setUp())).toThrow(message);
  });

  it('loses with its supply what was not flushed', () => {
    const { clock, drive, command } = setUp();
    command(0x30, 0.001);
    drive.transfer(new Uint8Array(512).fill(5), false);
    clock.seconds += 1;
    expect(drive.medium.read(1)?.[0]).toBe(5);
    drive.supply(false);
    expect(drive.medium.read(1)?.[0]).toBe(0);
  });
});

describe('pins', () => {
  /** A register write and a read in PIO 0, with these waits in nanoseconds. */
  const GOOD = {
    latchSetup: 30,
    latchPulse: 30,
    address: 70,
    low: 220,
    setup: 70,
    hold: 40,
    recovery: 270,
    valid: 276,
    tail: 14,
    release: 50,
  };

  function cycles(waits: typeof GOOD, driveDuringRead = false) {
    const { clock, drive } = setUp();
    const adapter = new Adapter(clock, new Socket(drive), 16);
    let lines: Lines = {
      data: 0,
      driven: 0xffff,
      read: true,
      write: true,
      latch: false,
      supplyOff: false,
    };
    const set = (change: Partial<Lines>, ns: number) => {
      lines = { ...lines, ...change };
      adapter.update(lines);
      clock.seconds += ns / 1e9;
    };
    set({ data: Register.LbaMid }, waits.latchSetup);
    set({ latch: true }, waits.latchPulse);
    set({ latch: false }, waits.address);
    set({ write: false }, waits.low);
    set({ data: 0x5a }, waits.setup);
    set({ write: true }, waits.hold);
    set({ driven: driveDuringRead ? 0xffff : 0 }, waits.recovery);
    set({ read: false }, waits.valid);
    const value = adapter.sample() & 0xff;
    set({}, waits.tail);
    set({ read: true }, waits.release);
    set({ driven: 0xffff }, 0);
    return value;
  }

  it('pass a cycle with every time at its least', () => {
    expect(cycles(GOOD)).toBe(0x5a);
  });

  it.each([
    ['latchSetup', 'latch setup'],
    ['latchPulse', 'latch pulse'],
    ['address', 't1'],
    ['low', 't2'],
    ['hold', 't4'],
    ['recovery', 't0'],
    ['valid', 't5'],
    ['tail', 't2'],
    ['release', 'contention'],
  ] as const)('throw if %s is a nanosecond short', (wait, message) => {
    expect(() => cycles({ ...GOOD, [wait]: GOOD[wait] - 1 })).toThrow(message);
  });

  it('throw at late write data, and at a board that drives during a read', () => {
    expect(() => cycles({ ...GOOD, low: 221, setup: 69 })).toThrow('t3');
    expect(() => cycles(GOOD, true)).toThrow('contention');
  });
});

describe('energy', () => {
  it('adds up as by hand', () => {
    const spindle = new Spindle(REFERENCE);
    spindle.stop(10);
    spindle.rest(spindle.work(20.5) + 1);
    expect(spindle.joulesAt(25.5)).toBeCloseTo(10 + 0.5 + 10 * 0.2 + 8 + 2 + 2);
  });

  it('finishes a stop before it starts', () => {
    const spindle = new Spindle(REFERENCE);
    spindle.stop(1);
    expect(spindle.start(1.1)).toBe(3.5);
  });

  it('gives the break-even times, with stepped idle power too', () => {
    expect(breakEvenSeconds(REFERENCE)).toBeCloseTo(10);
    expect(powerOffBreakEvenSeconds(REFERENCE)).toBeCloseTo(30);
    const stepped = { ...REFERENCE, idleSteps: [{ afterSeconds: 5, watts: 0.6 }] };
    expect(breakEvenSeconds(stepped)).toBeCloseTo(15);
    expect(new Spindle(stepped).joulesAt(15)).toBeCloseTo(5 + 6);
  });
});
