// Files on a FAT16 or FAT32 volume: the calls of `Files` in spindown.d.ts. files/ has the work.
import { hookBarriers } from '../api/barriers.js';
import { allocate } from '../espruino/memory.js';
import type { Kind } from '../kernel/request.js';
import { on } from '../runtime/events.js';
import type { Files, OpenFile } from '../spindown.js';
import { barrier, forget, load, request, store } from './files/buffers.js';
import { linkAt, locate, storeLinks } from './files/fat.js';
import { bytesOf, opening, readingText, refresh, transfer } from './files/file.js';
import { formatting } from './files/format.js';
import { enqueue, work } from './files/jobs.js';
import { lookingAhead } from './files/look-ahead.js';
import { existing, lookingUp, type Place } from './files/paths.js';
import { addCluster, appendLine, readWhole } from './files/shortcuts.js';
import { update } from './files/slot.js';
import { type File, fail, fs, type Next, type Step, setState } from './files/state.js';
import { listing, makingFolder, renaming, statsOf, unlinking } from './files/tree.js';

export function install(): Files {
  const ignore = (): void => {};
  // For two logs: their tails, their entries' sector, and three sectors of the FAT.
  const usedAt = [0, 0, 0, 0, 0, 0];
  setState({
    load: load,
    jobs: [],
    locate: locate,
    buffers: usedAt.map(() => allocate(512)),
    held: [],
    usedAt: usedAt,
    useCount: 0,
    request: request,
    store: store,
    work: work,
    enqueue: enqueue,
    update: update,
    storeLinks: storeLinks,
    linkAt: linkAt,
    appendLine: appendLine,
    readWhole: readWhole,
    addCluster: addCluster,
    refresh: refresh,
    finishedJob: { step: [], onDone: ignore, onError: ignore },
    openFiles: [],
    backlog: [],
  });
  on('started', lookAhead);
  fs.nextBarrier = hookBarriers(barrierInTurn);
  return {
    readFile: (path) => briefly(path, 'r', ''),
    writeFile: (path, data) => briefly(path, 'w', data),
    appendFile: appendFile,
    readdir: (path?: string, visit?: never) => at(path || '/', (place) => listing(place, visit)),
    stat: (path) => at(path, (place) => [statsOf(existing(place))]),
    mkdir: (path) => at(path, makingFolder),
    unlink: (path) => at(path, unlinking),
    rename: (from, to) => at(from, (place) => renaming(place, to)),
    open: (path, mode) =>
      fs.enqueue(() => opening(path, mode || 'r', (file) => [handleOf(file, path)]), path),
    format: () => fs.enqueue(() => unmounting(formatting)),
    mounted: () => !!(fs.clusterBytes || fs.jobs[0]),
    unmount: () => fs.enqueue(() => unmounting([])),
  } as Files;
}

/** While the disk spins anyway. With a call under way, it follows that. */
function lookAhead(): void {
  if (fs.jobs[0]) {
    fs.missed = true;
    return;
  }
  fs.jobs.push(lookingAhead());
  fs.work();
}

/** Has a `sync`, `commit` or `standby` wait for the file calls that were made before it. */
function barrierInTurn(kind: Kind): Promise<unknown> {
  return fs.jobs[0] ? fs.enqueue(() => [fs.nextBarrier(kind)]) : fs.nextBarrier(kind);
}

function at<T>(path: string, use: (place: Place) => Next): Promise<T> {
  return fs.enqueue(() => lookingUp(path, use), path);
}

/**
 * Has a file open for one call. It is no business of the look-ahead, so it is left off the list.
 * Bad `data` is refused before the file is emptied.
 */
function briefly<T>(path: string, mode: string, data: unknown): Promise<T> {
  return fs.enqueue(() => {
    const bytes = bytesOf(data);
    return opening(path, mode, (file) => {
      fs.openFiles.pop();
      return mode === 'r' ? readingText(file, Infinity, '') : transfer(file, bytes, true, []);
    });
  }, path);
}

/** The two files that it opened last stay open, so that a logger needs no sector read again. */
function appendFile(path: string, data: unknown): Promise<unknown> {
  const isKept = (file: File): unknown => file.keptFor === path && file.entryAt;
  const kept = fs.openFiles.find(isKept);
  return (
    (kept && fs.appendLine(kept, data)) ||
    fs.enqueue(() => appending(path, data, fs.openFiles.find(isKept)), path)
  );
}

function appending(path: string, data: unknown, kept?: File): Step {
  return kept
    ? transfer(kept, data, true, [])
    : opening(path, 'a', (file) => {
        const others = fs.openFiles.filter((other) => other.keptFor);
        if (others[1]) others[0].entryAt = 0;
        file.keptFor = path;
        return transfer(file, data, true, []);
      });
}

function handleOf(file: File, path: string): OpenFile {
  const reads = !file.openMode.indexOf('r');
  const only = <T>(allowed: boolean, begin: Step): Promise<T> =>
    fs.enqueue(allowed ? begin : () => fail('EBADF', 'opened with mode ' + file.openMode), path);
  return {
    read: (target: number | Uint8Array) =>
      (target && file.entryAt && reads && fs.readWhole(file, target as Uint8Array)) ||
      only(reads, () =>
        typeof target === 'number' ? readingText(file, target) : transfer(file, target),
      ),
    write: (data) =>
      (file.entryAt && !reads && fs.appendLine(file, data, true)) ||
      only(file.openMode !== 'r', () => transfer(file, data, true)),
    seek: (position) =>
      only(true, () => {
        if (!(position >= 0) || position % 1) fail('EINVAL', 'no such position');
        file.position = position;
        return fs.refresh(file) && [file.position];
      }),
    close: () =>
      only(true, () => {
        file.entryAt = 0;
        return [];
      }),
  } as OpenFile;
}

function unmounting(next: Next): Next {
  fs.openFiles.forEach((file) => {
    file.entryAt = 0;
  });
  fs.clusterBytes = 0;
  forget();
  barrier();
  return next;
}
