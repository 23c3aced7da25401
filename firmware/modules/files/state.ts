// What the files of this folder share. It is one record, so that the module costs a single variable
// until it is used. A place on the disk is an address: its distance in bytes from the disk's start.
import type { Barrier } from '../../api/barriers.js';
import { errorOf } from '../../espruino/errors.js';
import type { Timer } from '../../espruino/timers.js';

/**
 * A short piece of a call's work. It returns the next step, or the call's result in an array, or
 * nothing to be run again. So a step that lacks a sector just returns, having changed nothing.
 */
export type Step = () => Next | undefined;
export type Next = Step | unknown[];

export interface Job {
  step: Next;
  /** For its error messages. */
  subject?: string;
  onDone(result: unknown): void;
  onError(error: Error): void;
}

/** A position in a file or folder, and the run of adjacent clusters that was found for it last. */
export interface Cursor {
  firstCluster: number;
  position: number;
  /** The run's extent in the file. A position in it plus `base` is its address. */
  runStart: number;
  runEnd: number;
  base: number;
  lastCluster: number;
  /** For finding a loop: the runs so far, and where one of them began. */
  runs: number;
  landmark: number;
}

/** An open file. Its size and first cluster are copies: each call takes them from the entry. */
export interface File extends Cursor {
  /** The address of its directory entry, or 0 once it is closed. */
  entryAt: number;
  bytes: number;
  openMode: string;
  /** Set if it is `appendFile` that keeps it open. */
  keptFor?: string;
}

interface Volume {
  /** 0 while no volume is mounted. */
  clusterBytes: number;
  /** Where cluster 0 would be, and the number after the last cluster's. */
  dataAt: number;
  clusterLimit: number;
  fatAt: number;
  fatBytes: number;
  fatCopies: number;
  /** The size of an entry of the FAT, and the bits of it that count. */
  linkBytes: number;
  linkMask: number;
  /** FAT32 has the root folder in a chain, and FAT16 in so many bytes before the clusters. */
  rootCluster: number;
  rootBytes: number;
  /** 0 if there is no FSInfo sector. */
  infoAt: number;
  /** Where the search for a free cluster goes on, and how often it has wrapped in vain. */
  nextFree: number;
  laps: number;
  /** The last cluster of the FAT's sector that FSInfo was made to point into, or 0 until it has been stored. */
  notedCluster: number;
  /** The sector of the FAT that is written with `Rank.Link`. */
  linkSector: number;
}

/** The core's `read`, `write` or `ask`. */
export type Call = (lbaOrKind: number, data: never) => Promise<unknown>;

interface State extends Volume {
  jobs: Job[];
  finishedJob: Job;
  /** The request to the core that the first job waits for, and those that are to follow it. */
  awaited: Promise<unknown> | 0;
  backlog: (() => void)[];
  watchdog: Timer;
  idleTicks: number;
  /** The buffers, the sector that each holds or -1, and when each was used by `useCount`. */
  buffers: Uint8Array[];
  held: number[];
  usedAt: number[];
  useCount: number;
  /** The buffer that `load` gave last. */
  latest: number;
  /** Whether a sector has been read since the latest look-ahead. */
  missed: boolean;
  openFiles: File[];
  /** Takes a `sync`, `commit` or `standby` on its way to the core. */
  nextBarrier: Barrier;

  // An overlay takes a millisecond to make, so those most used are kept here.
  enqueue<T>(step: Step, subject?: string): Promise<T>;
  work(): unknown;
  request(call: Call, lba: number, data?: Uint8Array, rank?: number): void;
  load(address: number, elementBytes?: number, blank?: unknown): ArrayBufferView | undefined;
  store(rank?: number): void;
  storeLinks(): void;
  addCluster(file: File): Job | undefined;
  locate(cursor: Cursor): number | undefined;
  linkAt(cluster: number): number;
  refresh(file: File): ArrayBufferView | undefined;
  update(words: ArrayBufferView, cluster: number, bytes: number): void;
  appendLine(file: File, data: unknown, counts?: boolean): Promise<unknown> | undefined;
  readWhole(file: File, target: Uint8Array): Promise<number> | undefined;
}

export let fs: State;

export function setState(state: { [field in keyof State]?: State[field] }): void {
  fs = state as State;
}

export function fail(code: string, reason: string): never {
  const subject = fs.jobs[0].subject;
  const error: Error & { code?: string } = errorOf(
    code + ': ' + reason + (subject ? ': ' + subject : ''),
  );
  error.code = code;
  throw error;
}

export function damaged(): never {
  return fail('EIO', 'the volume is damaged');
}
