// The file allocation table, in which each cluster's entry links it to the next of its file.
import { write } from '../../api/calls.js';
import { isCached } from '../../kernel/index.js';
import { kernel } from '../../kernel/link.js';
import { Lba } from '../../kernel/sector.js';
import { barrier, Rank } from './buffers.js';
import { type Cursor, damaged, fail, fs, type Next, type Step } from './state.js';

const enum Links {
  /** The eight highest values end a chain. */
  EndMarks = 8,
  PerStep = 64,
}

export const enum FsInfo {
  LeadSignature = 0x41615252,
  Signature = 0x61417272,
  /** Indices of 32-bit words. */
  SignatureAt = 121,
  NextFreeAt = 123,
}

export function linkAt(cluster: number): number {
  return fs.fatAt + cluster * fs.linkBytes;
}

export function checkCluster(cluster: number): void {
  if (!(cluster > 1 && cluster < fs.clusterLimit)) damaged();
}

export function cursorOn(firstCluster: number): Cursor {
  return { firstCluster: firstCluster, position: 0, runStart: Infinity } as Cursor;
}

/** The address of the cursor's position, or 0 past the end of the chain. Nothing means: ask again. */
export function locate(cursor: Cursor): number | undefined {
  if (cursor.position < cursor.runStart)
    cursor.runStart = cursor.runEnd = cursor.lastCluster = cursor.runs = cursor.landmark = 0;
  return cursor.position < cursor.runEnd ? cursor.base + cursor.position : followChain(cursor);
}

function followChain(cursor: Cursor): 0 | undefined {
  const last = cursor.lastCluster;
  const links = last ? fs.load(fs.linkAt(last), fs.linkBytes) : [cursor.firstCluster];
  if (!links) return;
  const next = links[0] & fs.linkMask;
  let count = 1;
  if (last ? next > fs.linkMask - Links.EndMarks : !next) return 0;
  checkCluster(next);
  if (next === last + 1) {
    while (links[count] === next + count && count < Links.PerStep) count++;
    checkCluster(last + count);
  } else {
    // Brent's test: a loop comes back to the landmark, which moves on after 1, 2, 4... runs.
    if (next === cursor.landmark) damaged();
    if (!(++cursor.runs & (cursor.runs - 1))) cursor.landmark = next;
    cursor.base = fs.dataAt + next * fs.clusterBytes - (cursor.runStart = cursor.runEnd);
  }
  cursor.lastCluster = next + count - 1;
  cursor.runEnd += count * fs.clusterBytes;
}

/** A free cluster, the same until it is taken, or 0 if there is none. Nothing means: ask again. */
export function findFree(): number | undefined {
  if (fs.laps > 1) return 0;
  if (!(fs.nextFree > 1 && fs.nextFree < fs.clusterLimit)) fs.nextFree = 2;
  const links = fs.load(fs.linkAt(fs.nextFree), fs.linkBytes);
  if (!links) return;
  const index = links.indexOf(0);
  if ((fs.nextFree += index < 0 ? links.length : index) >= fs.clusterLimit) fs.laps++;
  else if (index >= 0) return ((fs.laps = 0), fs.nextFree);
}

export function full(): never {
  return fail('ENOSPC', 'the disk is full');
}

/**
 * Comes before a change to the FAT. It stores an FSInfo that leaves the count of free clusters unknown,
 * which spares each allocation a write, and that points into the right sector of the FAT.
 */
export function noteFsInfo(): void {
  const noted = fs.notedCluster;
  if ((fs.notedCluster = fs.nextFree | 127) === noted || !fs.infoAt) return;
  const words = (fs.load(fs.infoAt, 4, true) as Uint32Array).fill(0);
  words[0] = FsInfo.LeadSignature;
  words.set([FsInfo.Signature, -1, fs.nextFree, 0, 0, 0, 0xaa55 << 16], FsInfo.SignatureAt);
  fs.usedAt[fs.latest] = 0;
  fs.store();
}

/** Writes the sector that `load` gave last to each copy of the FAT. */
export function storeLinks(): void {
  const lba = fs.held[fs.latest];
  for (let copy = 0; copy < fs.fatCopies; )
    fs.request(
      write,
      lba + (copy++ * fs.fatBytes) / 512,
      fs.buffers[fs.latest],
      lba === fs.linkSector ? Rank.Link : Rank.Fat,
    );
}

/**
 * Adds the cluster that `findFree` has given to a chain whose end the cursor has met, and those free
 * ones right after it that so many bytes need. True once it is done.
 */
export function extend(cursor: Cursor, bytes: number): unknown {
  const cluster = fs.nextFree;
  noteFsInfo();
  const last = fs.load(fs.linkAt(cursor.lastCluster || cluster), fs.linkBytes);
  const from = fs.latest;
  const added = last && fs.load(fs.linkAt(cluster), fs.linkBytes);
  if (!added) return;
  const most = Math.min(bytes / fs.clusterBytes, Links.PerStep, fs.clusterLimit - cluster);
  let count = 1;
  for (; count < most && added[count] === 0; count++) added[count - 1] = cluster + count;
  added[count - 1] = fs.linkMask;
  if (from !== fs.latest) {
    // There is one rank for such links, so the one before must have left both RAM and the FRAM.
    if (kernel(isCached, fs.linkSector % Lba.HighUnit, fs.linkSector / Lba.HighUnit)) barrier();
    fs.linkSector = fs.held[from];
    fs.storeLinks();
    fs.latest = from;
  }
  if (cursor.lastCluster) last[0] ^= (last[0] & fs.linkMask) ^ cluster;
  else cursor.firstCluster = cluster;
  fs.storeLinks();
  return true;
}

/**
 * A step that frees a chain, if any, once the edit that has cut it loose is on the medium. So a name
 * that has gone is not on the disk twice when it is used again.
 */
export function freeing(cluster: number, next: Next): Next {
  const step: Step = () => {
    if (cluster > fs.linkMask - Links.EndMarks) return next;
    checkCluster(cluster);
    noteFsInfo();
    const first = cluster;
    const links = fs.load(fs.linkAt(first), fs.linkBytes);
    if (!links) return;
    const most = Math.min(links.length, Links.PerStep, fs.clusterLimit - first);
    for (let i = 0; i < most && cluster === first + i; i++)
      links[i] ^= cluster = links[i] & fs.linkMask;
    fs.storeLinks();
    fs.laps = 0;
  };
  return () => (barrier(), cluster ? step : next);
}
