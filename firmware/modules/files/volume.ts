// Finds the volume, and takes its layout from the boot sector. The names of the fields are those of
// Microsoft's "FAT32 File System Specification" and of the UEFI specification.
import { drive } from '../../ata/drive.js';
import { forget, inheritedBarrier } from './buffers.js';
import { FsInfo } from './fat.js';
import { damaged, fail, fs, type Next, type Step } from './state.js';
import { undoing } from './undo.js';

/** Byte offsets in the boot sector. */
const enum Bpb {
  OemName = 3,
  BytsPerSec = 11,
  SecPerClus = 13,
  RsvdSecCnt = 14,
  NumFATs = 16,
  RootEntCnt = 17,
  TotSec16 = 19,
  FATSz16 = 22,
  TotSec32 = 32,
  FATSz32 = 36,
  ExtFlags = 40,
  RootClus = 44,
  FSInfo = 48,
}

/** A boot sector begins with this, or with 0xE9, which differs in one bit. */
const enum Jump {
  Short = 0xeb,
}

export const enum Clusters {
  LeastOfFat16 = 4085,
}

const enum Mbr {
  Table = 446,
  EntryBytes = 16,
  Type = 4,
  StartingLba = 8,
  SizeInLba = 12,
  Signature = 510,
  ExtendedType = 5,
  ExtendedLbaType = 15,
  ProtectiveType = 0xee,
  /** Only a chain that loops has more. */
  MostTables = 99,
}

const enum Gpt {
  PartitionEntryLba = 72,
  NumberOfPartitionEntries = 80,
  SizeOfPartitionEntry = 84,
  StartingLba = 32,
  EndingLba = 40,
  MostEntries = 128,
  /** How the type of an EFI system partition begins. */
  SystemType = 0xc12a7328,
}

/** Its first sector, and the one after its last. For a table of partitions that is Infinity. */
type Partition = [number, number];
type Field = (offset: number, bytes: number) => number;

/** A step that hands `use` the little-endian numbers from that address on. */
function reading(address: number, use: (field: Field, text: string) => Next): Step {
  return () => {
    const view = fs.load(address) as Uint8Array;
    const field: Field = (offset, bytes) =>
      bytes && view[offset] + 256 * field(offset + 1, bytes - 1);
    return view && use(field, E.toString(view.subarray(Bpb.OemName, 8)).trim());
  };
}

/** A step that mounts the whole disk, or else the first of its partitions that has a FAT. */
export function mounting(next: Next): Step {
  const partitions: Partition[] = [];
  let found = '';
  /** Where the extended partition begins. Each of its tables has a logical one, and a link to the next. */
  let extended = 0;
  let tables = 0;
  const trying = (first: number, limit: number): Step =>
    reading(first * 512, (field, oemName) => {
      if (oemName === 'EXFAT') found = 'exFAT';
      else if (oemName === 'NTFS') found = oemName;
      else if ((field(0, 1) | 2) === Jump.Short && field(Bpb.BytsPerSec, 2)) {
        found = takeLayout(field, first * 512, Math.min(limit, drive.sectors) * 512);
        if (!found) return reading(fs.infoAt, takingHint);
      } else if (
        limit === Infinity &&
        field(Mbr.Signature, 2) === 0xaa55 &&
        tables++ < Mbr.MostTables
      ) {
        for (let at = Mbr.Table; at < Mbr.Signature; at += Mbr.EntryBytes) {
          const start = field(at + Mbr.StartingLba, 4);
          const type = field(at + Mbr.Type, 1);
          if (type === Mbr.ProtectiveType) return readingGpt(partitions, tryingNext);
          if (type === Mbr.ExtendedType || type === Mbr.ExtendedLbaType) {
            partitions.push([extended + start, Infinity]);
            extended = extended || start;
          } else if (type && start)
            partitions.push([first + start, first + start + field(at + Mbr.SizeInLba, 4)]);
        }
      }
      return tryingNext;
    });
  const takingHint = (field: Field): Step => {
    if (field(0, 4) === FsInfo.LeadSignature) fs.nextFree = field(FsInfo.NextFreeAt * 4, 4);
    else fs.infoAt = 0;
    inheritedBarrier();
    return undoing(next);
  };
  const tryingNext = (): Step => {
    const partition = partitions.shift();
    return partition
      ? trying(partition[0], partition[1])
      : fail('ENODEV', 'no FAT16 or FAT32 volume' + (found && ', but ' + found));
  };
  forget();
  return trying(0, Infinity);
}

