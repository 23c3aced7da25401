// A logger's line and a player's read, without the queue of jobs and its steps: on the Espruino Pico
// those take 30 ms. Each gives nothing if its case is not the plain one.
import { DONE } from '../../api/answers.js';
import { read, write } from '../../api/calls.js';
import { addressOf } from '../../espruino/memory.js';
import { Rank } from './buffers.js';
import { Bytes } from './file.js';
import { Word } from './slot.js';
import { type File, fs, type Job } from './state.js';

/**
 * At most a sector's worth. The buffer that has the file's last byte goes on to the next
 * sector when it is full. If this gives up half way, the file has not grown.
 */
export function appendLine(
  file: File,
  data: unknown,
  counts?: boolean,
): Promise<unknown> | undefined {
  const at = file.position;
  if (data instanceof Uint8Array && data.length <= 512) data = E.toString(data);
  const bytes = typeof data === 'string' ? data.length : Infinity;
  const room = -at & 511;
  let lba = (file.base + at + room) / 512 - 1;
  const tail = fs.held.indexOf(lba);
  const sector = fs.buffers[tail];
  const words =
    sector &&
    !fs.jobs[0] &&
    at > file.runStart &&
    at <= file.runEnd &&
    bytes <= 512 &&
    at < Bytes.MostInFile - 512 &&
    fs.load(file.entryAt, 2);
  const entry = fs.latest;
  // Another handle may have changed the file.
  if (!words || words[Word.FileSizeLo] + words[Word.FileSizeHi] * 0x10000 !== at) return;
  const text = E.toArrayBuffer(data as string);
  fs.usedAt[tail] = ++fs.useCount;
  if (room) {
    sector.set(new Uint8Array(text, 0, bytes < room ? bytes : room), at & 511);
    fs.request(write, lba, sector);
  }
  if (bytes > room) {
    if (fs.awaited || (at + room >= file.runEnd && !fs.addCluster(file))) return;
    // A file that is gone may have left that sector in another buffer.
    const stale = fs.held.indexOf((lba = (file.base + at + room) / 512));
    if (stale >= 0) fs.held[stale] = -1;
    fs.held[tail] = lba;
    sector.set(new Uint8Array(text, room));
    fs.request(write, lba, sector);
  }
  fs.update(words, file.firstCluster, (file.position += bytes));
  fs.request(write, fs.held[entry], fs.buffers[entry], Rank.Folder);
  return fs.awaited ? fs.enqueue(() => [counts && bytes]) : counts ? Promise.resolve(bytes) : DONE;
}

/** Adds a cluster to the file's chain, if the FAT's sector in which that ends has a free one further on. */
export function addCluster(file: File): Job | undefined {
  const links = fs.notedCluster && fs.load(fs.linkAt(file.lastCluster), fs.linkBytes);
  let ahead = (links && links[0] === fs.linkMask && links.indexOf(0)) as number;
  if (!(ahead > 0 && file.lastCluster + ahead < fs.clusterLimit)) return;
  // Should Espruino abandon this, the watchdog finds the job and has the buffers forgotten.
  fs.jobs[0] = fs.finishedJob;
  (links as ArrayBufferView)[0] = file.lastCluster += ahead;
  (links as ArrayBufferView)[ahead] = fs.linkMask;
  fs.storeLinks();
  file.base += --ahead * fs.clusterBytes;
  file.runEnd = (file.runStart = file.runEnd) + fs.clusterBytes;
  return fs.jobs.pop();
}

/** Whole sectors of the run that the cursor is in. A job that is done holds the queue meanwhile. */
export function readWhole(file: File, target: Uint8Array): Promise<number> | undefined {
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
