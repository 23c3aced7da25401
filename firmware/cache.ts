// The write-back cache. It holds dirty sectors only. What is too large for it is flushed before it
// counts as written, so the drive's volatile cache never has the only copy of an acknowledged write.

import * as table from './cache/size.js';
import {
  drain,
  pace,
  started,
  startTimer,
  timer,
  tolerate,
  writeBack,
} from './cache/write-back.js';
import { abandoned, epoch, sound } from './epoch.js';
import * as gate from './gate.js';
import { DONE, type Pending } from './pending.js';
import * as power from './power/task.js';
import { on, report } from './runtime/events.js';
import { settings } from './settings/table.js';
import type { Settings } from './spindown.js';

/** Requests wait until the first look for the drive is over. */
export function start(): void {
  power.drainWith(drain);
  on('started', started);
  gate.hold(power.changed()).catch(report);
}

/** @resident */
export function read(lba: number, count: number, target: Uint8Array): Pending {
  if (lba + count > gate.limit) return later(false, lba, count, target);
  if (table.dirty()) return readMerged(lba, count, target);
  return power.access(() => power.transfer(power.Direction.Read, lba, count, target, 0), 'read');
}

/** @resident */
export function write(lba: number, count: number, data: Uint8Array): Pending {
  if (lba + count > gate.limit) return later(true, lba, count, data);
  // A write that would take the whole cache goes straight to a disk that spins anyway.
  if (count < table.capacity || (power.mode !== 'running' && count === table.capacity))
    return buffer(lba, count, data);
  const pending = power.access(() => writeThrough(lba, count, data), 'write');
  return pending && gate.hold(pending);
}

/** The short way for a small write that simply fits. Returns whether it was taken. @inline */
export function absorb(lba: number, bytes: number, data: Uint8Array): unknown {
  return (
    bytes <= gate.Shortcut.Bytes &&
    lba < gate.shortcutEnd &&
    table.accept(lba, bytes, data) &&
    (timer || startTimer() || true)
  );
}

/** Where the public calls go. Read-ahead puts itself in between. */
export const route = { read, write };

export function sync(): Promise<unknown> {
  return gate.admit(0, () => {
    if (!table.dirty()) return;
    const before = table.emptied;
    return power
      .submit(() => gate.hold(writeBack(0)), 'sync')
      .then(() => {
        // After Ctrl-C a job can end as a success without having run.
        if (table.emptied === before) throw abandoned();
      });
  });
}

export function standby(): Promise<unknown> {
  return gate.admit(0, power.stop);
}

/** Takes up a change in the settings. Throws if an empty cache cannot have its new size. */
export function configure(name: keyof Settings): void {
  const resize = (): void => {
    try {
      table.resize(settings.cache_sectors);
    } finally {
      settings.cache_sectors = table.capacity;
    }
  };
  pace();
  if (name !== 'cache_sectors' || settings.cache_sectors === table.capacity) return;
  if (!table.dirty() && !gate.holds) {
    resize();
    return;
  }
  const emptied = (): Promise<unknown> =>
    table.dirty() ? power.submit(() => writeBack(0), 'sync') : DONE;
  gate
    .admit(0, () => gate.hold(emptied().then(resize)))
    .catch((error: Error) => {
      settings.cache_sectors = table.capacity;
      report(error);
    });
}

/** By the route as it is then: read-ahead may have come on meanwhile. */
function later(writing: boolean, lba: number, count: number, data: Uint8Array): Pending {
  return gate.admit(lba + count, () => (writing ? route.write : route.read)(lba, count, data));
}

/** @resident */
function readMerged(lba: number, count: number, target: Uint8Array): Pending {
  if (table.merge(lba, count, target) === count) return;
  // Merged within the job: the next one may write these sectors out and forget them.
  const merge = (): undefined => void table.merge(lba, count, target);
  return power.access(() => {
    const pending = power.transfer(power.Direction.Read, lba, count, target, 0);
    return pending ? pending.then(merge) : merge();
  }, 'read');
}

function buffer(lba: number, count: number, data: Uint8Array): Pending {
  const stored = (): boolean => {
    const room = table.store(lba, count, data) > 0;
    pace();
    return room;
  };
  if (stored()) return;
  // Sectors that the drive refuses stay, and may leave no room even then.
  const job = (): Promise<unknown> =>
    writeBack(0)
      .catch(tolerate)
      .then(() => stored() || power.attempt(() => writeThrough(lba, count, data)));
  return gate.hold(power.submit(job, 'write'));
}

/** @resident */
function writeThrough(lba: number, count: number, data: Uint8Array): Pending {
  let pending = power.transfer(power.Direction.Write, lba, count, data, 0);
  pending = pending ? flushAfter(pending, lba, count) : power.flush(lba, count);
  return table.dirty() ? supersede(pending || DONE, lba, count) : pending;
}

function flushAfter(written: Promise<unknown>, lba: number, count: number): Promise<unknown> {
  return written.then(() => power.flush(lba, count));
}

/** What went past the cache is newer than any copy in it. */
function supersede(flushed: Promise<unknown>, lba: number, count: number): Promise<void> {
  const born = epoch;
  return flushed.then(() => {
    if (!sound(born)) return;
    table.forget(table.runOf(lba, count));
    pace();
  });
}
