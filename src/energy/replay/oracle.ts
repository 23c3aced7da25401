// The bounds: what a policy would spend that knew every gap, and neither cached nor moved a request.

import {
  breakEvenSeconds,
  type DriveProfile,
  powerOffBreakEvenSeconds,
} from '../../formats/drive.js';
import type { Trace } from '../../formats/traces/trace.js';
import { WORD_SECONDS } from '../../virtual/drive/adapter.js';
import { type SegmentListener, Spindle } from '../../virtual/drive/spindle.js';
import { type Result, Tally } from './result.js';

/** `oracle` only stops the disk; `oracle-off` may also cut its supply. */
export const ORACLES = ['oracle', 'oracle-off'];

/** A sector in PIO mode 2. */
const SECTOR_SECONDS = 256 * WORD_SECONDS[2];

export function replayOracle(
  trace: Trace,
  name: string,
  profile: DriveProfile,
  onSegment?: SegmentListener,
): Result {
  const spindle = new Spindle(profile);
  if (onSegment) spindle.listeners.push(onSegment);
  const tally = new Tally(spindle, 0);
  const stopSeconds = breakEvenSeconds(profile);
  const cutSeconds = name === 'oracle-off' ? powerOffBreakEvenSeconds(profile) : Infinity;
  /** When the requests so far have been served, and when the latest access ended. */
  let free = 0;
  let idleSince = 0;
  for (const { time, op, sectors, deadline } of trace.requests) {
    free = Math.max(free, time);
    if (op !== 'sync') {
      if (time - idleSince > stopSeconds) {
        const still = spindle.stop(idleSince);
        if (time - still > cutSeconds) spindle.switchOff(still);
      }
      free = idleSince = spindle.work(free) + profile.accessSeconds + sectors * SECTOR_SECONDS;
      spindle.rest(free);
    }
    tally.serve(free - time, deadline);
  }
  // Syncs at the very end need no disk.
  if (free - idleSince > stopSeconds) spindle.stop(idleSince);
  return tally.result(name, free, profile);
}
