// The ATA driver: one command at a time to one drive. It never decides to start or stop the disk.

import { addressOf } from '../espruino/memory.js';
import { issue, readRegister, resume } from '../kernel/index.js';
import { Op, Outcome } from '../kernel/pio.js';
import { Command, Register, StatusBit } from '../kernel/registers.js';
import { Span } from '../kernel/table.js';
import { DONE, type Pending, poll, repeat } from '../pending.js';
import { explain, type Failure, failure, Remedy, reportedSector } from './failure.js';

export const enum Direction {
  Read = 0,
  Write = 1,
}

export const enum Seconds {
  /** The standard gives a drive 31 s to become ready; Linux gives a command 30 and a flush 60. */
  Command = 35,
  Flush = 60,
  /**
   * The drive's own timer is off while we run it. Before a stop it is set to this, so that a drive
   * that starts by itself also stops by itself.
   */
  Backstop = 60,
}

export const enum Sector {
  /** Many drives refuse this one, the last of LBA28, except through LBA48. */
  Lba28End = 0xfffffff,
}

/** What ata-setup.ts has found out and agreed with the drive. */
export const drive = {
  /** By direction: the data command, its addressing and the PIO mode. */
  ops: [0, 0],
  /** Transfers that end below this sector are plain LBA28. */
  plainEnd: 0,
  /** Sectors for each DRQ. */
  block: 1,
  flushOp: 0,
  claimsFlush: false,
  /** The geometry of a drive without LBA. */
  heads: 0,
  track: 0,
  pioMode: 0,
  /** Model, serial number and size of the first drive to answer: the only one we read or write. */
  name: '',
  sectors: 0,
  /** The drive that is there in its place, if any. */
  stranger: '',
  powered: true,
  /** False at first, and after any failure that leaves the drive in doubt. */
  configured: false,
  /** Whether it has said or shown that it has power management. */
  managed: false,
  /** Whether it answered the latest CHECK POWER MODE. */
  tellsMode: false,
  /** Whether its own standby timer stands at the backstop. */
  timerSet: false,
  /** Where `spinUp` verifies: as good an LBA as it is a cylinder (from bit 8) and sector. */
  verifyAt: 2,
};

/** Moves 1 to 256 sectors between the disk and `buffer`, from its byte `offset`. @resident */
export function transfer(
  way: Direction,
  lba: number,
  count: number,
  buffer: ArrayBufferView,
  offset: number,
): Pending {
  const op = drive.ops[way] | (count << Op.CountShift);
  const outcome = (lba + count < drive.plainEnd ? issue : issueOther)(
    op,
    lba,
    drive.block,
    addressOf(buffer, true) + offset,
  );
  if (outcome) return finish(outcome, op, lba, buffer, offset);
}

/** Commits the drive's cache. A failure names the sector if it is among those given. @resident */
export function flush(lba?: number, count?: number): Pending {
  const outcome = issue(drive.flushOp, 0, 0, 0);
  if (outcome) return finishFlush(outcome, lba, count);
}

/** Any other command. `parameters` fill the LBA registers; `reply` takes one sector. */
export function command(op: number, parameters?: number, reply?: Uint8Array): Promise<unknown> {
  const whole = reply ? op | Op.Read | (1 << Op.CountShift) : op;
  const outcome = issue(whole, parameters || 0, 1, reply ? addressOf(reply, true) : 0);
  return outcome ? finish(outcome, whole, undefined, reply, 0) : DONE;
}

/** Resolves to whether the drive knows the command. */
export function optional(op: number): Promise<boolean> {
  return command(op).then(
    () => true,
    (error: Failure) => {
      if (error.aborted) return false;
      throw error;
    },
  );
}

/** Whether the spindle turns. Asking does not start it. */
export function spinning(): Promise<boolean> {
  return optional(Command.CheckPowerMode).then((known) => {
    const mode = readRegister(Register.Count);
    drive.tellsMode = known;
    // One refusal from a drive that knows better must not leave it spinning for good.
    if (known) drive.managed = true;
    return !known || (mode > 1 && mode !== 0x40);
  });
}

/**
 * Starts a stopped disk by verifying a sector, as Linux does: IDLE may complete before the disk is
 * up to speed. Resolves to true if the sector was read. After a failure another is used.
 */
