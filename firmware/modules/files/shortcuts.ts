// A logger's line and a player's read, without the queue of jobs and its steps: on the Espruino Pico
// those take 30 ms. Each gives nothing if its case is not the plain one.
import { DONE, read } from '../../api/calls.js';
import { addressOf } from '../../espruino/memory.js';
import { Rank } from './buffers.js';
import { Word } from './slot.js';
import { type File, fs } from './state.js';

/** A string of less than a sector that needs no new cluster. @unpacked */
export function appendLine(
  file: File,
  data: string,
  result?: number,
): Promise<unknown> | undefined {
  const end = file.position + data.length;
  let address = file.base + file.position;
  const words =
    !fs.jobs[0] &&
    file.position > file.runStart &&
    end < file.runEnd &&
    data.length < 512 &&
    fs.load(file.entryAt, 2);
  // Another handle may have changed the file.
  if (!words || words[Word.FileSizeLo] + words[Word.FileSizeHi] * 0x10000 !== file.position) return;
  let tail = fs.load(address, 0, !(address % 512));
  if (!tail) return;
  if (data.length >= tail.length) {
    tail.set(E.toUint8Array(data.slice(0, tail.length)));
    fs.store(address, tail);
    data = data.slice(tail.length);
    // The full sector's buffer serves for the next, unless its write is waiting.
    if (!fs.awaited) fs.usedAt[fs.latest] = 0;
    tail = fs.load((address += tail.length), 0, true) as Uint8Array;
  }
  tail.set(E.toUint8Array(data));
  fs.store(address, tail);
  fs.update(words, file.firstCluster, (file.position = end));
  fs.store(file.entryAt, words, Rank.Folder);
  return fs.awaited ? fs.enqueue(() => [result]) : result ? Promise.resolve(result) : DONE;
}

/** Whole sectors of the run that the cursor is in. A job that is done holds the queue meanwhile. @unpacked */
export function readSectors(file: File, target: Uint8Array): Promise<number> | undefined {
  const bytes = target.byteLength;
  const end = file.position + bytes;
  if (
    !(fs.jobs[0] || (end | bytes) & 511 || file.position < file.runStart) &&
    end <= file.runEnd &&
    end <= file.bytes &&
    bytes < 0x20000 &&
    addressOf(target, 1)
  ) {
    fs.jobs.push(fs.finishedJob);
    return read((file.base + file.position) / 512, target).then(
      () => ((file.position = end), fs.jobs[1] || fs.missed ? fs.work() : fs.jobs.pop(), bytes),
      (error) => {
        fs.work();
        throw error;
      },
    );
  }
}
