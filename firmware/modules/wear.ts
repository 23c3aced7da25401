// The wear budget. It holds back stops, never requests: a stop is made only while the spin-up that
// must follow fits the last 24 hours, and the fewer are left, the longer a gap it must promise.
import { now } from '../espruino/clock.js';
import { Bank } from '../kernel/fram/layout.js';
import { Alert } from '../kernel/fram/state.js';
import { times } from '../power/accesses.js';
import { Check } from '../power/policies.js';
import { vetoWith } from '../power/standby-check.js';
import { on } from '../runtime/events.js';
import { settings } from '../settings/table.js';
import type { Status } from '../spindown.js';
import { loadRecord, saveRecord } from './fram/records.js';
import { fram, settle } from './fram/state.js';
import { type Learner, learning, newLearner, scale } from './learner.js';

const enum Slot {
  /** A little over an hour, since a spin-up may begin some seconds after it is counted. */
  Seconds = 3602,
  /** A whole day, and the slot that is filling. */
  Count = 25,
  KeepSeconds = 60,
}

let wear: {
  learner: Learner;
  /** The counts, of which the last is filling, and their sum. A word for `keep` follows them. */
  spinUps: Uint16Array;
  used: number;
  /** When the last slot is over. */
  slotEnd: number;
  /** Whether the FRAM's counts have been taken up. */
  kept?: boolean;
};

export function install(): void {
  const spinUps = new Uint16Array(Slot.Count + 1);
  wear = { learner: newLearner(0), spinUps: spinUps, used: 0, slotEnd: Slot.Seconds };
  // Each use of an overlay's name would take memory for another copy.
  const listener = hear;
  on('mode', listener);
  on('setting', listener);
  on('status', listener);
  vetoWith(veto);
}

/** It is given the new mode, a setting's name, or a status. */
function hear(change: string | Status): void {
  if (typeof change === 'object') warn(change);
  scale(wear.learner, 0, times.breakEven / 2);
  if (change === 'starting') turnSlots(1);
  else if (fram && !wear.kept) turnSlots(0);
}

function warn(status: Status): void {
  turnSlots(0);
  const budget = settings.max_spin_ups_per_day;
  if (budget && wear.used >= budget) {
    status.warnings.push('max_spin_ups_per_day is used up: the disk is not stopped');
  }
}

function turnSlots(spinUps: number): void {
  const counts = wear.spinUps;
  const turns = Math.floor((now() - wear.slotEnd) / Slot.Seconds) + 1;
  counts[Slot.Count] = 0;
  wear.slotEnd += turns * Slot.Seconds;
  for (let i = 0; turns && i < Slot.Count; i++) counts[i] = counts[i + turns] || 0;
  counts[Slot.Count - 1] += spinUps;
  if (fram && (spinUps || turns || !wear.kept)) keep();
  wear.used = E.sum(counts) - counts[Slot.Count];
}

/**
 * Has the counts outlast a reboot in the FRAM, and with them the seconds that the last slot has left.
 * How long the board was off is unknown, and counts as no time.
 */
function keep(): void {
  if (fram.condition !== 'ready' || settings.fram === 'off') return;
  const counts = wear.spinUps;
  const record = !wear.kept && loadRecord(Bank.Wear);
  if (record) {
    const before = new Uint16Array(E.toUint8Array(record).buffer);
    for (let i = 0; i < before.length; i++) counts[i] += before[i];
    wear.slotEnd = now() + before[Slot.Count];
  }
  wear.kept = true;
  counts[Slot.Count] = wear.slotEnd - now();
  saveRecord(Bank.Wear, E.toString(new Uint8Array(counts.buffer)));
  settle(Alert.None);
}

/** Whether to refuse the stop that the policy asks for. */
function veto(): boolean {
  const budget = settings.max_spin_ups_per_day;
  const t = now();
  if (!budget) return false;
  if (t >= wear.slotEnd) {
    // This check has no time left for a decision. The next one has.
    turnSlots(0);
    return true;
  }
  if (wear.used >= budget) {
    // A board that is reset within each slot would otherwise never see that end.
    if (fram && t % Slot.KeepSeconds < Check.Seconds) keep();
    return true;
  }
  const learner = wear.learner;
  return (
    t <
    (learner.due ||
      learning.decide(learner, t, (times.breakEven * budget) / (budget - wear.used), 0))
  );
}
