// Waiting, without `async`. Each promise costs the interpreter about a millisecond, so work that
// can finish at once does, and returns none.

import { alive, epoch } from './epoch.js';
import { now } from './espruino/clock.js';

/** Undefined if the work is done already. Failure is always a rejection, never a throw. */
export type Pending = Promise<unknown> | undefined;

/** A promise that is kept already, for all to share. */
export const DONE = Promise.resolve();
// On a fulfilled promise, Espruino's own `catch` returns a rejected one.
DONE.catch = () => DONE;

export function sleep(milliseconds: number): Promise<void> {
  const born = epoch;
  alive();
  return new Promise((resolve) => setTimeout(() => born === epoch && resolve(), milliseconds));
}

/** Calls `test` until it holds or `seconds` are up, less often as the wait grows. @resident */
export function poll(test: () => boolean, seconds: number): Promise<boolean> {
  const start = now();
  const born = epoch;
  return new Promise((resolve) => {
    const look = (): void => {
      if (born !== epoch) return;
      alive();
      const waited = now() - start;
      if (test()) resolve(true);
      else if (waited > seconds) resolve(false);
      else setTimeout(look, waited < 0.6 ? 1 + waited * 30 : 20);
    };
    look();
  });
}

/** Calls `step` until it returns no promise. Unlike a chain, it takes no more memory as it goes. */
export function repeat(step: () => Pending): Promise<void> {
  return new Promise((resolve, reject) => {
    const next = (): void => {
      const pending = step();
      if (pending) pending.then(next).catch(reject);
      else resolve();
    };
    next();
  });
}

/** How long to leave a failing drive alone: 10 s at first, then twice as long, up to 10 minutes. */
export function longerRest(seconds: number): number {
  return Math.min(600, seconds * 2 || 10);
}
