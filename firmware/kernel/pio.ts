// One ATA command by PIO, from the task file to the last status.

import { pause, readRegister, readSectors, writeRegister, writeSectors } from './primitives.js';
import { Register, StatusBit } from './registers.js';

/** A command packed in one word, as each argument costs the interpreter 30 µs. Bits 0-7: opcode. */
export const enum Op {
  FeaturesShift = 8,
  CountShift = 16,
  CountMask = 0x1ff,
  Read = 1 << 25,
  Write = 1 << 26,
  Lba = 1 << 27,
  Ext = 1 << 28,
  ModeShift = 29,
}

/** How far a command got. 0 is success; anything else holds the status in bits 0-7, and these. */
export const enum Outcome {
  /** The drive is busy with the command: call `resume` once it is not. */
  Waiting = 0x100,
  Failed = 0x200,
  /** The drive has been reset or replaced since the command before. */
  WasReset = 0x400,
  NotIssued = 0x800,
  /** Where the number of sectors still to move begins. */
  LeftShift = 16,
}

const enum Limit {
  /** Longer waits go back to the event loop. */
  SpinMicroseconds = 1000,
}

/** A reset leaves 1 in these three registers, which no command of ours does. */
function wasReset(): number {
  if (readRegister(Register.Error) !== 1) return 0;
  if (readRegister(Register.Count) !== 1 || readRegister(Register.LbaLow) !== 1) return 0;
  return Outcome.WasReset;
}

function settledStatus(): number {
  let status = StatusBit.BSY;
  let spent = 0;
  while (status & StatusBit.BSY && spent < Limit.SpinMicroseconds) {
    spent += pause();
    readRegister(Register.AlternateStatus);
    status = readRegister(Register.Status);
  }
  return status;
}

/** Moves the `left` sectors at `address`, `block` for each DRQ, and checks the final status. */
export function resume(op: number, left: number, block: number, address: number): number {
  while (true) {
    const status = settledStatus();
    const state = status | (left << Outcome.LeftShift);
    // All ones is a bus with no drive on it, not a busy drive.
    if (status === 0xff) return state | Outcome.Failed;
    if (status & StatusBit.BSY) return state | Outcome.Waiting;

    const flags = status & (StatusBit.DRDY | StatusBit.DF | StatusBit.DRQ | StatusBit.ERR);
    const sectors = left < block ? left : block;
    if (!left && flags === StatusBit.DRDY && !wasReset()) return 0;
    if (!left || flags !== (StatusBit.DRDY | StatusBit.DRQ)) {
      // A failed read may still offer its block, and takes no command until that is gone.
      if (left && op & Op.Read && flags === (StatusBit.DRDY | StatusBit.DRQ | StatusBit.ERR)) {
        readSectors(address, sectors, op >> Op.ModeShift);
        settledStatus();
      }
      return state | Outcome.Failed | wasReset();
    }
    if (op & Op.Read) readSectors(address, sectors, op >> Op.ModeShift);
    else writeSectors(address, sectors, op >> Op.ModeShift);
    address += sectors << 9;
    left -= sectors;
  }
}

/**
 * Starts a command and runs it for as long as the drive keeps up. `lba` gives address bits 0-27.
 * `rest` holds the sectors per DRQ block in its low byte, and address bits 28-47 above that.
 */
export function issue(op: number, lba: number, rest: number, address: number): number {
  const status = readRegister(Register.Status);
  const refusal = status | Outcome.Failed | Outcome.NotIssued;
  if ((status & (StatusBit.BSY | StatusBit.DRDY | StatusBit.DRQ)) !== StatusBit.DRDY) {
    return refusal;
  }
  if (wasReset()) return refusal | Outcome.WasReset;

  const count = (op >> Op.CountShift) & Op.CountMask;
  let top = (lba >> 24) & 15;
  if (op & Op.Ext) {
    writeRegister(Register.Count, count >> 8);
    writeRegister(Register.LbaLow, top | ((rest >> 4) & 0xf0));
    writeRegister(Register.LbaMid, rest >> 12);
    writeRegister(Register.LbaHigh, rest >> 20);
    top = 0;
  }
  writeRegister(Register.Features, op >> Op.FeaturesShift);
  writeRegister(Register.Count, count);
  writeRegister(Register.LbaLow, lba);
  writeRegister(Register.LbaMid, lba >> 8);
  writeRegister(Register.LbaHigh, lba >> 16);
  writeRegister(Register.Device, top | (op & Op.Lba ? 0xe0 : 0xa0));
  writeRegister(Register.Command, op);
  return resume(op, op & (Op.Read | Op.Write) ? count : 0, rest & 0xff, address);
}
