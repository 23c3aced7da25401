// The power task. It takes the requests one at a time, and alone starts and stops the disk.
// docs/architecture.md draws its states.
import { commandFailed, fail, latest, takeFailure } from '../ata/command.js';
import { drive, unconfigure } from '../ata/drive.js';
import { type Failure, failure, latestExtent, Remedy } from '../ata/failure.js';
import { configure, switchOff } from '../ata/setup.js';
import * as spindle from '../ata/spindle.js';
import { now } from '../espruino/clock.js';
import { errorOf } from '../espruino/errors.js';
import { addressOf, allocate } from '../espruino/memory.js';
import { nextTurn, restartTurn } from '../kernel/index.js';
import { at, direct, kernel } from '../kernel/link.js';
import { Outcome } from '../kernel/outcome.js';
import { Kind } from '../kernel/request.js';
import { Route } from '../kernel/route.js';
import { Ahead } from '../kernel/turn.js';
import { emit } from '../runtime/events.js';
import { type Next, rest, type State, sleep, task } from '../runtime/scheduler.js';
import type { Cause } from '../spindown.js';
import { endAccess, inBurst, openBurst } from './accesses.js';
import { cause, current, currentKind, isBarrier, usesDisk } from './current.js';
import { beginStart, enterMode, forgetMode, power, timeStart } from './mode.js';
import { giveUp, nextRemedy } from './recovery.js';
import { type Request, requests } from './requests.js';
import { reviewStandbyCheck } from './standby-check.js';
import { review } from './watchdog.js';

const enum Milliseconds {
  /** Without a supply: long enough for the spindle to coast down and the supply to drain. */
  PowerCycle = 3000,
}

/** What the kernel has just said. A local variable would make each function that has it slower. */
let outcome: Outcome = Outcome.Done;
let ahead: Ahead = Ahead.Nothing;

/** Sees to an `Outcome.Alert`, and goes on in that state. */
let attending: (next: State) => Next;

/** For the module that provides the non-volatile cache. */
export function attendWith(handler: typeof attending): void {
  attending = handler;
}

// Taking a request

/** An access to a disk that is ready needs no preparing. @resident */
export function idle(): Next {
  current.slot = direct.nextAccess(at.memory);
  current.request = requests[current.slot] as Request;
  return current.request ? accessing() : taking;
}

function taking(): Next {
  current.slot = kernel(nextTurn);
  current.request = requests[current.slot] as Request;
  // A call that was abandoned has left only the kernel's half of its request.
  if (!current.request) return current.slot ? retiring() : reviewing;
  if (!current.request.arrivedAt) current.request.arrivedAt = now();
  return preparing;
}

// Getting the drive ready for it

/** Sees to the first thing that the drive lacks for this request. Those states lead back here. */
function preparing(): Next {
  const route: Route = kernel(restartTurn);
  const kind = currentKind();
  const needsDisk = usesDisk(route);
  const needsSupply = needsDisk || (route === Route.PastEnd && !drive.sectors);
  const forAnyDrive = kind === Kind.Standby || kind === Kind.Command || kind === Kind.Access;
  if ((needsSupply || forAnyDrive) && !current.request.raw) {
    if (!drive.powered && !needsSupply) enterMode('off');
    else if (!drive.configured) return resetting(false, cause() || 'read');
    else if (needsDisk && drive.foreign && !forAnyDrive) return refusingDrive;
    else if (!power.known || (needsDisk && power.mode !== 'running')) return probing;
  }
  if (route === Route.PastEnd) return refusingSectors;
  if (kind === Kind.Standby) return stopping;
  return route === Route.Disk ? accessing : serving();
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
  const wasStopped = power.known && power.mode === 'standby';
  if (spindle.saysSpinning() || (!drive.tellsMode && !wasStopped)) {
    beginStart('drive');
    return spinning;
  }
  const why = cause();
  if (!why || power.mode === 'running') enterMode('standby');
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
  timeStart(latest.supported);
  return spindle.idle(currentKind() === Kind.Standby, running);
}

function running(): Next {
  enterMode('running');
  reviewStandbyCheck();
  return preparing;
}

// Having the kernel serve it, a slice in each step

/** @inline */
function accessing(): Next {
  if (!inBurst()) openBurst(current.request.arrivedAt);
  return transferring();
}

