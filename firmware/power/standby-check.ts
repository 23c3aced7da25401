// The standby check: once a second while the disk spins, it asks the policy whether to stop.
import { drive } from '../ata/drive.js';
import { Backstop } from '../ata/spindle.js';
import { now } from '../espruino/clock.js';
import { keepInterval, type Timer } from '../espruino/timers.js';
import { Kind, Slot } from '../kernel/request.js';
import { task } from '../runtime/scheduler.js';
import { settings } from '../settings/table.js';
import type { PolicyName } from '../spindown.js';
import { endBurst, times } from './accesses.js';
import { forgetMode, informKernel, power } from './mode.js';
import { Check, type Policy, policyNamed } from './policies.js';
import { heldBack, queueBackground } from './requests.js';

const enum Milliseconds {
  /**
   * The Raspberry Pi Pico does not hear its port being opened while it waits for a timer, and the host
   * waits only so long. It has no deep sleep that a rarer look would spare.
   */
  UsbPatience = 8000,
}

/** The hooks on a stop. A module may add a policy, wrap the one in force, or veto what it asks for. */
export const addedPolicies: { [name in PolicyName]?: Policy } = {};
export let policy: Policy;
let veto: (() => boolean) | undefined;
let timer: Timer;
let lookout: Timer;

/** Takes up the settings. A module may wrap the policy afterwards, on the `setting` event. */
export function configurePolicy(): void {
  times.breakEven = settings.break_even_period;
  times.esTolerance = settings.es_tolerance;
  times.esTimeout = settings.es_timeout;
  times.busyGap = settings.busy_gap === 'auto' ? times.breakEven : settings.busy_gap;
  times.timeout = settings.timeout;
  policy = addedPolicies[settings.policy] || policyNamed(settings.policy);
  endBurst();
  informKernel();
}

export function setPolicy(replacement: Policy): void {
  policy = replacement;
}

export function vetoWith(test: typeof veto): void {
  veto = test;
}

/** No stop begins while the task has work. @resident */
export function standbyCheck(): void {
  if (!task.alarm && (!power.known || wantsStandby())) askPowerTask();
}

/** @inline */
function wantsStandby(): boolean {
  return policy(times, now()) && !(veto && veto());
}

function askPowerTask(): void {
  if (power.known && !heldBack(Slot.Standby)) queueBackground(Slot.Standby, Kind.Standby);
  if (!power.known && !heldBack(Slot.Probe)) changed();
}

/** The mode is unknown. The task finds out, without starting a stopped disk. */
export function changed(): void {
  forgetMode();
  queueBackground(Slot.Probe, Kind.Command);
}

/** The check runs while the disk may be spinning, and only then, so that the board can sleep. */
export function reviewStandbyCheck(): Timer {
  // No command sets the timer of a disk that is found stopped without the risk of starting it.
  const unguarded = power.mode === 'standby' && drive.tellsMode && !drive.timerSet;
  const lookEvery = global.setDeepSleep ? Backstop.Seconds * 1000 : Milliseconds.UsbPatience;
  lookout = keepInterval(lookout, unguarded ? lookEvery : 0, changed);
  const wanted = !power.known || (power.mode === 'running' && drive.managed);
  timer = keepInterval(timer, wanted ? Check.Seconds * 1000 : 0, standbyCheck);
  return timer;
}
