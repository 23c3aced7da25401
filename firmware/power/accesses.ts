// Keeps the times that the policies go by. An access is a command that touches the medium.
import { now } from '../espruino/clock.js';
import { emit, listeners } from '../runtime/events.js';
import { beginAccess, type Times } from './policies.js';

export const times = { lastAccess: 0, firstAccess: NaN, busyPeriod: NaN } as Times;

/** Within a burst an access begins no busy period and nobody listens, so only its end is noted. */
const burst = {
  end: 0,
  /** How long it lasts after each access. */
  gapSeconds: 0,
};

/** @inline */
export function inBurst(): boolean {
  return now() < burst.end;
}

/** The disk is ready for an access that is not `inBurst`. @resident */
export function openBurst(arrivedAt?: number): void {
  if (!arrivedAt) arrivedAt = now();
  beginAccess(times, arrivedAt, now());
  burst.gapSeconds = listeners.access ? 0 : times.busyGap;
  if (listeners.access) emit('access', arrivedAt);
}

/** @inline */
export function endAccess(): void {
  times.lastAccess = now();
  burst.end = times.lastAccess + burst.gapSeconds;
}

/** For when `times` has been changed. @inline */
export function endBurst(): void {
  burst.end = 0;
}
