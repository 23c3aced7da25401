// A request, as the kernel knows it. power/requests.ts has the rest, under the same slot.
import type { Bits } from './records.js';
import type { Sector } from './sector.js';

export const enum Kind {
  Read = 0,
  Write = 1,
  /** Puts all earlier writes on the medium. */
  Sync = 2,
  /** Puts them on the medium or into the non-volatile cache. */
  Commit = 3,
  /** Fills the cache's free lines, from a sector on. */
  Prefetch = 4,
  /** Writes out the sectors that are old enough. */
  WriteBack = 5,
  Standby = 6,
  /** Commands of a module's own, or none: the drive is configured and its mode known first. */
  Command = 7,
  /** The same, with the disk spinning. */
  Access = 8,
}

/** The callers share the first sixteen. The firmware has one for each request that it makes itself. */
export const enum Slot {
  None = 0,
  Callers = 16,
  Probe = 17,
  Standby = 18,
  WriteBack = 19,
  Resize = 20,
  Prefetch = 21,
  PowerOff = 22,
  Fram = 23,
  Count = 24,
}

/** As a `Sector` it is its first one. */
export interface Request extends Sector {
  /** 1 to 256 for a read or a write, and else 0. */
  sectors: Bits<9>;
  /** Of a write: see `Line`. */
  rank: Bits<2>;
  /** It lets the others pass, and is no reason to start the disk. */
  deferred: boolean;
  kind: Bits<4, Kind>;
  /** Whether it is in the queue, and who follows it there. */
  queued: boolean;
  next: Bits<5, Slot>;
}

export function hasData(request: Request): boolean {
  return request.kind === Kind.Read || request.kind === Kind.Write;
}

/** Whether it waits for all earlier writes. */
export function isBarrier(request: Request): boolean {
  return request.kind === Kind.Sync || request.kind === Kind.Commit;
}
