// What keeps a board awake and its I²C bus busy.
import type { Emulator } from '../../virtual/emulator/emulator.js';
import { VirtualFram } from '../../virtual/i2c/fram.js';
import type { VirtualBoard } from '../../virtual/model/board.js';
import { I2C_BYTE_SECONDS } from '../../virtual/model/i2c.js';

/**
 * On the modelled board only the buses take time. This is what the Espruino Pico adds on average, in
 * seconds awake. `benchmarks/awake.ts` takes both from the emulator.
 */
export const ADDED = { perTurn: 0.0072, perI2cSecond: 0.5 };

export interface Activity {
  seconds: number;
  awakeSeconds: number;
  /** In transfers to and from the FRAM. */
  i2cSeconds: number;
  /** With the drive's supply cut. */
  offSeconds: number;
  driveJoules: number;
  spinUps: number;
}

/** Figure by figure. */
export function combine(a: Activity, b: Activity, how: (a: number, b: number) => number): Activity {
  const figures = Object.keys(a) as (keyof Activity)[];
  return { ...a, ...Object.fromEntries(figures.map((name) => [name, how(a[name], b[name])])) };
}

/** Counts a board's activity from the time when it is made. */
export class ActivityMeter {
  private readonly fram: VirtualFram | undefined;
  private readonly before: Activity;

  constructor(private readonly board: VirtualBoard | Emulator) {
    this.fram = board.i2c.devices.find((device) => device instanceof VirtualFram);
    this.before = this.totals();
  }

  read(): Activity {
    return combine(this.totals(), this.before, (now, then) => now - then);
  }

  private totals(): Activity {
    const { board } = this;
    const { clock, spindle } = board.drive;
    const i2cSeconds = (this.fram?.busBytes ?? 0) * I2C_BYTE_SECONDS;
    return {
      seconds: clock.seconds,
      awakeSeconds:
        'secondsIn' in board
          ? board.secondsIn.awake
          : clock.seconds -
            board.loop.idleSeconds +
            board.loop.turns * ADDED.perTurn +
            i2cSeconds * ADDED.perI2cSecond,
      i2cSeconds,
      driveJoules: spindle.joulesAt(clock.seconds),
      offSeconds: spindle.seconds.off,
      spinUps: spindle.spinUpTimes.length,
    };
  }
}
