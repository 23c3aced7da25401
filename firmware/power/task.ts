// The power task. It takes the requests one at a time, and alone starts and stops the disk.
// docs/architecture.md draws its states.
import { commandFailed, fail, supported, takeFailure } from '../ata/command.js';
import { drive, unconfigure } from '../ata/drive.js';
import { type Failure, failure, latestRange, Remedy } from '../ata/failure.js';
import { configure, switchOff } from '../ata/setup.js';
import * as spindle from '../ata/spindle.js';
import { now } from '../espruino/clock.js';
import { errorOf } from '../espruino/errors.js';
import { addressOf, allocate } from '../espruino/memory.js';
import { kindOf, nextTurn, rewind } from '../kernel/index.js';
import { at, kernel, nextAccess, retire, serve } from '../kernel/link.js';
import { Outcome } from '../kernel/pio.js';
import { Kind } from '../kernel/queue.js';
import { Route } from '../kernel/route.js';
import { Ahead, Served, Turn } from '../kernel/serve.js';
import { emit } from '../runtime/events.js';
import { type Next, recovery, rest, type State, sleep } from '../runtime/scheduler.js';
import type { Cause } from '../spindown.js';
import {
  beginStart,
  endAccess,
  enterMode,
  forgetMode,
  inBurst,
  known,
  mode,
  openBurst,
  timeStart,
} from './mode.js';
import { giveUp, nextRemedy } from './recovery.js';
import { type Request, requests } from './requests.js';
import { reviewStandbyCheck } from './standby-check.js';
import { review } from './watchdog.js';

export const enum NewPowerMode {
  Standby = 0,
  Running = 1,
  Changed = 2,
  NoChange = 3,
}

const enum Milliseconds {
  /** Without a supply: long enough for the spindle to coast down and the supply to drain. */
  PowerCycle = 3000,
}

/** The request whose turn it is. */
let request: Request;
let slot = 0;
/** What the kernel has just said. A local variable would make each function that has it slower. */
let outcome = 0;

/** What the module fram does for the task. */
export interface FramHooks {
  /** Sees to its `Trouble`, and goes on in that state. */
  attending(next: State): Next;
  unreadable(): Error;
  /** The state in which a task at rest takes up a `commit()`. */
  committing: State;
}

export let framHooks: FramHooks;

export function hookFram(hooks: FramHooks): void {
  framHooks = hooks;
}

function kind(): Kind {
  return kernel(kindOf, slot);
}

/** Why the request needs the disk to spin, if it does. @unpacked */
function cause(): Cause | undefined {
  if (!(kernel(nextTurn) & Route.Disk)) return;
  return (['read', 'write', 'sync', 'read', 'writeback', 'writeback'] as Cause[])[kind()] || 'read';
}

/** `new_power_mode`: what the task has been asked to do with the drive. */
export function newPowerMode(): NewPowerMode {
  if (request && kind() === Kind.Standby) return NewPowerMode.Standby;
  if (request && mode === 'starting' && cause()) return NewPowerMode.Running;
  return known ? NewPowerMode.NoChange : NewPowerMode.Changed;
}

/** Takes the next request. An access to a disk that is ready needs no preparing. @resident */
export function idle(): Next {
  return (request = requests[(slot = nextAccess(at))] as Request) ? accessing() : taking;
}

/** @unpacked */
function taking(): Next {
  request = requests[(slot = kernel(nextTurn) & Turn.SlotMask)] as Request;
  // A call that was abandoned has left only the kernel's half of its request.
  if (!request) return slot ? retiring() : reviewing;
  request.arrivedAt = request.arrivedAt || now();
  return preparing;
}

/** Sees to the first thing that the drive lacks for this request. Those states lead back here. @unpacked */
function preparing(): Next {
  kernel(rewind);
  const turn = kernel(nextTurn);
  const what = (turn >> Turn.KindShift) & Kind.Mask;
  const disk = turn & Route.Disk;
  const powered = disk || (turn & Turn.PastEnd && !drive.sectors);
  if ((powered || what >= Kind.Standby) && !request.raw) {
    if (!(drive.powered || powered)) enterMode('off');
    else if (!drive.configured) return resetting(false, cause() || 'read');
    else if (disk && drive.foreign && what < Kind.Standby) return refusingDrive;
    else if (!known || (disk && mode !== 'running')) return probing;
  }
  if (turn & Turn.PastEnd) return refusingSectors;
  if (what === Kind.Standby) return stopping;
  return disk && !(turn & Route.Quiet) ? accessing : serving();
}

function resetting(hard: boolean, why: Cause): Next {
  if (!drive.powered) beginStart(why);
  return configure(hard, probing);
}

function probing(): Next {
  return spindle.checkPowerMode(probed);
}

