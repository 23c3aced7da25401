// Turns a command's bad outcome into an error that a person, and the power task, can act on.
import { readRegister } from '../kernel/index.js';
import { Op, Outcome } from '../kernel/pio.js';
import { Command, ErrorBit, Register, StatusBit } from '../kernel/registers.js';
import type { DiskError } from '../spindown.js';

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
  refused: boolean;
  /** It said no with ABRT alone, as it does to what it does not support. */
  aborted?: boolean;
}

export function failure(
  command: string,
  sector: number | undefined,
  reason: string,
  remedy: Remedy,
  refused?: boolean,
): Failure {
  const where = sector === undefined ? '' : ' at sector ' + sector;
  const error = new Error(command + where + ': ' + reason) as Failure;
  error.command = command;
  error.sector = sector;
  error.reason = reason;
  error.remedy = remedy;
  error.refused = !!refused;
  return error;
}

/** The low 24 bits of the sector at which the last command stopped. */
export function reportedSector(): number {
  const high = readRegister(Register.LbaHigh);
  return (high << 16) | (readRegister(Register.LbaMid) << 8) | readRegister(Register.LbaLow);
}

function commandName(op: number): string {
  const code = op & 0xff;
  if (code === Command.IdentifyDevice) return 'IDENTIFY DEVICE';
  if (code === Command.Smart) return 'SMART';
  if (op & (Op.Read | Op.Write)) return op & Op.Read ? 'READ' : 'WRITE';
  if (code === Command.FlushCache || code === Command.FlushCacheExt) return 'FLUSH CACHE';
  if (code === Command.StandbyImmediate) return 'STANDBY IMMEDIATE';
  if (code === Command.CheckPowerMode) return 'CHECK POWER MODE';
  if (code === Command.ReadVerifySectors) return 'READ VERIFY (spin-up)';
  return code === Command.Idle ? 'IDLE (spin-up)' : 'command 0x' + code.toString(16);
}

/** Asks the drive why `op` ended in `outcome`. `lba` is the command's first sector, if it has one. */
export function explain(outcome: number, op: number, lba?: number): Failure {
  const status = outcome & 0xff;
  const name = commandName(op);
  const ofSectors = lba !== undefined || name === 'FLUSH CACHE';
  let reason = '';
  if (outcome & Outcome.WasReset) reason = 'the drive was reset or replaced';
  // Open lines read as all ones, all zeros, or what was last driven on them, which lacks DRDY.
  else if (!(status & (StatusBit.BSY | StatusBit.DRDY)) || (status & 0x7f) === 0x7f)
    reason = 'no drive answers';
  else if (status & StatusBit.BSY) reason = 'the drive stays busy';
  else if (outcome & Outcome.NotIssued) reason = 'the drive is not ready';
  else if (!(status & (StatusBit.ERR | StatusBit.DF))) reason = 'the drive broke the protocol';
  const registers = ' (status 0x' + status.toString(16);
  // Some drives answer a bad sector by hanging.
  const hung = ofSectors && (outcome & Outcome.Waiting) !== 0;
  if (reason) return failure(name, lba, reason + registers + ')', Remedy.PowerCycle, hung);

  const bits = readRegister(Register.Error);
  let remedy = Remedy.Retry;
  if (status & StatusBit.DF) {
    reason = 'device fault';
    remedy = Remedy.PowerCycle;
  } else if (bits & ErrorBit.UNC) reason = 'uncorrectable data error';
  else if (bits & ErrorBit.IDNF) reason = 'sector not found';
  else {
    reason = bits & ErrorBit.ABRT ? 'command aborted' : 'drive error';
    remedy = Remedy.Reset;
  }
  let sector = lba;
  if (lba !== undefined && op & Op.Lba) {
    const ahead = (reportedSector() - (lba % 0x1000000)) & 0xffffff;
    if (ahead < ((op >> Op.CountShift) & Op.CountMask)) sector = lba + ahead;
  }
  reason += registers + ', error 0x' + bits.toString(16) + ')';
  const error = failure(name, sector, reason, remedy, ofSectors);
  error.aborted = bits === ErrorBit.ABRT && !(status & StatusBit.DF);
  return error;
}
