// Keeps the times that the policies go by. An access is a command that touches the medium.
import { now } from '../espruino/clock.js';
import { emit, listeners } from '../runtime/events.js';
import { beginAccess, type Times } from './policies.js';

export const times = { lastAccess: 0, firstAccess: NaN, busyPeriod: NaN } as Times;

/**
 * An access that follows another within so long begins no busy period, and nobody is to be told of
 * it. So only its end is noted.
 */
let burstGapSeconds = 0;

/** @inline */
export function inBurst(): boolean {
  return now() - times.lastAccess < burstGapSeconds;
}

/** The disk is ready for an access that is not `inBurst`. @resident */
export function openBurst(arrivedAt?: number): void {
  if (!arrivedAt) arrivedAt = now();
  beginAccess(times, arrivedAt, now());
  if (listeners.access) emit('access', arrivedAt);
  burstGapSeconds = listeners.access ? 0 : times.busyGap;
}

/** @inline */
export function endAccess(): void {
  times.lastAccess = now();
}

/** For when `times` has been changed. @inline */
export function endBurst(): void {
  burstGapSeconds = 0;
}