/** A drive that does not tell its mode is taken to spin, unless it is known to have been stopped. */
function probed(): Next {
  if (spindle.saysSpinning() || !(drive.tellsMode || (known && mode === 'standby'))) {
    beginStart('drive');
    return spinning;
  }
  const why = cause();
  if (!why || mode === 'running') enterMode('standby');
  return why ? starting : preparing;
}

function starting(): Next {
  beginStart(cause() as Cause);
  return spinningUp;
}

function spinningUp(): Next {
  reviewStandbyCheck();
  return spindle.spinUp(spinning);
}

function spinning(): Next {
  timeStart(supported);
  return spindle.idle(kind() === Kind.Standby, running);
}

function running(): Next {
  enterMode('running');
  reviewStandbyCheck();
  return preparing;
}

/** @inline */
function accessing(): Next {
  inBurst() || openBurst(request.arrivedAt);
  return transferring();
}

/** @inline @unpacked */
function transferring(): Next {
  outcome = serve(at, addressOf(request.payload, 1));
  endAccess();
  return outcome ? unfinished(transferring) : resolving();
}

/** Like `transferring`, for what is no access: a stop, or a request that the cache can serve. */
function serving(): Next {
  outcome = serve(at, addressOf(request.payload, 1));
  return outcome ? unfinished(serving) : resolving();
}

/** @unpacked */
function unfinished(state: State): Next {
  if (outcome < 0) return handedBack(state);
  if (outcome & Outcome.Waiting) return sleep(outcome >> Outcome.DetailShift, state);
  // With no failure to go by, recovery resets the drive and takes the request up again.
  return outcome === Outcome.Starved ? recovery : commandFailed(outcome);
}

/** What the kernel leaves to us. */
function handedBack(state: State): Next {
  if (outcome === Served.NoBuffer) return allocating(state);
  if (outcome === Served.Troubled) return framHooks.attending(state);
  if (outcome === Served.Unprepared) return preparing;
  if (outcome === Served.Procedure) return request.procedure || resolving;
  if (kind() <= Kind.Sync) return reject(request.refusal || framHooks.unreadable());
  return outcome === Served.MayStop
    ? spindle.standbyImmediate(stopped)
    : spindle.idle(false, () => resolve(false));
}

function allocating(state: State): Next {
  try {
    request.payload = request.result = allocate((request.payload as number) * 512);
  } catch (error) {
    return reject(error as Error);
  }
  return state();
}

/** A stop is a look at the mode, which also sets the drive's own timer, a flush, and the command. */
function stopping(): Next {
  if (mode !== 'running') return resolve(true);
  if (!drive.managed) return reject(errorOf('the drive has no power management'));
  if (!drive.timerSet) return probing;
  if (!request.result) {
    request.result = true;
    emit('stopping');
  }
  return serving;
}

function stopped(): Next {
  enterMode('standby');
  return resolving;
}

function refusingDrive(): Next {
  // The retry looks whether it is still there.
  unconfigure();
  const reason = 'the drive is ' + drive.foreign + ', not ' + drive.name;
  return fail(failure(cause() === 'read' ? 'READ' : 'WRITE', reason, Remedy.Retry));
}

function refusingSectors(): Next {
  const range = latestRange();
  const last = range[0] + range[1] - 1;
  return reject(errorOf('sector ' + last + ' is past the last, ' + (drive.sectors - 1)));
}

/**
 * Follows a failure of the drive, or a step that Espruino has abandoned. Either way the request is
 * taken up again from its last flush.
 */
export function recovering(): Next {
  const error = takeFailure();
  if (!request) return idle;
  if (request.error) return reject(request.error);
  forgetMode();
  if (!error) unconfigure();
  const remedy = error ? nextRemedy(request, error) : Remedy.Retry;
  if (remedy === Remedy.Retry) return preparing;
  if (remedy === Remedy.Reset) return resetting(true, 'recovery');
  if (remedy === Remedy.PowerCycle) return powerCycling;
  const final = giveUp(request, error as Failure, kind() === Kind.Sync);
  return final ? reject(final) : preparing;
}

function powerCycling(): Next {
  cutSupply();
  return sleep(Milliseconds.PowerCycle, () => resetting(true, 'recovery'));
}

/** For a request's own procedure or `resolve`. The spindle should have stopped. */
export function cutSupply(): void {
  switchOff();
  enterMode('off');
}

/** Ends the request. */
export function resolve(result?: unknown): Next {
  request.result = result;
  return resolving;
}

/** @inline */
function resolving(): Next {
  request.onDone(request.result);
  return retiring();
}

/** @unpacked */
function reject(error: Error): Next {
  request.error = error;
  request.onError(error);
  return retiring();
}

/** @resident */
function retiring(): Next {
  request = requests[slot] = undefined as never;
  return (outcome = retire(at, slot)) ? goingOn() : rest(idle);
}

function goingOn(): Next {
  return outcome === Ahead.Review ? reviewing : idle;
}

export function reviewing(): Next {
  if (kernel(nextTurn)) sleep(0, idle);
  else rest(idle);
  return void review();
}
