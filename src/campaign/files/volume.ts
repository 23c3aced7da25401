// An empty volume on which every order of writes matters: a cluster is one sector, and most are
// marked bad, so that chains keep crossing from one sector of the FAT into another.
import type { Medium } from '../../virtual/drive/medium.js';
import type { Dice } from '../dice.js';
import type { Sectors } from './inspection.js';

const FAT_SECTORS = 40;
const CLUSTERS = 5000;
const RESERVED = 2;
const ROOT_SECTORS = 8;

/** Whether the second FAT begins with a rename's note, which the next mount acts on. */
export function hasNote(sector: Sectors): boolean {
  return sector(RESERVED + FAT_SECTORS).includes('undo');
}

export function makeVolume(medium: Medium, fat32: boolean, usable: number, dice: Dice): void {
  const width = fat32 ? 4 : 2;
  const endMark = fat32 ? 0xfffffff : 0xffff;
  const fat = Buffer.alloc(FAT_SECTORS * 512);
  let free = 0;
  for (let cluster = 0; cluster < CLUSTERS + 2; cluster++) {
    const reserved = cluster < (fat32 ? 3 : 2);
    if (reserved) fat.writeUIntLE(cluster ? endMark : endMark - 7, cluster * width, width);
    else if (dice.chance(usable)) free++;
    else fat.writeUIntLE(endMark - 8, cluster * width, width);
  }

  const head = Buffer.alloc(RESERVED * 512);
  head.write('\xEBX\x90', 'latin1');
  head.writeUInt16LE(512, 11);
  head.set([1, RESERVED, 0, 2, fat32 ? 0 : ROOT_SECTORS * 16], 13);
  head.writeUInt16LE(RESERVED + 2 * FAT_SECTORS + (fat32 ? 0 : ROOT_SECTORS) + CLUSTERS, 19);
  head.writeUInt16LE(FAT_SECTORS, fat32 ? 36 : 22);
  if (fat32) {
    head.set([2, 0, 0, 0, 1], 44);
    head.write('RRaA', 512);
    head.write('rrAa', 512 + 484);
    head.writeUInt32LE(free, 512 + 488);
  }

  const all = Buffer.concat([head, fat, fat]);
  for (let at = 0; at < all.length; at += 512) medium.write(at / 512, all.subarray(at, at + 512));
  // What a folder would show, were its cluster linked before it is cleared.
  const stale = Buffer.alloc(512, 'STALE');
  const firstFree = all.length / 512 + (fat32 ? 1 : ROOT_SECTORS);
  for (let i = 0; i < 2000; i++) medium.write(firstFree + i, stale);
  medium.flush();
}
