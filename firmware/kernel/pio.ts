// One ATA command by PIO, from the task file to the last status.
import { min } from './arithmetic.js';
import { Outcome } from './outcome.js';
import { pause, readRegister, readSectors, writeRegister, writeSectors } from './primitives.js';
import { Command, DeviceBit, ErrorBit, Register, StatusBit } from './registers.js';
import { beginSlice, sliceIsOver, spend } from './slice.js';

export const enum Transfer {
  None = 0,
  Read = 1,
  Write = 2,
  /** Its sectors all pass through the buffer's first, one for each DRQ: see `Outcome.Fed`. */
  PacedWrite = 3,
}

/** Which errors make a command `Excused`, and not `Failed`. A device fault never does. */
export const enum Tolerance {
  None = 0,
  /** A drive that does not know the command may abort it. */
  Abort = 1,
  AnyError = 2,
}

export const enum Fault {
  None = 0,
  /** The status tells what is wrong. */
  BadStatus = 1,
  /** The drive was not ready, so the command was not sent. */
  NotReady = 2,
  /** The drive has been reset or replaced since the command before. */
  WasReset = 3,
  TimedOut = 4,
}

const enum Microseconds {
  /**
   * How long a busy drive is watched before the wait goes to a timer. A timer adds about 3 ms with
   * the motor on, which costs more than keeping the board awake through a seek.
   */
  Urgent = 20000,
  Leisurely = 1000,
  /** The standard gives a drive 31 s to become ready; Linux gives a command 30 and a flush 60. */
  Command = 35e6,
  Flush = 60e6,
}

/** The command in flight. `prepare` it, fill in what differs, and `issue` it. */
export const command = {
  opcode: 0,
  features: 0,
  count: 0,
  /** As in a `Sector`, or else the cylinder, head and sector as the registers take them. */
  low: 0,
  high: 0,
  lba: false,
  /** Whether it has the long registers of LBA48. */
  ext: false,
  transfer: Transfer.None,
  pioMode: 0,
  /** The sectors that move for each DRQ. */
  blockSectors: 0,
  tolerance: Tolerance.None,
  /** Whether a caller waits for it: see `Microseconds.Urgent`. */
  urgent: false,
};

/** How far it has got. */
const progress = {
  movedSectors: 0,
  waitedMicroseconds: 0,
  status: 0,
  fault: Fault.None,
};

export function latestOpcode(): number {
  return command.opcode;
}

export function latestStatus(): number {
  return progress.status;
}

export function latestFault(): Fault {
  return progress.fault;
}

/** Begins a command with these registers, and no other traits. */
export function prepare(features: number, count: number, address: number): void {
  command.features = features;
  command.count = count;
  command.low = address;
  command.high = 0;
  command.lba = false;
  command.ext = false;
  command.pioMode = 0;
  command.blockSectors = 1;
  command.urgent = false;
}

/** Sends the command, which `resume` then sees through. */
export function issue(opcode: number, transfer: Transfer, tolerance: Tolerance): void {
  command.opcode = opcode;
  command.transfer = transfer;
  command.tolerance = tolerance;
  progress.movedSectors = 0;
  progress.waitedMicroseconds = 0;
  progress.status = readRegister(Register.Status);
  progress.fault = Fault.None;
  if ((progress.status & (StatusBit.BSY | StatusBit.DRDY | StatusBit.DRQ)) !== StatusBit.DRDY)
    progress.fault = Fault.NotReady;
  else if (wasReset()) progress.fault = Fault.WasReset;
  else writeTaskFile();
}

/**
 * For a drive that has just been seen ready. A reset leaves 1 in these three registers, which no
 * command of ours does. One that begins while they are read hides them, but makes the drive busy.
 */
function wasReset(): boolean {
  const signature =
    readRegister(Register.Error) === 1 &&
    readRegister(Register.Count) === 1 &&
    readRegister(Register.LbaLow) === 1;
  return signature || (readRegister(Register.Status) & StatusBit.BSY) !== 0;
}

function writeTaskFile(): void {
  let device: number = command.lba ? DeviceBit.Obsolete | DeviceBit.LBA : DeviceBit.Obsolete;
  // LBA48 writes four registers twice, their high bytes first. LBA28 has its last bits in Device.
  if (command.ext) writeAddress(command.count >> 8, (command.low >> 24) | (command.high << 4));
  else device |= command.low >> 24;
  writeRegister(Register.Features, command.features);
  writeAddress(command.count, command.low);
  writeRegister(Register.Device, device);
  writeRegister(Register.Command, command.opcode);
}