/** macOS puts an EFI system partition before the user's. It counts only if there is no other. */
function readingGpt(partitions: Partition[], next: Next): Step {
  return reading(512, (header) => {
    const table = header(Gpt.PartitionEntryLba, 6) * 512;
    const entryBytes = header(Gpt.SizeOfPartitionEntry, 4);
    const count = Math.min(header(Gpt.NumberOfPartitionEntries, 4), Gpt.MostEntries);
    let system: Partition;
    const from = (index: number): Next => {
      if (index < count)
        return reading(table + index * entryBytes, (field) => {
          const partition: Partition = [field(Gpt.StartingLba, 6), field(Gpt.EndingLba, 6) + 1];
          if (field(0, 4) === Gpt.SystemType) system = partition;
          else if (partition[0]) partitions.push(partition);
          return from(index + 1);
        });
      if (system && !partitions[0]) partitions.push(system);
      return next;
    };
    return from(0);
  });
}

/** Returns what the volume is if it cannot be served, and else nothing. */
function takeLayout(field: Field, start: number, limit: number): string {
  const sectorBytes = field(Bpb.BytsPerSec, 2);
  const clusterBytes = field(Bpb.SecPerClus, 1) * sectorBytes;
  const fatSz16 = field(Bpb.FATSz16, 2);
  const end = start + (field(Bpb.TotSec16, 2) || field(Bpb.TotSec32, 4)) * sectorBytes;
  const flags = fatSz16 ? 0 : field(Bpb.ExtFlags, 1);
  if (sectorBytes % 512) return 'sectors of ' + sectorBytes + ' bytes';
  fs.fatAt = start + field(Bpb.RsvdSecCnt, 2) * sectorBytes;
  fs.fatBytes = (fatSz16 || field(Bpb.FATSz32, 4)) * sectorBytes;
  fs.fatCopies = field(Bpb.NumFATs, 1);
  fs.rootBytes = Math.ceil((field(Bpb.RootEntCnt, 2) * 32) / sectorBytes) * sectorBytes;
  fs.dataAt = fs.fatAt + fs.fatCopies * fs.fatBytes + fs.rootBytes - 2 * clusterBytes;
  fs.clusterLimit = Math.floor((end - fs.dataAt) / clusterBytes);
  fs.linkBytes = fatSz16 ? 2 : 4;
  fs.linkMask = fatSz16 ? 0xffff : 0xfffffff;
  fs.rootCluster = fatSz16 ? 0 : field(Bpb.RootClus, 4);
  fs.infoAt = fatSz16 ? 0 : start + field(Bpb.FSInfo, 2) * sectorBytes;
  fs.nextFree = fs.linkSector = 0;
  if (
    clusterBytes & (clusterBytes - 1) ||
    fs.fatAt === start ||
    (flags & 15) >= fs.fatCopies ||
    end > limit ||
    !(fatSz16 ? fs.rootBytes : fs.rootCluster > 1 && fs.rootCluster < fs.clusterLimit) ||
    !(fs.clusterLimit > 2 && fs.clusterLimit < fs.linkMask - 7)
  )
    damaged();
  if (fatSz16 && fs.clusterLimit < Clusters.LeastOfFat16 + 2) return 'FAT12';
  if (fs.clusterLimit * fs.linkBytes > fs.fatBytes) damaged();
  if (fs.infoAt >= fs.fatAt) fs.infoAt = 0;
  // Mirroring is off, and the low bits say which copy counts.
  if (flags & 128) {
    fs.fatAt += (flags & 15) * fs.fatBytes;
    fs.fatCopies = 1;
  }
  fs.clusterBytes = clusterBytes;
  return '';
}
