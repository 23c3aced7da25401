// A few sectors kept at hand, since the cache forgets a sector once it is written. They are never
// newer than the cache: the step that changes one stores it.
import { DONE } from '../../api/answers.js';
import { ask } from '../../api/barriers.js';
import { read, write } from '../../api/calls.js';
import { canSpare, flatBuffer } from '../../espruino/memory.js';
import { rankNextWrite } from '../../kernel/index.js';
import { kernel } from '../../kernel/link.js';
import { Kind } from '../../kernel/request.js';
import { report } from '../../runtime/events.js';
import { type Call, fs, type Next, type Step } from './state.js';

/** A sector reaches the medium after all those of a lower rank: nothing before what it points to. */
export const enum Rank {
  Data = 0,
  Fat = 1,
  /** A sector of the FAT from which a chain leads on into another. */
  Link = 2,
  Folder = 3,
}

/** Requests go to the core one by one, so that none is made after one that has failed. */
export function request(call: Call, lba: number, data?: Uint8Array, rank?: Rank): void {
  if (fs.awaited) fs.backlog.push(() => fs.request(call, lba, data, rank));
  else {
    if (rank) kernel(rankNextWrite, rank);
    const promise = call(lba, data as never);
    if (promise !== DONE) fs.awaited = promise;
  }
}

/** For an order that ranks cannot give. It starts the disk. */
export function barrier(): void {
  fs.request(ask, Kind.Sync);
}

/**
 * The FRAM can have sectors from before a reboot, and nobody knows any more what was to wait for them.
 * One that the drive refuses must not make all files unreadable.
 */
export function inheritedBarrier(): void {
  fs.request(() => ask(Kind.Sync).catch(report), 0);
}

/**
 * A view from that address to the end of its sector. If the sector is not at hand it gets the buffer
 * that has been unused for longest. Then this asks for it and gives nothing, unless its content does
 * not matter and it may be `blank`: the view has whatever the buffer had.
 */
export function load(
  address: number,
  elementBytes?: number,
  blank?: unknown,
): ArrayBufferView | undefined {
  const lba = (address - (address &= 511)) / 512;
  if ((fs.latest = fs.held.indexOf(lba)) < 0) {
    // Should the read fail, all buffers are forgotten.
    fs.held[(fs.latest = fs.usedAt.indexOf(Math.min.apply(null, fs.usedAt)))] = lba;
    if (!blank) {
      fs.missed = true;
      return fs.request(read, lba, fs.buffers[fs.latest]) as undefined;
    }
  }
  fs.usedAt[fs.latest] = ++fs.useCount;
  return new (elementBytes ? (elementBytes > 2 ? Uint32Array : Uint16Array) : Uint8Array)(
    fs.buffers[fs.latest].buffer,
    address,
  );
}

/** Writes the sector that `load` gave last. */
export function store(rank?: Rank): void {
  fs.request(write, fs.held[fs.latest], fs.buffers[fs.latest], rank);
}

/** Reads or writes whole sectors, past the buffers. */
export function direct(address: number, data: Uint8Array, writing?: boolean): void {
  const lba = address / 512;
  if (writing)
    fs.held = fs.held.map((held) => (held >= lba && held < lba + data.length / 512 ? -1 : held));
  fs.request(writing ? write : read, lba, data);
}

/** Forgets all that was learnt from the disk, but for the volume's layout and where the entries are. */
export function forget(): void {
  fs.held = [];
  fs.backlog = [];
  fs.missed = false;
  fs.awaited = fs.notedCluster = fs.laps = 0;
  fs.openFiles.forEach((file) => {
    file.runStart = Infinity;
  });
}

/** A step that fills so many bytes with zeros, and sees them onto the medium. */
export function zeroing(address: number, bytes: number, next: Next): Step {
  const end = address + bytes;
  // A small board's memory is soon in pieces, so there it takes one of the buffers.
  const large = canSpare(0x10000) && flatBuffer(0x4000);
  return () => {
    if (address === end) return (barrier(), next);
    const part =
      (end - address > 0x4000 && large) || (fs.load(address, 0, true) as Uint8Array).fill(0);
    direct(address, part, true);
    address += part.length;
  };
}

/** An address, and the bytes to put there. */
export type Edit = [number, string | Uint8Array | NestedBytes[]];

/** A step that makes the edits in order. Those that follow each other in one sector are one write. */
export function editing(edits: Edit[], next: Next): Step {
  return () => {
    const view = fs.load(edits[0][0]);
    if (!view) return;
    view.set(E.toUint8Array((edits.shift() as Edit)[1]));
    if (edits[0] && Math.floor(edits[0][0] / 512) === fs.held[fs.latest]) return;
    fs.store(Rank.Folder);
    if (!edits[0]) return next;
    barrier();
  };
}