function writeAddress(count: number, address: number): void {
  writeRegister(Register.Count, count);
  writeRegister(Register.LbaLow, address);
  writeRegister(Register.LbaMid, address >> 8);
  writeRegister(Register.LbaHigh, address >> 16);
}

/** `resume` for a command that the power task has issued itself. */
export function poll(buffer: number): Outcome {
  beginSlice();
  return resume(buffer);
}

/** Runs the command for as long as the drive keeps up and the slice lasts. */
export function resume(buffer: number): Outcome {
  if (progress.fault) return Outcome.Failed;
  while (!sliceIsOver()) {
    look();
    if (progress.status & StatusBit.BSY) {
      // All ones is a bus with no drive on it, not a busy drive.
      if (progress.status === 0xff) return fail(Fault.BadStatus);
      if (progress.waitedMicroseconds > timeout()) return fail(Fault.TimedOut);
      const patience = command.urgent ? Microseconds.Urgent : Microseconds.Leisurely;
      if (progress.waitedMicroseconds >= patience) return backOff();
    } else if (sectorsLeft() && statusIs(StatusBit.DRDY | StatusBit.DRQ)) {
      moveBlock(buffer);
      if (command.transfer === Transfer.PacedWrite) return Outcome.Fed;
    } else return conclude(buffer);
  }
  return Outcome.Again;
}

function look(): void {
  const microseconds = pause();
  spend(microseconds);
  progress.waitedMicroseconds += microseconds;
  readRegister(Register.AlternateStatus);
  progress.status = readRegister(Register.Status);
}

/** Of the bits that count while the drive is not busy. */
function statusIs(bits: number): boolean {
  return (
    (progress.status & (StatusBit.DRDY | StatusBit.DF | StatusBit.DRQ | StatusBit.ERR)) === bits
  );
}

function timeout(): number {
  const flush = command.opcode === Command.FlushCache || command.opcode === Command.FlushCacheExt;
  return flush ? Microseconds.Flush : Microseconds.Command;
}

/** The milliseconds until the next look: a thirtieth of the wait so far, from 1 to 20. */
function backOff(): Outcome {
  const milliseconds = min(1 + (progress.waitedMicroseconds >> 15), 20);
  progress.waitedMicroseconds += milliseconds * 1000;
  return milliseconds;
}

function sectorsLeft(): number {
  return command.transfer === Transfer.None ? 0 : command.count - progress.movedSectors;
}

/** Moves the next DRQ block. */
function moveBlock(buffer: number): void {
  const sectors = min(sectorsLeft(), command.blockSectors);
  let address = buffer;
  if (command.transfer !== Transfer.PacedWrite) address += progress.movedSectors << 9;
  const microseconds =
    command.transfer === Transfer.Read
      ? readSectors(address, sectors, command.pioMode)
      : writeSectors(address, sectors, command.pioMode);
  spend(sectors * microseconds);
  progress.movedSectors += sectors;
  progress.waitedMicroseconds = 0;
}

/** The drive is neither busy, nor simply waiting for the next block. */
function conclude(buffer: number): Outcome {
  const unfinished = sectorsLeft() > 0;
  // A failed read may still offer its block, and takes no command until that is gone.
  const offers = statusIs(StatusBit.DRDY | StatusBit.DRQ | StatusBit.ERR);
  if (unfinished && offers && command.transfer === Transfer.Read) {
    moveBlock(buffer);
    pause();
  }
  if (wasReset()) return fail(Fault.WasReset);
  if (!unfinished && statusIs(StatusBit.DRDY)) return Outcome.Done;
  if (statusIs(StatusBit.DRDY | StatusBit.ERR) && isTolerated()) return Outcome.Excused;
  return fail(Fault.BadStatus);
}

function isTolerated(): boolean {
  if (command.tolerance === Tolerance.AnyError) return true;
  const aborted = readRegister(Register.Error) === ErrorBit.ABRT;
  return aborted && command.tolerance === Tolerance.Abort;
}

function fail(fault: Fault): Outcome {
  progress.fault = fault;
  return Outcome.Failed;
}
