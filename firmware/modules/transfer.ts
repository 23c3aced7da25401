// Carries files and sectors between the disk and the host tool, over the console that the user's
// program goes on using. The host's side is src/link/transfer/channel.ts.

import { DONE } from '../api/answers.js';
import { ask } from '../api/barriers.js';
import { read, write } from '../api/calls.js';
import { use } from '../api/modules.js';
import { borrow, giveBack } from '../cache/loan.js';
import { keepHeadroom } from '../cache/size.js';
import { errorOf } from '../espruino/errors.js';
import { addressOf } from '../espruino/memory.js';
import { Kind } from '../kernel/request.js';
import type { FileError, FileStats, Files, OpenFile } from '../spindown.js';
import { type File, fs } from './files/state.js';
import { Frame, Limit } from './transfer/frames.js';
import { grow, movePiece } from './transfer/runs.js';
import type { Console, Request, Session, Stats, Transfer } from './transfer-calls.js';

interface State extends Session {
  port: Console;
  /** While a request has yet to be answered, `take` does nothing, and `put` only keeps the next one's start. */
  busy: boolean;
  early?: string;
  /** The place and the CRC of each part that has been put since the latest at 0. */
  sums: string;
  /** Kept, as an overlay takes as long to make as 200 bytes take to come. */
  send: typeof send;
  perform: typeof perform;
  movePiece: typeof movePiece;
  /** The latest request, how it went, and how many Data frames it has sent. */
  serial: number;
  outcome?: Promise<unknown>;
  frames: number;
  /** Every piece passes through it. It is borrowed. */
  buffer: Uint8Array;
  file: OpenFile;
  cursor: File;
  /** The file that is being written: its name, and a second cursor on it. */
  partial?: string;
  chainEnd: File;
  /** Whether it is the host that has mounted the volume. Unset until it uses `files`. */
  mounts?: boolean;
}

/** Reads what lies so many bytes into a stretch. Resolves to how many there were, or to the full target. */
type Fill = (at: number, target: Uint8Array) => Promise<unknown>;

export function install(): Transfer {
  return (tag, port, earlier) => begin(tag, port, earlier as State);
}

function begin(tag: string, port: Console, earlier?: State): Session {
  keepHeadroom();
  // A copy, so that a request that was left hanging neither blocks this transfer nor answers in it.
  const s = Object.assign({}, earlier || {}) as State;
  if (earlier) dispossess(earlier);
  const takeNow = take;
  s.busy = false;
  s.early = undefined;
  s.put = (at, data) => {
    if (s.busy) s.early = at ? s.early : data;
    else {
      // `at` may be damaged, and what lies beyond the buffer may be the cache.
      const words = new Int32Array(s.buffer.buffer, 0, s.buffer.length / 4);
      words.set(new Int32Array(E.toArrayBuffer(data)), at / 4);
      s.sums = (at ? s.sums : '') + [at, E.CRC32(data), ''];
    }
  };
  s.take = (serial, check, head, bytes) => takeNow(s, serial, check, head, bytes);
  s.send = send;
  s.perform = perform;
  s.movePiece = movePiece;
  s.tag = tag;
  s.port = port;
  s.serial = 0;
  return s;
}

/** The buffer is the new session's to give back, so the old one must not go on using it. */
function dispossess(s: State): void {
  s.buffer = undefined as never;
  s.early = undefined;
}

function take(s: State, serial: number, check: number, head: string, bytes: number): void {
  if (s.busy || check !== (E.CRC32(s.tag + [serial, head, bytes, bytes && s.sums]) | 0)) {
    s.send(s, s.busy ? Frame.Busy : Frame.Again, '', serial);
    return;
  }
  const again = serial === s.serial && !s.frames;
  const answer = (kind: Frame, values: unknown[]): void => {
    const early = s.early;
    s.busy = false;
    s.early = undefined;
    s.send(s, kind, JSON.stringify(values), serial);
    if (early) s.put(0, early);
  };
  s.serial = serial;
  s.frames = 0;
  s.sums = '';
  try {
    if (!again) s.outcome = s.perform(s, JSON.parse(head) as Request, bytes);
  } catch (error) {
    s.outcome = Promise.reject(error as Error);
  }
  (s.outcome as Promise<unknown>).then(
    (result) => answer(Frame.Done, [s.frames, result]),
    (error: FileError) => answer(Frame.Failed, [error.message || '' + error, error.code]),
  );
  // Last, so that running out of memory above cannot leave it set for good.
  s.busy = true;
}

function send(s: State, kind: Frame, data: string, serial: number): void {
  const check = E.CRC32(data) ^ (serial * 8 + kind);
  s.port.write(s.tag + [serial, kind, data.length, check] + ':', data);
}

