// Reading, writing and flushing as this drive wants it: by CHS, LBA28 or LBA48.
import { quotient } from './arithmetic.js';
import { command, issue, prepare, Tolerance, Transfer } from './pio.js';
import { Command } from './registers.js';
import { distanceTo, Lba, type Sector } from './sector.js';

/** What the driver has found out. */
const disk = {
  /** Its size, as in a `Sector`. That is 0 until the drive has answered. */
  endLow: 0,
  endHigh: 0,
  lba: false,
  /** For a drive without LBA. */
  heads: 0,
  sectorsPerTrack: 0,
  pioMode: 0,
  /** The sectors for each DRQ. More than one need READ and WRITE MULTIPLE. */
  blockSectors: 0,
  /** Whether it has said that it knows FLUSH CACHE, and whether it needs the EXT form. */
  knowsFlush: false,
  flushExt: false,
};

/** The sectors that a failure would be about. */
const latest = { low: 0, high: 0, sectors: 0 };

export function setSize(low: number, high: number): void {
  disk.endLow = low;
  disk.endHigh = high;
}

export function setAddressing(lba: boolean, heads: number, sectorsPerTrack: number): void {
  disk.lba = lba;
  disk.heads = heads;
  disk.sectorsPerTrack = sectorsPerTrack;
}

export function setTransferMode(pioMode: number, blockSectors: number): void {
  disk.pioMode = pioMode;
  disk.blockSectors = blockSectors;
}

export function setFlush(known: boolean, ext: boolean): void {
  disk.knowsFlush = known;
  disk.flushExt = ext;
}

export function noteLatest(origin: Sector, sectors: number): void {
  latest.low = origin.low;
  latest.high = origin.high;
  latest.sectors = sectors;
}

export function latestLow(): number {
  return latest.low;
}

export function latestHigh(): number {
  return latest.high;
}

export function latestSectors(): number {
  return latest.sectors;
}

/** How many sectors the disk has from `origin` on. */
export function sectorsToEnd(origin: Sector): number {
  return distanceTo(origin, disk.endLow, disk.endHigh);
}

/** Starts to read or write so many sectors. */
export function issueTransfer(
  origin: Sector,
  sectors: number,
  transfer: Transfer,
  urgent: boolean,
): void {
  noteLatest(origin, sectors);
  prepare(0, sectors, disk.lba ? origin.low : chsOf(origin.low));
  command.high = origin.high;
  command.lba = disk.lba;
  command.ext = disk.lba && needsLba48(origin, sectors);
  command.pioMode = disk.pioMode;
  if (transfer !== Transfer.PacedWrite) command.blockSectors = disk.blockSectors;
  command.urgent = urgent;
  issue(transfer === Transfer.Read ? readOpcode() : writeOpcode(), transfer, Tolerance.None);
}

/** As the registers take it: the sector from bit 0, the cylinder from bit 8, and the head from bit 24. */
function chsOf(lba: number): number {
  const track = quotient(lba, disk.sectorsPerTrack);
  const cylinder = quotient(track, disk.heads);
  const head = track - cylinder * disk.heads;
  const sector = lba - track * disk.sectorsPerTrack + 1;
  return (head << 24) | (cylinder << 8) | sector;
}

/** Many drives refuse the last sector of LBA28, except through LBA48. */
function needsLba48(origin: Sector, sectors: number): boolean {
  return disk.endHigh > 0 && (origin.high > 0 || origin.low + sectors + 1 >= Lba.HighUnit);
}

function readOpcode(): Command {
  if (command.blockSectors > 1) return command.ext ? Command.ReadMultipleExt : Command.ReadMultiple;
  return command.ext ? Command.ReadSectorsExt : Command.ReadSectors;
}

function writeOpcode(): Command {
  if (command.blockSectors > 1)
    return command.ext ? Command.WriteMultipleExt : Command.WriteMultiple;
  return command.ext ? Command.WriteSectorsExt : Command.WriteSectors;
}

export function issueFlush(): void {
  prepare(0, 0, 0);
  command.lba = true;
  command.ext = disk.flushExt;
  command.urgent = true;
  const opcode = disk.flushExt ? Command.FlushCacheExt : Command.FlushCache;
  issue(opcode, Transfer.None, disk.knowsFlush ? Tolerance.None : Tolerance.Abort);
}

/** Has the drive verify one sector, whose `address` must be good both as an LBA and as CHS. */
export function issueVerify(address: number): void {
  prepare(0, 1, address);
  command.lba = disk.lba;
  issue(Command.ReadVerifySectors, Transfer.None, Tolerance.AnyError);
}
