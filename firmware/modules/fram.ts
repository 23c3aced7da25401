// The non-volatile cache. kernel/fram/ moves the sectors; this decides whether the chips may be used,
// and tells the user when they cannot. docs/fram.md has the rules.
import { ask } from '../api/calls.js';
import { drive } from '../ata/drive.js';
import { failure, Remedy } from '../ata/failure.js';
import { reserveForShrinking } from '../cache/size.js';
import { now } from '../espruino/clock.js';
import { errorOf } from '../espruino/errors.js';
import { addressOf, allocate } from '../espruino/memory.js';
import { soon } from '../espruino/timers.js';
import { Alignment } from '../kernel/bytes.js';
import { Line } from '../kernel/cache.js';
import { Bank } from '../kernel/fram/layout.js';
import { Area, Trouble } from '../kernel/fram/state.js';
import { attachFram, countHeld, raise } from '../kernel/index.js';
import { framBanks, kernel, locateWith, memory, native } from '../kernel/link.js';
import { Kind, Slot } from '../kernel/queue.js';
import { known, mode } from '../power/mode.js';
import { heldBack, type Procedure, queueBackground, queueOwn } from '../power/requests.js';
import { hookFram, resolve } from '../power/task.js';
import { review as reviewAll } from '../power/watchdog.js';
import { on, report } from '../runtime/events.js';
import type { Next, State } from '../runtime/scheduler.js';
import { settings } from '../settings/table.js';
import type { Fram, Status } from '../spindown.js';
import { committing } from './fram/commit.js';
import { mounting, Order, ownerText, setAside, tidy } from './fram/mount.js';
import { saveRecord } from './fram/records.js';
import { complain, fram, remember, setFram, settle } from './fram/state.js';

const enum Seconds {
  /** It doubles with each failure, since each may cost two saves of a setting. */
  FirstRest = 30,
}

export function install(): Fram {
  setFram({ restSeconds: Seconds.FirstRest, restUntil: 0, buffer: allocate(Bank.RecordBytes) });
  hookFram({ attending: attending, unreadable: unreadable, committing: committing });
  if (framBanks) {
    fram.area = allocate(Alignment.SpareBytes + Area.Uses + framBanks * Area.BytesPerBank);
    locateWith(locating);
    reserveForShrinking();
    kernel(raise, Trouble.Unmounted);
  }
  const listener = review;
  on('review', listener);
  on('started', listener);
  // A change counts on the review after the task's next request, which `committing` may leave out.
  on('setting', () => soon(reviewAll));
  on('status', describe);
  return { restore: () => obey(Order.Restore), erase: () => obey(Order.Erase) };
}

/** The address of the firmware's text, once the kernel knows that of its area. @unpacked */
function locating(text: unknown): number {
  if (addressOf(fram.area, 1) !== fram.areaAt) followArea(addressOf(text, 1));
  return addressOf(text, 1);
}

function followArea(textAt: number): void {
  const areaAt = addressOf(fram.area, 1);
  native(attachFram, textAt)(addressOf(memory, 1), areaAt, framBanks);
  fram.areaAt = areaAt;
}

function unreadable(): Error {
  return failure('FRAM', 'a sector that it holds cannot be read', Remedy.None);
}

function attending(next: State, order?: Order): Next {
  const trouble = settle(Trouble.None);
  const settling =
    (settled: Trouble): State =>
    () => (settle(settled), next);
  if (trouble & Trouble.Unmounted)
    return mounting(order || Order.None, settling(Trouble.Unmounted));
  if (trouble & Trouble.DiskChanged)
    setAside('aside', 'holds sectors for a disk that was changed elsewhere: see use("fram")', true);
  else if (fram.condition === 'ready' || fram.condition === 'failed') {
    tidy(false);
    fail();
  }
  return settling(trouble)();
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
      kernel(raise, Trouble.Unmounted);
      return attending(() => resolve(), order);
    },
  };
}

function obey(order: Order): Promise<void> {
  if (!framBanks) {
    if (order === Order.Restore) return Promise.reject(errorOf('there is no FRAM'));
    // Should the chip come back, its sectors must not count again.
    remember('erased');
    fram.condition = fram.complaint = undefined;
    return Promise.resolve();
  }
  return ask(Kind.Command, remounting(order)).then(() => {
    if (fram.complaint) throw errorOf(fram.complaint);
  });
}

/** @unpacked */
function review(): void {
  if (fram.condition !== 'ready' || !fram.claimed || !settings.fram_seen) mend();
  if (settle(Trouble.None)) attendSoon({ raw: true });
  else if (settings.fram === 'off') emptySoon(Slot.Fram, Kind.Sync);
  else if (known && mode === 'running' && !drive.foreign && settings.laptop_mode)
    emptySoon(Slot.WriteBack, Kind.WriteBack);
}

function emptySoon(slot: Slot, kind: Kind): void {
  if (kernel(countHeld, Line.Dirty) && !heldBack(slot)) queueBackground(slot, kind, 0);
}

/** Any request has the kernel hand its trouble over. This one needs no drive. */
function attendSoon(procedure: Procedure): void {
  const request = Object.assign(procedure, { onDone: () => {}, onError: report });
  if (!heldBack(Slot.Fram)) queueOwn(Slot.Fram, Kind.Command, 0, request);
}

/** Sees to what keeps the FRAM from taking sectors, where time or a setting has made that possible. */
function mend(): void {
  const condition = fram.condition;
  if (!framBanks && !condition && settings.fram_seen && settings.fram_seen !== 'erased')
    setAside('missing', 'is missing: what it held is not on the disk');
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
  if (!fram.claimed && drive.sectors)
    (fram.claimed = saveRecord(Bank.Owner, ownerText())) || fail();
}

function describe(status: Status): void {
  const condition = fram.condition;
  if (fram.complaint) status.warnings.push(fram.complaint);
  if (!condition) return;
  status.fram = {
    state: settings.fram === 'off' && !fram.complaint ? 'off' : condition,
    kib: (framBanks * Bank.Bytes) / 1024,
    capacity: framBanks * (Bank.Places - Bank.FirstPlace),
    sectors: kernel(countHeld, Line.Unwritten),
    failed_sectors: kernel(countHeld, Line.Failed),
  };
}