function perform(s: State, request: Request, bytes: number): Promise<unknown> {
  const name = request[0];
  const piece = (bytes && s.buffer.subarray(0, bytes)) as Uint8Array;
  if (name === 'writeFile') return s.movePiece(s.cursor, piece, true) || s.file.write(piece);
  if (name === 'writeSectors') return writeSectors(request[1] as number, piece);
  return performOther(s, name, request[1] as number, request[2] as number);
}

/** A volume that is not mounted has nothing in RAM that this could make stale. */
function writeSectors(lba: number, piece: Uint8Array): Promise<unknown> {
  if (mounted()) throw Object.assign(errorOf('mounted'), { code: 'EBUSY' });
  return write(lba, piece);
}

/** Asking must not install `files`, which takes RAM and may have been left out. */
function mounted(): boolean {
  return !!fs && (use('files') as Files).mounted();
}

function performOther(s: State, name: Request[0], first: number, bytes: number): Promise<unknown> {
  const file = s.file;
  if (name === 'readFile')
    return (s.cursor.position === first ? DONE : file.seek(first)).then(() =>
      stream(s, bytes, (_at, target) => s.movePiece(s.cursor, target) || file.read(target)),
    );
  if (name === 'readSectors')
    return stream(s, bytes, (at, target) => read(first + at / 512, target));
  if (name === 'grow') return grow(s.cursor, s.chainEnd, first);
  if (name === 'sync') return ask(Kind.Sync);
  if (name === 'close') return close(s);
  if (name === 'reserve') s.buffer = borrow(first);
  else if (name === 'discard') return s.partial ? discard(s) : Promise.resolve();
  else if (name === 'leave') return leave(s);
  else if (name !== 'mounted') return callFiles(s, name, first as never, bytes as never);
  return Promise.resolve(mounted());
}

/** Sends what `fill` reads, with one frame in each turn of the event loop. */
function stream(s: State, total: number, fill: Fill): Promise<unknown> {
  return new Promise((resolve, reject) => {
    let at = 0;
    let got = 0;
    let sent = 0;
    const next = (): unknown =>
      fill(at, s.buffer.subarray(0, Math.min(s.buffer.length, total - at))).then(filled, reject);
    const filled = (result: unknown): unknown => {
      at += got = typeof result === 'number' ? result : (result as Uint8Array).length;
      sent = 0;
      return got ? setTimeout(sendFrame, 0) : resolve(0);
    };
    const sendFrame = (): unknown => {
      if (!s.buffer) return resolve(0);
      const bytes = Math.min(Limit.FrameBytes, got - sent);
      // The address holds only until other code has run.
      s.send(s, Frame.Data, E.memoryArea(addressOf(s.buffer, 1) + sent, bytes), s.serial);
      s.frames++;
      sent += bytes;
      return sent < got ? setTimeout(sendFrame, 0) : at < total ? next() : resolve(0);
    };
    next();
  });
}

function callFiles(s: State, name: Request[0], path: string, other: string): Promise<unknown> {
  const files = use('files') as Files;
  if (s.mounts === undefined) s.mounts = !files.mounted();
  if (name === 'stat') return files.stat(path).then(statsOf);
  if (name === 'readdir')
    return files.readdir(path, (entry, stats) => {
      s.frames++;
      s.send(s, Frame.Data, JSON.stringify([entry, statsOf(stats)]), s.serial);
    });
  if (name === 'open') return open(s, files, path, other as 'r' | 'w');
  return files[name as 'rename'](path, other).then(() => (s.partial = undefined));
}

function open(s: State, files: Files, path: string, mode: 'r' | 'w'): Promise<unknown> {
  if (mode === 'w') s.partial = path;
  const opened = files.open(path, mode);
  // As the very next job, so that the file is still the last one that was opened.
  const noted = fs.enqueue(() => {
    s.cursor = fs.openFiles[fs.openFiles.length - 1];
    s.chainEnd = Object.assign({}, s.cursor);
    return [];
  });
  return opened.then((file) => {
    s.file = file;
    return noted;
  });
}

function statsOf(stats: FileStats): Stats {
  return [stats.size, stats.dir, stats.mtime.getTime() - stats.mtime.getTimezoneOffset() * 60000];
}

/** The buffer goes back last, since a call on the file that was cut off may still fill it. */
function close(s: State): Promise<unknown> {
  const closed = s.file ? s.file.close() : Promise.resolve();
  const buffer = s.buffer;
  const release = (): void => giveBack(buffer);
  s.file = s.buffer = s.cursor = s.chainEnd = undefined as never;
  if (buffer) closed.then(release, release);
  return closed;
}

function discard(s: State): Promise<unknown> {
  const path = s.partial as string;
  s.partial = undefined;
  return (use('files') as Files).unlink(path).then(() => ask(Kind.Sync));
}

/** What was mounted only for the host is unmounted, so that it does not count as being in use. */
function leave(s: State): Promise<unknown> {
  const unused = s.mounts && !fs.jobs[0] && !fs.openFiles.some((file) => file.entryAt);
  return unused ? (use('files') as Files).unmount() : Promise.resolve();
}