/** @inline */
function transferring(): Next {
  outcome = direct.serve(at.memory, addressOf(current.request.payload, 1));
  endAccess();
  return outcome ? unfinished(transferring) : resolving();
}

/** Like `transferring`, for what is no access: a stop, or a request that the caches can serve. */
function serving(): Next {
  outcome = direct.serve(at.memory, addressOf(current.request.payload, 1));
  return outcome ? unfinished(serving) : resolving();
}

function unfinished(state: State): Next {
  if (outcome === Outcome.Again) return state;
  return outcome > 0 ? sleep(outcome, state) : handedBack(state);
}

/** What the kernel leaves to the task. */
function handedBack(state: State): Next {
  if (outcome === Outcome.Failed) return commandFailed;
  if (outcome === Outcome.NoBuffer) return allocating(state);
  if (outcome === Outcome.Alert) return attending(state);
  if (outcome === Outcome.Unprepared) return preparing;
  if (outcome === Outcome.Procedure) return current.request.procedure || resolving;
  if (outcome === Outcome.Incomplete) return refusingRest;
  if (outcome === Outcome.MayStop) return spindle.standbyImmediate(stopped);
  if (outcome === Outcome.Cancelled) return spindle.idle(false, cancelled);
  // A write is starved. With no failure to go by, recovery resets the drive and takes it up again.
  return task.recovery;
}

function allocating(state: State): Next {
  const request = current.request;
  try {
    request.result = allocate((request.payload as number) * 512);
  } catch (error) {
    return reject(error as Error);
  }
  request.payload = request.result as Uint8Array;
  return state();
}

// Stopping the disk

/** A stop is a look at the mode, which also sets the drive's own timer, a flush, and the command. */
function stopping(): Next {
  if (power.mode !== 'running') return resolve(true);
  if (!drive.managed) return reject(errorOf('the drive has no power management'));
  if (!drive.timerSet) return probing;
  if (!current.request.announced) {
    current.request.announced = true;
    emit('stopping');
  }
  return serving;
}

function stopped(): Next {
  enterMode('standby');
  return resolve(true);
}

function cancelled(): Next {
  return resolve(false);
}

// Failures

function refusingDrive(): Next {
  // The retry looks whether it is still there.
  unconfigure();
  const reason = 'the drive is ' + drive.foreign + ', not ' + drive.name;
  return fail(failure(cause() === 'read' ? 'READ' : 'WRITE', reason, Remedy.Retry));
}

function refusingSectors(): Next {
  const extent = latestExtent();
  const last = extent.lba + extent.sectors - 1;
  return reject(errorOf('sector ' + last + ' is past the last, ' + (drive.sectors - 1)));
}

/** All else is done. What the drive has not refused, the non-volatile cache has. */
function refusingRest(): Next {
  const unreadable = 'a sector that it holds cannot be read';
  return reject(current.request.refusal || failure('FRAM', unreadable, Remedy.None));
}

/**
 * Follows a failure of the drive, or a step that Espruino has abandoned. Either way the request is
 * taken up again from its last flush.
 */
export function recovering(): Next {
  const error = takeFailure();
  const request = current.request;
  if (!request) return idle;
  if (request.error) return reject(request.error);
  forgetMode();
  if (!error) unconfigure();
  const remedy = error ? nextRemedy(request, error) : Remedy.Retry;
  if (remedy === Remedy.Retry) return preparing;
  if (remedy === Remedy.Reset) return resetting(true, 'recovery');
  if (remedy === Remedy.PowerCycle) return powerCycling;
  const final = giveUp(request, error as Failure, isBarrier(currentKind()));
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

// Ending the request

export function resolve(result?: unknown): Next {
  current.request.result = result;
  return resolving;
}

/** @inline */
function resolving(): Next {
  current.request.onDone(current.request.result);
  return retiring();
}

function reject(error: Error): Next {
  current.request.error = error;
  current.request.onError(error);
  return retiring();
}

/** @resident */
function retiring(): Next {
  requests[current.slot] = undefined;
  current.request = undefined as never;
  ahead = direct.retire(at.memory, current.slot);
  return ahead ? goingOn() : rest(idle);
}

function goingOn(): Next {
  return ahead === Ahead.Review ? reviewing : idle;
}

export function reviewing(): undefined {
  if (kernel(nextTurn)) sleep(0, idle);
  else rest(idle);
  review();
}
