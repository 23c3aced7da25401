// What the files of this folder share, and how the user is told of a change.
import type { Barrier } from '../../api/barriers.js';
import { errorOf } from '../../espruino/errors.js';
import type { Alert } from '../../kernel/fram/state.js';
import { settleFram } from '../../kernel/index.js';
import { kernel } from '../../kernel/link.js';
import { report } from '../../runtime/events.js';
import type { State } from '../../runtime/scheduler.js';
import { save } from '../../settings/saved.js';
import { settings } from '../../settings/table.js';
import type { FramStatus, Settings } from '../../spindown.js';

export let fram: {
  /** Of 32 KiB each. 0 if no chip answers. */
  banks: number;
  /** The kernel's `area`, and where that was at the latest look. */
  area?: Uint8Array;
  areaAt?: number;
  /** Undefined until it has been mounted, or found wanting. */
  condition?: FramStatus['state'];
  /** What is wrong, for the status. */
  complaint?: string;
  /** Whether its record names our drive. */
  claimed?: boolean;
  /** After a failure: how long it is left alone, and until when. */
  restSeconds: number;
  restUntil: number;
  /** For headings and records. */
  buffer: Uint8Array;
  /** Takes a `sync`, `commit` or `standby` on its way to the core. */
  nextBarrier: Barrier;
  /** Kept, since making the overlay would cost each commit a millisecond. */
  committing: State;
};

export function setFram(state: typeof fram): void {
  fram = state;
}

/** Puts the chips to sleep. Returns the alerts that are left. */
export function settle(seenTo: Alert): Alert {
  const writable = fram.condition === 'ready' && fram.claimed && settings.fram !== 'off';
  return kernel(settleFram, seenTo, !!writable, fram.condition !== 'foreign');
}

export function complain(condition: FramStatus['state'], text: string): void {
  fram.condition = condition;
  fram.complaint = 'the FRAM ' + text;
  // Even one that is turned off may still have sectors, if it has ever been in use.
  if (settings.fram !== 'off' || settings.fram_seen || condition === 'aside')
    report(errorOf(fram.complaint));
  else fram.complaint = undefined;
}

/**
 * Notes in the board's own flash what the next boot cannot learn from the chip: that there should be
 * one, or that the disk may have newer sectors than it has.
 */
export function remember(seen: Settings['fram_seen']): void {
  if (seen === settings.fram_seen) return;
  try {
    save('fram_seen', seen);
  } catch (error) {
    report(error as Error);
  }
  settings.fram_seen = seen;
}
