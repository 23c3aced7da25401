// When to stop the disk: logic over times, with no I/O. All are in seconds.
import type { ListedPolicy } from '../settings/table.js';

export interface Times {
  /** t_la: when the latest access ended. */
  lastAccess: number;
  /** t_fa: when this busy period's first access began. NaN before any access. */
  firstAccess: number;
  /** t_lb: how long the previous busy period was. NaN, which no comparison holds for, if none. */
  busyPeriod: number;
  /** t_be, t_1 and t_2. */
  breakEven: number;
  esTolerance: number;
  esTimeout: number;
  busyGap: number;
  timeout: number;
}

export const enum Check {
  /** The period of the standby check. */
  Seconds = 1,
}

/** Whether to ask for standby at time `t`. */
export type Policy = (times: Times, t: number) => boolean;

function ddt(s: Times, t: number): boolean {
  return s.lastAccess + s.breakEven <= t;
}

/**
 * DDT, or early shutdown:
 *
 *     t_la + t_be <= t   or   ( t_fa + t_lb <= t <= t_fa + t_lb + t_1   and   t_la + t_2 <= t )
 *
 * @inline
 */
function ddtEs(s: Times, t: number): boolean {
  return (
    s.lastAccess + s.breakEven <= t ||
    (s.firstAccess + s.busyPeriod <= t &&
      t <= s.firstAccess + s.busyPeriod + s.esTolerance &&
      s.lastAccess + s.esTimeout <= t)
  );
}

/**
 * The correction for a check that comes once a second. After equal bursts, early shutdown holds for one
 * second less any jitter, which can fall between two checks. So the first check after t_la + t_2 also
 * answers for that moment.
 */
function ddtEsOnceASecond(s: Times, t: number): boolean {
  return ddtEs(s, t) || (hasJustFallenQuiet(s, t) && heldSinceQuiet(s, t));
}

/** @inline */
function hasJustFallenQuiet(s: Times, t: number): boolean {
  return s.lastAccess + s.esTimeout <= t && t - s.lastAccess - s.esTimeout < Check.Seconds;
}

/** Whether DDT/ES has held at any moment from t_la + t_2 up to `t`. */
function heldSinceQuiet(s: Times, t: number): boolean {
  const earliest = Math.max(s.lastAccess + s.esTimeout, s.firstAccess + s.busyPeriod);
  return earliest <= t && ddtEs(s, earliest);
}

function timeout(s: Times, t: number): boolean {
  return s.lastAccess + s.timeout <= t;
}

function alwaysOn(): boolean {
  return false;
}

/** A policy that lives in a module is DDT until the module takes over. */
export function policyNamed(name: ListedPolicy): Policy {
  if (name === 'always-on') return alwaysOn;
  if (name === 'timeout') return timeout;
  if (name === 'ddt-es') return ddtEsOnceASecond;
  // A listed name that lacks its line above would run as DDT. This makes it fail to compile.
  name satisfies 'ddt' | 'adaptive';
  return ddt;
}

/** Notes an access that `arrived`, perhaps at a stopped disk, and that the drive is `ready` for. @resident */
export function beginAccess(s: Times, arrived: number, ready: number): void {
  if (!s.firstAccess || s.lastAccess + s.busyGap <= arrived) {
    s.busyPeriod = s.lastAccess - s.firstAccess;
    s.firstAccess = ready;
  }
}
