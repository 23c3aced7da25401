// Turns a command's bad outcome into an error that a person, and the power task, can act on.
import { errorOf } from '../espruino/errors.js';
import * as entries from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { Fault } from '../kernel/pio.js';
import { Command, ErrorBit, Register, StatusBit } from '../kernel/registers.js';
import { Lba } from '../kernel/sector.js';
import type { DiskError } from '../spindown.js';
import { drive } from './drive.js';

/** The steps of recovery, in the order that they are tried. */
export const enum Remedy {
  None = 0,
  Retry = 1,
  Reset = 2,
  PowerCycle = 3,
}

export interface Failure extends DiskError {
  /** The strongest step that could help. */
  remedy: Remedy;
  /** The drive took a read, write or flush and failed it, so other sectors may fare better. */
  refused?: boolean;
  /** For a flush: one more than the low 24 bits of the sector at which it stopped. */
  discarded?: number;
}

export function failure(command: string, reason: string, remedy: Remedy, sector?: number): Failure {
  const where = sector === undefined ? '' : ' at sector ' + sector;
  const details = { command: command, sector: sector, reason: reason, remedy: remedy };
  return Object.assign(errorOf(command + where + ': ' + reason), details);
}

export interface Extent {
  lba: number;
  sectors: number;
}

/** The sectors of the latest read or write. */
export function latestExtent(): Extent {
  return {
    lba: kernel(entries.latestLow) + kernel(entries.latestHigh) * Lba.HighUnit,
    sectors: kernel(entries.latestSectors),
  };
}

/** What the kernel and the drive's registers say of the latest command. */
export interface Evidence {
  opcode: Command;
  extent: Extent;
  fault: Fault;
  status: number;
  errorBits: number;
  /** The low 24 bits of the sector at which it stopped. */
  stoppedAt: number;
}

/** A drive that is busy answers with its status alone, and one that has been reset with its signature. */
export function gatherEvidence(): Evidence {
  let stoppedAt = 0;
  for (let register = Register.LbaHigh; register >= Register.LbaLow; register--)
    stoppedAt = (stoppedAt << 8) | kernel(entries.readRegister, register);
  return {
    opcode: kernel(entries.latestOpcode),
    extent: latestExtent(),
    fault: kernel(entries.latestFault),
    status: kernel(entries.latestStatus),
    errorBits: kernel(entries.readRegister, Register.Error),
    stoppedAt: stoppedAt,
  };
}

function commandName(opcode: Command): string {
  if (opcode === Command.IdentifyDevice) return 'IDENTIFY DEVICE';
  if (opcode === Command.Smart) return 'SMART';
  if (opcode === Command.FlushCache || opcode === Command.FlushCacheExt) return 'FLUSH CACHE';
  if (opcode === Command.StandbyImmediate) return 'STANDBY IMMEDIATE';
  if (opcode === Command.CheckPowerMode) return 'CHECK POWER MODE';
  if (opcode === Command.Idle) return 'IDLE (spin-up)';
  if (opcode === Command.ReadVerifySectors) return 'READ VERIFY (spin-up)';
  // The other reads are 0x2_, and the other writes 0x3_.
  const family = opcode & 0xf0;
  if (family === Command.ReadSectors || opcode === Command.ReadMultiple) return 'READ';
  if (family === Command.WriteSectors || opcode === Command.WriteMultiple) return 'WRITE';
  return 'command 0x' + opcode.toString(16);
}

/** What is wrong, if it is more than a command that the drive has turned down. */
function breakdown(fault: Fault, status: number): string | undefined {
  if (fault === Fault.WasReset) return 'the drive was reset or replaced';
  // Open lines read as all ones, all zeros, or what was last driven on them, which lacks DRDY.
  if (!(status & (StatusBit.BSY | StatusBit.DRDY)) || (status & 0x7f) === 0x7f)
    return 'no drive answers';
  if (status & StatusBit.BSY) return 'the drive stays busy';
  if (fault === Fault.NotReady) return 'the drive is not ready';
  if (!(status & (StatusBit.ERR | StatusBit.DF))) return 'the drive broke the protocol';
}

/** Why the drive has turned a command down. */
function complaint(status: number, errorBits: number): string {
  if (status & StatusBit.DF) return 'device fault';
  if (errorBits & ErrorBit.UNC) return 'uncorrectable data error';
  if (errorBits & ErrorBit.IDNF) return 'sector not found';
  return errorBits & ErrorBit.ABRT ? 'command aborted' : 'drive error';
}

/** For a drive that has turned a command down. @inline */
function remedyFor(status: number, errorBits: number): Remedy {
  if (status & StatusBit.DF) return Remedy.PowerCycle;
  return errorBits & (ErrorBit.UNC | ErrorBit.IDNF) ? Remedy.Retry : Remedy.Reset;
}

/** The sector that the drive names, if it `answers` with one of the command's, and else the first. */
function failedSector(evidence: Evidence, answers: boolean): number | undefined {
  const extent = evidence.extent;
  if (!extent.sectors) return;
  const ahead = (evidence.stoppedAt - (extent.lba % 0x1000000)) & 0xffffff;
  return answers && drive.lba && ahead < extent.sectors ? extent.lba + ahead : extent.lba;
}

export function explain(evidence: Evidence): Failure {
  const status = evidence.status;
  const bits = evidence.errorBits;
  const name = commandName(evidence.opcode);
  const ofSectors = name === 'READ' || name === 'WRITE' || name === 'FLUSH CACHE';
  const broken = breakdown(evidence.fault, status);
  const registers =
    'status 0x' + status.toString(16) + (broken ? '' : ', error 0x' + bits.toString(16));
  const error = failure(
    name,
    (broken || complaint(status, bits)) + ' (' + registers + ')',
    broken ? Remedy.PowerCycle : remedyFor(status, bits),
    ofSectors ? failedSector(evidence, !broken) : undefined,
  );
  // Some drives answer a bad sector by hanging.
  error.refused = ofSectors && (!broken || evidence.fault === Fault.TimedOut);
  if (name === 'FLUSH CACHE' && error.remedy < Remedy.PowerCycle)
    error.discarded = evidence.stoppedAt + 1;
  return error;
}
