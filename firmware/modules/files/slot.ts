// The 32 bytes of a slot in a folder. The names are those of the FAT specification.
import { fs } from './state.js';

/** Byte offsets in a slot. */
export const enum Dir {
  Attr = 11,
  NtRes = 12,
  /** In a part of a long name. */
  Chksum = 13,
  FstClusHi = 20,
  Bytes = 32,
}

/** Indices of a slot's 16-bit words. */
export const enum Word {
  AttrInHighByte = 5,
  FstClusHi = 10,
  WrtTime = 11,
  WrtDate = 12,
  FstClusLo = 13,
  FileSizeLo = 14,
  FileSizeHi = 15,
}

export const enum Attr {
  ReadOnly = 1,
  VolumeId = 8,
  LongName = 15,
  Directory = 16,
  Archive = 32,
}

/** A slot's first byte. */
export const enum Mark {
  Dot = 46,
  LastPart = 64,
  Free = 0xe5,
}

export const enum Limit {
  UnitsPerPart = 13,
  SlotsPerSector = 16,
  FolderBytes = 0x200000,
}

export function wordsOf(text: string): Uint16Array {
  return new Uint16Array(E.toUint8Array(text).buffer);
}

/** Sets an entry's first cluster and size, and stamps it with the time. FAT's begins in 1980. */
export function update(words: ArrayBufferView, cluster: number, bytes: number): void {
  const date = new Date();
  words.set(
    [
      cluster >> 16,
      (date.getHours() << 11) | (date.getMinutes() << 5) | (date.getSeconds() >> 1),
      Math.max(
        ((date.getFullYear() - 1980) << 9) | ((date.getMonth() + 1) << 5) | date.getDate(),
        33,
      ),
      cluster,
      bytes,
      bytes >>> 16,
    ],
    Word.FstClusHi,
  );
}

/** All of a new entry that follows its short name. */
export function newFields(attributes: Attr, cluster: number): string {
  const words = new Uint16Array(Dir.Bytes / 2);
  words[Word.AttrInHighByte] = attributes << 8;
  fs.update(words, cluster, 0);
  return E.toString(new Uint8Array(words.buffer, Dir.Attr));
}
