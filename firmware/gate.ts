// Keeps requests out of the cache, in their order, while its sectors must not move.

import { epoch, sound } from './epoch.js';
import { now } from './espruino/clock.js';
import { DONE, type Pending } from './pending.js';
import * as power from './power/task.js';

export const enum Shortcut {
  Sectors = 32,
  Bytes = Sectors * 512,
}

/** Requests that end past this sector cannot go ahead now. It is 0 while the gate is held. */
export let limit = 0;
/** The same for the first sector of a write that takes the short way, which a module can bar. */
export let shortcutEnd = 0;
let shortcutAllowed = true;
export let holds = 0;
export const waiting: (() => void)[] = [];
/** While a request that had to wait is let in: when it arrived. Otherwise 0. */
export let arrivedAt = 0;

function reopen(): void {
  limit = power.drive.sectors;
  shortcutEnd = shortcutAllowed ? limit - Shortcut.Sectors : 0;
}

export function allowShortcut(allowed: boolean): void {
  shortcutAllowed = allowed;
  if (!holds) reopen();
}

/** For the watchdog, which fails the requests that wait here. */
export function restart(): void {
  holds = arrivedAt = 0;
  waiting.splice(0, waiting.length);
  reopen();
}

/** Keeps requests out from now until `job` has settled. */
export function hold<T>(job: Promise<T>): Promise<T> {
  const born = epoch;
  const release = (): void => {
    if (!sound(born) || --holds) return;
    reopen();
    while (!holds && waiting.length) (waiting.shift() as () => void)();
  };
  holds++;
  limit = shortcutEnd = 0;
  job.then(release, release);
  return job;
}

/** Runs a request once the gate is free, and the drive known to have its sectors up to `end`. */
export function admit(end: number, request: () => Pending): Promise<unknown> {
  const sectors = power.drive.sectors;
  if (!holds && (sectors || !end)) {
    reopen();
    if (end <= sectors) return request() || DONE;
    return Promise.reject(new Error('sector ' + (end - 1) + ' is past the last, ' + (sectors - 1)));
  }
  return new Promise((resolve, reject) => {
    const arrived = now();
    const turn = (): void => {
      arrivedAt = arrived;
      // Not `resolve(admit())`: by then a refusal would have counted as unhandled.
      admit(end, request).then(resolve, reject);
      arrivedAt = 0;
    };
    if (holds) waiting.push(turn);
    // No drive has answered yet. This request looks for one, and keeps its place in the queue.
    else hold(power.changed().then(() => waiting.splice(0, 0, turn), reject));
  });
}
