// The non-volatile cache. kernel/fram/ moves the sectors; this decides whether the chips may be used,
// and tells the user when they cannot. docs/fram.md has the rules.
import { ask, hookBarriers } from '../api/barriers.js';
import { drive } from '../ata/drive.js';
import { queueWriteBack } from '../cache/write-back.js';
import { now } from '../espruino/clock.js';
import { errorOf } from '../espruino/errors.js';
import { addressOf, allocate } from '../espruino/memory.js';
import { soon } from '../espruino/timers.js';
import { Bank } from '../kernel/fram/layout.js';
import { Alert, areaBytes } from '../kernel/fram/state.js';
import { attachFram, countBanks, countHeld, raise } from '../kernel/index.js';
import { State as LineState } from '../kernel/lines.js';
import { kernel, locateWith, memory, native } from '../kernel/link.js';
import { Kind, Slot } from '../kernel/request.js';
import { power } from '../power/mode.js';
import { heldBack, type Procedure, queueBackground, queueOwn } from '../power/requests.js';
import { attendWith, resolve } from '../power/task.js';
import { review as reviewAll } from '../power/watchdog.js';
import { on, report } from '../runtime/events.js';
import type { Next, State } from '../runtime/scheduler.js';
import { settings } from '../settings/table.js';
import type { Fram, Status } from '../spindown.js';
import { committing, noticeCommit } from './fram/commit.js';
import { bypass, mounting, Order, ownerText, tidy } from './fram/mount.js';
import { saveRecord } from './fram/records.js';
import { complain, fram, remember, setFram, settle } from './fram/state.js';

const enum Seconds {
  /** It doubles with each failure, since each may cost two saves of a setting. */
  FirstRest = 30,
}

export function install(): Fram {
  setFram({
    banks: kernel(countBanks),
    restSeconds: Seconds.FirstRest,
    restUntil: 0,
    buffer: allocate(Bank.RecordBytes),
    committing: committing,
    nextBarrier: hookBarriers(noticeCommit),
  });
  attendWith(attending);
  if (fram.banks) {
    fram.area = allocate(areaBytes(fram.banks));
    locateWith(locating);
    kernel(raise, Alert.Unmounted);
  }
  const listener = review;
  on('review', listener);
  on('started', listener);
  // A change counts on the review after the task's next request, which `committing` may leave out.
  on('setting', () => soon(reviewAll));
  on('status', describe);
  return { restore: () => obey(Order.Restore), erase: () => obey(Order.Erase) };
}

/** The address of the firmware's text, once the kernel knows that of its area. */
function locating(text: unknown): number {
  if (addressOf(fram.area, 1) !== fram.areaAt) followArea(addressOf(text, 1));
  return addressOf(text, 1);
}

function followArea(textAt: number): void {
  const areaAt = addressOf(fram.area, 1);
  native(attachFram, textAt)(addressOf(memory, 1), areaAt, fram.banks);
  fram.areaAt = areaAt;
}

/** Sees to the kernel's alerts, as a state of the power task. */
function attending(next: State, order?: Order): Next {
  const alerts = settle(Alert.None);
  if (alerts & Alert.Unmounted)
    return mounting(order || Order.None, () => {
      settle(Alert.Unmounted);
      return next;
    });
  if (alerts & Alert.DiskChanged)
    bypass('aside', 'holds sectors for a disk that was changed elsewhere: see use("fram")', true);
  else if (fram.condition === 'ready' || fram.condition === 'failed') {
    tidy(false);
    fail();
  }
  settle(alerts);
  return next;
}

function fail(): void {
  if (fram.condition !== 'ready') return;
  complain('failed', 'fails: writes go to the disk');
  fram.restUntil = now() + fram.restSeconds;
  fram.restSeconds *= 2;
}

/** For a request that mounts the FRAM anew, at a time when no other is half way through it. */
function remounting(order: Order): Procedure {
  return {
    raw: true,
    procedure: () => {
      kernel(raise, Alert.Unmounted);
      return attending(() => resolve(), order);
    },
  };
}

function obey(order: Order): Promise<void> {
  if (!fram.banks) {
    if (order === Order.Restore) return Promise.reject(errorOf('there is no FRAM'));
    // Should the chip come back, its sectors must not count again.
    remember('erased');
    fram.condition = undefined;
    fram.complaint = undefined;
    return Promise.resolve();
  }
  return ask(Kind.Command, remounting(order)).then(() => {
    if (fram.complaint) throw errorOf(fram.complaint);
  });
}

function review(): void {
  if (fram.condition !== 'ready' || !fram.claimed || !settings.fram_seen) mend();
  if (settle(Alert.None)) attendSoon({ raw: true });
  else if (settings.fram === 'off') {
    if (needsDrain(Slot.Fram)) queueBackground(Slot.Fram, Kind.Sync);
  } else if (power.known && power.mode === 'running' && !drive.foreign && settings.laptop_mode) {
    if (needsDrain(Slot.WriteBack)) queueWriteBack(0);
  }
}

/** Whether it holds sectors for the disk, and that slot may ask for them to go there. */
function needsDrain(slot: Slot): boolean {
  return kernel(countHeld, LineState.Dirty) > 0 && !heldBack(slot);
}

/** Any request has the kernel hand its alerts over. This one needs no drive. */
function attendSoon(procedure: Procedure): void {
  const request = Object.assign(procedure, { onDone: () => {}, onError: report });
  if (!heldBack(Slot.Fram)) queueOwn(Slot.Fram, Kind.Command, request);
}

/** Sees to what keeps the FRAM from taking sectors, where time or a setting has made that possible. */
function mend(): void {
  const condition = fram.condition;
  if (!fram.banks && !condition && settings.fram_seen && settings.fram_seen !== 'erased')
    bypass('missing', 'is missing: what it held is not on the disk');
  if (condition === 'foreign' && !fram.complaint && settings.fram !== 'off')
    attendSoon(remounting(Order.None));
  if (condition === 'failed' && now() > fram.restUntil) {
    fram.condition = 'ready';
    fram.complaint = undefined;
    if (tidy(true)) fail();
  }
  if (fram.condition !== 'ready' || settings.fram === 'off') return;
  // The user may have cleared the note.
  if (!settings.fram_seen) tidy(false);
  if (fram.claimed || !drive.sectors) return;
  fram.claimed = saveRecord(Bank.Owner, ownerText());
  if (!fram.claimed) fail();
}

function describe(status: Status): void {
  const condition = fram.condition;
  if (fram.complaint) status.warnings.push(fram.complaint);
  if (!condition) return;
  status.fram = {
    state: settings.fram === 'off' && !fram.complaint ? 'off' : condition,
    kib: (fram.banks * Bank.Bytes) / 1024,
    capacity: fram.banks * (Bank.Places - Bank.FirstPlace),
    sectors: kernel(countHeld, LineState.Unwritten),
    failed_sectors: kernel(countHeld, LineState.Failed),
  };
}
