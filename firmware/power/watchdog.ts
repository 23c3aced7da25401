// Starts the firmware afresh, with its dirty sectors, when code of its own has been abandoned or a
// timer lost: for want of memory, by Ctrl-C, or by a `clearInterval()` that names no timer. It runs
// only while something else does, and is the one part that knows every layer.

import * as requests from '../api/calls.js';
import * as writeBack from '../cache/write-back.js';
import { abandoned, alive, epoch, nextEpoch, Patrol, silent, sound } from '../epoch.js';
import { now } from '../espruino/clock.js';
import * as gate from '../gate.js';
import { emit, report } from '../runtime/events.js';
import * as power from './task.js';

const enum Spare {
  /** A timer that comes due with no memory is lost. This one outlasts a shortage of some minutes. */
  Seconds = 300,
}

let timer = 0;
let spare = 0;
let dueAt = -Infinity;

/** Whether the next patrol is overdue, or none is planned. @inline */
export function unwatched(): boolean {
  return now() > dueAt;
}

/** For when work is about to begin. An earlier shortage that met no work need not fail this one. */
export function begin(): void {
  if (!busy() && !sound(epoch)) restart();
  alive();
  if (unwatched()) plan(true);
}

/** For when work has ended, and may have been the last. */
export function end(): void {
  if (!needed()) plan(false);
}

function busy(): number {
  return power.jobs || gate.holds || gate.waiting.length || requests.waiting.length;
}

function needed(): number {
  return busy() || power.timer || writeBack.timer;
}

/** Espruino reuses the id of a timer that is gone, so one that may have been lost is left alone. */
function plan(wanted: boolean): void {
  const old = [timer, spare];
  const left = dueAt - now();
  if (wanted) {
    spare = setTimeout(patrol, (Patrol.Seconds + Spare.Seconds) * 1000);
    timer = setTimeout(patrol, Patrol.Seconds * 1000);
  }
  dueAt = wanted ? now() + Patrol.Seconds : -Infinity;
  if (left > 0) clearTimeout(old[0]);
  if (left > -1) clearTimeout(old[1]);
}

function patrol(): void {
  plan(true);
  const stalled = silent() && !power.aloof && (power.jobs || gate.holds || requests.urgent());
  if (!sound(epoch) || stalled) restart();
  if (power.revive()) rouseModules();
  writeBack.revive();
  if (!power.timer) end();
}

function restart(): void {
  const error = abandoned();
  const interrupted = busy();
  nextEpoch(() => {
    power.restart();
    gate.restart();
    writeBack.pace();
    requests.rejectAll(error);
  });
  rouseModules();
  if (interrupted) report(error);
}

/** Their timers may be lost too. They set them afresh when they hear of a setting. */
function rouseModules(): void {
  power.configure();
  emit('setting', 'policy');
}
