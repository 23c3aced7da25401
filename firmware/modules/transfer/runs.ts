// Moves the pieces of a file as plain sectors, wherever they lie in one run of clusters. A file that
// is written gets its clusters and its size first, so that a piece needs neither the FAT nor the folder.
// Until the pieces have come it holds whatever the disk held, which only a temporary name can afford.
import { read, write } from '../../api/calls.js';
import { cachedFrom, setPrefetchStart } from '../../kernel/index.js';
import { cacheLines, kernel } from '../../kernel/link.js';
import { Kind, Slot } from '../../kernel/request.js';
import { Lba } from '../../kernel/sector.js';
import { queueOwn, requests } from '../../power/requests.js';
import { watch } from '../../power/watchdog.js';
import { Rank } from '../files/buffers.js';
import { extend, findFree, full } from '../files/fat.js';
import { type File, fail, fs } from '../files/state.js';

const enum Pieces {
  /** Filling the cache takes as long as reading so many, a command for each. */
  WorthAFill = 4,
}

/** `sweptAt` is the buffers' `useCount` when they last held nothing of what lies ahead. */
type Moved = File & { sweptAt?: number };

/** `end` is a copy of the open file, and keeps its place at the end of the chain between calls. */
export function grow(file: File, end: File, bytes: number): Promise<unknown> {
  end.position = bytes - 1;
  return fs.enqueue(() => {
    if (!file.entryAt) fail('EBADF', 'the file is closed');
    const address = fs.locate(end);
    const cluster = address === 0 && findFree();
    if (cluster) extend(end, bytes - end.runEnd);
    // Even on a full disk the entry gets what has been taken, so that removing the file frees it.
    const words = (address || cluster === 0) && fs.load(file.entryAt, 2);
    if (!words) return;
    fs.update(words, end.firstCluster, Math.min(bytes, end.runEnd));
    fs.store(Rank.Folder);
    return address ? [] : full;
  });
}

/** Whole sectors within the file, and within the run that it is in. Gives nothing for any others. */
export function movePiece(
  file: Moved,
  piece: Uint8Array,
  writing?: boolean,
): Promise<unknown> | undefined {
  const bytes = piece.length;
  const end = file.position + bytes;
  const lba = (file.base + file.position) / 512;
  if (
    fs.jobs[0] ||
    (end | bytes) & 511 ||
    file.position < file.runStart ||
    !(file.entryAt && end <= file.runEnd && end <= file.bytes)
  )
    return;
  file.position = end;
  if (writing) {
    if (file.sweptAt !== fs.useCount) sweep(file, lba);
    return write(lba, piece);
  }
  const promise = read(lba, piece);
  const next = lba + bytes / 512;
  if (
    end < file.bytes &&
    cacheLines > (bytes / 512) * Pieces.WorthAFill &&
    !requests[Slot.Prefetch] &&
    kernel(cachedFrom, next % Lba.HighUnit, next / Lba.HighUnit) < next - lba
  )
    readAhead(next);
  return promise;
}

/** Has the buffers forget the rest of the run, which is about to be written past them. */
function sweep(file: Moved, lba: number): void {
  const end = (file.base + file.runEnd) / 512;
  fs.held = fs.held.map((held) => (held >= lba && held < end ? -1 : held));
  file.sweptAt = fs.useCount;
}

/** Fills the cache's free lines. Whoever needs a bad sector will meet the failure. */
function readAhead(lba: number): void {
  const ignore = (): void => {};
  kernel(setPrefetchStart, lba % Lba.HighUnit, lba / Lba.HighUnit);
  queueOwn(Slot.Prefetch, Kind.Prefetch, { onDone: ignore, onError: ignore });
  watch();
}
