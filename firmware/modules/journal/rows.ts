// The rows of four numbers in which the host sends steps and the board keeps its journal.

import type { Cause, Mode, Status } from '../../spindown.js';

export const enum Field {
  /** A step's counts from the latest mark; the journal's is the uptime. */
  Seconds = 0,
  /** The kind, and above it a request's sectors. */
  Code = 1,
  /** A request's first sector, a sync's `Safety`, the meter's joules so far, or a place in `modes()`. */
  Value = 2,
  /** The seconds that a request can wait. */
  Wait = 3,
  Count = 4,
}

export const enum Code {
  KindMask = 15,
  SectorsShift = 4,
}

export const enum Kind {
  // In steps and in the journal, and numbered as the kernel numbers them.
  Read = 0,
  Write = 1,
  Sync = 2,
  // In steps only.
  Standby = 3,
  CutSupply = 4,
  /** Waits until all is served and nothing is dirty, takes the totals, and begins the clock anew. */
  Mark = 5,
  // In the journal only.
  Mode = 6,
  Stopping = 7,
  Energy = 8,
}

/** Whether a step is a `sync()` or a `commit()`. */
export const enum Safety {
  OnMedium = 0,
  Committed = 1,
}

export function modes(): Mode[] {
  return ['starting', 'running', 'standby', 'off'];
}

/** What a mark keeps of a status, the whole of which would take a tenth of a small board's room. */
export function totalsOf(status: Status): number[] {
  const meter = status.meter;
  let spinUps = 0;
  Object.keys(status.spin_ups).forEach((cause) => {
    spinUps += status.spin_ups[cause as Cause] as number;
  });
  return [status.uptime, status.last_access, spinUps]
    .concat(modes().map((mode) => status.seconds[mode]))
    .concat(meter ? [meter.clipped_seconds, meter.missed_seconds] : [])
    .concat(meter ? modes().map((mode) => meter.joules[mode]) : []);
}
