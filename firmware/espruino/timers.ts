// Timers that can be asked whether they still exist. Espruino drops a timer whose callback it has to
// abandon, `clearInterval()` drops them all, and their ids are used again at once. So the firmware
// keeps no ids, but the entries of Espruino's own list.

export type Timer = object | 0 | undefined;

const timers = global['\xFF'].timers;
/** A builtin costs a search of every scope each time that it is named; these do not. */
const timeout = setTimeout;
const interval = setInterval;

/** @inline */
export function after(milliseconds: number, callback: () => void): Timer {
  return timers[timeout(callback, milliseconds)];
}

/** In the next turn of the event loop. @inline */
export function soon(callback: () => void): Timer {
  return timers[timeout(callback)];
}

/** @inline */
export function every(milliseconds: number, callback: () => void): Timer {
  return timers[interval(callback, milliseconds)];
}

/** -1 for a timer that is gone. @resident */
export function idOf(timer: Timer): number {
  return timer ? timers.indexOf(timer) : -1;
}

/** Whether it is set, in a third of the time that `idOf` takes, for a caller that has kept the id. @inline */
export function hasId(timer: Timer, id: number): boolean {
  return timers[id] === timer;
}

export function cancel(timer: Timer): 0 {
  const id = idOf(timer);
  if (id >= 0) clearTimeout(id);
  return 0;
}

/** Leaves an interval running, starts it if it is not, or with a period of 0 ends it. */
export function keepInterval(timer: Timer, milliseconds: number, callback: () => void): Timer {
  if (!milliseconds) return cancel(timer);
  return idOf(timer) < 0 ? every(milliseconds, callback) : timer;
}
