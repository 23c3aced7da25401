// The commands that ask about the spindle, start it and stop it. The driver never decides to.
import { issueVerify, readRegister } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { Tolerance } from '../kernel/pio.js';
import { Command, Register } from '../kernel/registers.js';
import type { Next, State } from '../runtime/scheduler.js';
import { awaitCommand, command, latest } from './command.js';
import { drive } from './drive.js';

export const enum Backstop {
  /**
   * The drive's own timer is off while we run it. Before a stop it is set to this, so that a drive
   * that starts by itself also stops by itself.
   */
  Seconds = 60,
}

/** What CHECK POWER MODE leaves in the count register of a stopped disk. All else means that it spins. */
const enum PowerMode {
  Standby = 0x00,
  StandbyY = 0x01,
  NvCacheSpunDown = 0x40,
}

/** As good an LBA as it is a cylinder (from bit 8) and sector. It moves on, in case it is bad. */
let verifyAt = 2;

/** Asking does not start the disk. `next` gets the answer from `saysSpinning`. */
export function checkPowerMode(next: State): Next {
  return command({ opcode: Command.CheckPowerMode, tolerance: Tolerance.Abort }, next);
}

/** False too if the drive does not know the command: see `drive.tellsMode`. */
export function saysSpinning(): boolean {
  const answer = kernel(readRegister, Register.Count);
  drive.tellsMode = latest.supported;
  if (!drive.tellsMode) return false;
  // One refusal from a drive that knows better must not leave it spinning for good.
  drive.managed = true;
  return answer > PowerMode.StandbyY && answer !== PowerMode.NvCacheSpunDown;
}

/** Verifies a sector, as Linux does: IDLE may complete before the disk is up to speed. */
export function spinUp(next: State): Next {
  if (drive.foreign) return next;
  verifyAt = (verifyAt + 0x100) & 0xfff;
  kernel(issueVerify, verifyAt);
  return awaitCommand(next);
}

/** Keeps the disk spinning, with the drive's own timer off, or at the backstop if it is to stop. */
export function idle(stopping: boolean, next: State): Next {
  drive.timerSet = false;
  if (!drive.managed) return next;
  const taskFile = {
    opcode: Command.Idle,
    // In units of 5 s.
    count: stopping ? Backstop.Seconds / 5 : 0,
    tolerance: drive.tellsMode ? Tolerance.None : Tolerance.Abort,
  };
  return command(taskFile, () => {
    drive.timerSet = stopping;
    return next;
  });
}

/** Only for a disk that spins: some drives start again to obey it. */
export function standbyImmediate(next: State): Next {
  return command({ opcode: Command.StandbyImmediate }, next);
}