export function spinUp(): Promise<unknown> {
  if (drive.stranger) return DONE;
  const op = Command.ReadVerifySectors | (1 << Op.CountShift) | (drive.ops[0] & Op.Lba);
  return command(op, drive.verifyAt).then(
    () => true,
    (error: Failure) => {
      drive.verifyAt = (drive.verifyAt + 0x100) & 0xfff;
      if (error.remedy === Remedy.PowerCycle) throw error;
    },
  );
}

/** Keeps the disk spinning, with the drive's own timer off, or at the backstop if `stopping`. */
export function idle(stopping: boolean): Promise<unknown> {
  drive.timerSet = false;
  if (!drive.managed) return DONE;
  const op = Command.Idle | (stopping ? (Seconds.Backstop / 5) << Op.CountShift : 0);
  return (drive.tellsMode ? command : optional)(op).then(() => {
    drive.timerSet = stopping;
  });
}

/** For a disk that spins: some drives start again to obey it. */
export function stop(): Promise<unknown> {
  return command(Command.StandbyImmediate);
}

/** A transfer by CHS or LBA48, or none at all to a stranger. */
function issueOther(op: number, lba: number, block: number, address: number): number {
  if (drive.stranger) return Outcome.Failed | Outcome.NotIssued;
  if (drive.heads) {
    const track = Math.floor(lba / drive.track);
    const cylinder = Math.floor(track / drive.heads);
    const place = ((track % drive.heads) << 24) | (cylinder << 8) | ((lba % drive.track) + 1);
    return issue(op, place, block, address);
  }
  // A drive that ends at the edge may have no LBA48, and the request lies within it.
  if (drive.sectors <= Sector.Lba28End) return issue(op, lba, block, address);
  const read = block > 1 ? Command.ReadMultipleExt : Command.ReadSectorsExt;
  const ext = op & Op.Read ? read : read + (Command.WriteSectors - Command.ReadSectors);
  return issue((op & ~0xff) | ext | Op.Ext, lba, block | ((lba / Span.HighUnit) << 8), address);
}

/** Sees a command through that did not succeed at once. Resolves to true. @resident */
function finish(
  first: number,
  op: number,
  lba: number | undefined,
  buffer: ArrayBufferView | undefined,
  offset: number,
): Promise<boolean> {
  let outcome = first;
  const over = (): boolean => {
    if (!(outcome & Outcome.Waiting)) return true;
    const status = readRegister(Register.AlternateStatus);
    if (status & StatusBit.BSY && status !== 0xff) return false;
    const left = outcome >> Outcome.LeftShift;
    const moved = ((op >> Op.CountShift) & Op.CountMask) - left;
    outcome = resume(
      op,
      left,
      drive.block,
      buffer ? addressOf(buffer, true) + offset + moved * 512 : 0,
    );
    return !(outcome & Outcome.Waiting);
  };
  const seconds = (op ^ drive.flushOp) & 0xff ? Seconds.Command : Seconds.Flush;
  return poll(over, seconds).then(() => {
    if (outcome) throw failed(outcome, op, lba);
    return true;
  });
}

function failed(outcome: number, op: number, lba: number | undefined): Failure {
  if (drive.stranger && lba !== undefined) {
    const reason = 'the drive is ' + drive.stranger + ', not ' + drive.name;
    // The retry looks whether it is still there.
    return failure(op & Op.Read ? 'READ' : 'WRITE', lba, reason, Remedy.Retry, true);
  }
  const error = explain(outcome, op, lba);
  if (error.remedy === Remedy.PowerCycle) drive.configured = false;
  return error;
}

/**
 * A drive discards a sector that it cannot flush, and stops there. Flushing on until it is empty
 * keeps the next flush from failing for a sector that is not its own.
 */
function finishFlush(outcome: number, lba?: number, count?: number): Promise<unknown> {
  const op = drive.flushOp | ((count || 0) << Op.CountShift);
  return finish(outcome, op, lba, undefined, 0).catch((error: Failure): unknown => {
    if (error.aborted && !drive.claimsFlush) return true;
    let previous = -1;
    return repeat(() => {
      const stuck = drive.configured && readRegister(Register.Status) & StatusBit.ERR;
      const sector = stuck ? reportedSector() : previous;
      if (sector === previous) throw error;
      previous = sector;
      return command(drive.flushOp).catch(() => {});
    });
  });
}
