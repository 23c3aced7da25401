// The power task alone changes the drive's mode. Every command passes through it as a job, one at a
// time, so nothing starts the disk unseen and no stop can race a request.
import * as ata from '../ata/command.js';
import { type Failure, Remedy } from '../ata/failure.js';
import * as setup from '../ata/setup.js';
import { abandoned, epoch, Patrol, sound } from '../epoch.js';
import { now } from '../espruino/clock.js';
import { untraced } from '../espruino/memory.js';
import { DONE, longerRest, type Pending, sleep } from '../pending.js';
import { emit, report } from '../runtime/events.js';
import { settings } from '../settings/table.js';
import type { Cause, Mode, PolicyName } from '../spindown.js';
import { beginAccess, type Policy, policyNamed, type Times } from './policies.js';
import * as watchdog from './watchdog.js';

// For use within `Work` alone.
export { Direction, drive, flush, transfer } from '../ata/command.js';

/** `new_power_mode`. */
export const enum Request {
  Standby = 0,
  Running = 1,
  Changed = 2,
  NoChange = 3,
}

/** Commands for the drive. After a failure it is run again from the start. */
export type Work = () => Pending;

/**
 * Empties what must be emptied before a stop, and calls `stop` with a test for whether a request
 * has come meanwhile. It lets no request through until that test has been made.
 */
export type Drain = (stop: (requested: () => boolean) => Promise<boolean>) => Promise<boolean>;

/** Until then an access can go straight to the drive: it is idle, running and within a burst. */
let openUntil = 0;
let burstSeconds = 0;
export const times = { lastAccess: 0, firstAccess: NaN, busyPeriod: NaN } as Times;
export let policy: Policy;
/** The policies that live in modules. */
export const addedPolicies: { [name in PolicyName]?: Policy } = {};
let veto: (() => boolean) | undefined;
/** Jobs queued or in flight. */
export let jobs = 0;
/** False while the task has been told `changed`. */
export let known = false;
export let request = Request.NoChange;
export let mode: Mode = 'starting';
/** When the mode was entered, and the time in each mode before that. */
export let since = 0;
export const seconds = { starting: 0, running: 0, standby: 0, off: 0 };
export const spinUps: { [cause in Cause]?: number } = {};
export let retries = 0;

/** Whether the job in flight has left the driver alone, and so waits for something of its own. */
export let aloof = false;
/** Why the disk was last started. */
export let startedFor: Cause;

/** Why the job in flight needs the disk to spin, if it does. */
let need: Cause | undefined;
let tail: Promise<void> = DONE;
let drain: Drain;
/** The standby check's, and the watchdog's patrols since it last came. */
export let timer = 0;
let missed = 0;
/** After a failure of its own the standby check rests. */
let restUntil = 0;
let restSeconds = 0;
let startedFrom: Mode | undefined;
const slowestStart: { [from in Mode]?: number } = {};

export function drainWith(how: Drain): void {
  drain = how;
}

/** Takes up the settings. A module may wrap the policy afterwards, on the `setting` event. */
export function configure(): void {
  times.breakEven = settings.break_even_period;
  times.esTolerance = settings.es_tolerance;
  times.esTimeout = settings.es_timeout;
  times.busyGap = settings.busy_gap === 'auto' ? times.breakEven : settings.busy_gap;
  times.timeout = settings.timeout;
  policy = addedPolicies[settings.policy] || policyNamed(settings.policy);
  burstSeconds = Math.min(0.25, times.busyGap);
  openUntil = 0;
}

export function setPolicy(replacement: Policy): void {
  policy = replacement;
}

/** While `test` holds, no stop that a policy asks for is made. */
export function vetoWith(test: typeof veto): void {
  veto = test;
}

/** Runs `work` as an access: at once if it can, or else in its turn, the disk spinning. @resident */
export function access(work: Work, cause: Cause): Pending {
  if (now() >= openUntil) return queue(work, cause);
  const pending = work();
  if (pending) return adopt(pending, work, cause);
  times.lastAccess = now();
  openUntil = times.lastAccess + burstSeconds;
}

function queue(work: Work, cause: Cause): Promise<unknown> {
  return submit(() => attempt(work), cause);
}

/**
 * Queues a job, which reaches the drive through `attempt`. With a `cause` it is an access, and the
 * disk is started for it. Without, it moves none of the times.
 */
export function submit<T>(job: () => Promise<T>, cause?: Cause): Promise<T> {
  if (!jobs) watchdog.begin();
  const born = epoch;
  const arrived = now();
  const begin = (): Promise<T> => {
    beginAccess(times, arrived, now());
    return job();
  };
  const run = (): Promise<T> => {
    if (!sound(born)) throw abandoned();
    need = cause;
    aloof = !cause;
    if (!cause) return job();
    return known && mode === 'running' ? begin() : attempt(() => undefined).then(begin);
  };
  return track(tail.then(run), cause);
}

/** Within a job: runs `work`, with ever stronger remedies; only up to `most` if the drive answers. */
export function attempt(
  work: Work,
  most?: Remedy,
  remedy?: Remedy,
  first?: Failure,
): Promise<unknown> {
  const born = epoch;
  aloof = false;
  const ready = known && mode === 'running';
  return (ready ? DONE : DONE.then(() => sound(born) && prepare(remedy)))
    .then(() => {
      if (!sound(born)) throw abandoned();
      return work();
    })
    .catch((error: Failure) => recover(error, work, most, remedy, first));
}

/** The mode is unknown. Finds out, without starting a stopped disk. */
export function changed(): Promise<unknown> {
  // A look is to come anyway, and a program that sets the clock often must not fill the queue.
  if (jobs && !known) return tail;
  doubt();
  return submit(() => attempt(() => undefined));
}

/** Stops the disk, unless a request comes first. Resolves to whether it has stopped. */
export function stop(): Promise<boolean> {
  const stopUnless = (requested: () => boolean): Promise<boolean> => {
    need = undefined;
    return attempt(() => {
      if (mode !== 'running') return;
      if (jobs > 1 || requested()) return ata.idle(false);
      return ata.stop().then(() => enter('standby'));
    }).then(() => mode !== 'running');
  };
  return submit(() => {
    request = Request.Standby;
    // The look shows whether the disk has stopped by itself, and if not, sets the drive's timer.
    if (mode === 'running') doubt();
    return attempt(() => undefined).then(() => {
      if (mode !== 'running') return true;
      if (!ata.drive.managed) throw new Error('the drive has no power management');
      emit('stopping');
      // Should the drive stop by itself from here on, the dirty sectors still go out.
      need = 'writeback';
      return drain(stopUnless);
    });
  });
}

/** Within a job: isolates the bus and cuts the drive's supply. */
export function switchOff(): void {
  setup.switchOff();
  enter('off');
}

/** The longest that the next start may take, by those so far, or a slow drive's time before any. */
export function startSeconds(): number {
  return slowestStart[settings.power_off === 'off' && mode !== 'off' ? 'standby' : 'off'] || 8;
}

/** The standby check. @resident */
export function check(): void {
  missed = 0;
  if (jobs) return;
  if (!known || (mode === 'standby' && now() > since + ata.Seconds.Backstop)) act(false);
  else if (mode === 'running' && policy(times, now()) && !(veto && veto())) act(true);
}

/** For each of the watchdog's patrols: replaces the check's timer if it is lost, and says so. */
export function revive(): boolean {
  if (!timer || ++missed <= Patrol.Patience) return false;
  timer = missed = 0;
  pace();
  return true;
}

/** For the watchdog: forgets every job. */
export function restart(): void {
  jobs = 0;
  aloof = false;
  tail = DONE;
  request = Request.NoChange;
  doubt();
}

/** Does what the check asked for. A drive that will not have it is asked less and less often. */
function act(stopping: boolean): void {
  if (now() < restUntil) return;
  (stopping ? stop() : changed()).then(
    () => {
      if (stopping) restSeconds = 0;
    },
    (error: Failure) => {
      restSeconds = longerRest(restSeconds);
      restUntil = now() + restSeconds;
      report(error);
    },
  );
}

/** Makes a job of work that `access` began, and that has to wait for the drive. */
function adopt(pending: Promise<unknown>, work: Work, cause: Cause): Promise<unknown> {
  need = cause;
  return track(
    pending.catch((error: Failure) => recover(error, work)),
    cause,
  );
}

function track<T>(job: Promise<T>, cause?: Cause): Promise<T> {
  const born = epoch;
  const ended = (): void => {
    if (!sound(born)) return;
    jobs--;
    aloof = false;
    request = Request.NoChange;
    if (!timer) watchdog.end();
    if (!cause) return;
    times.lastAccess = now();
    if (!jobs && known) openUntil = times.lastAccess + burstSeconds;
  };
  jobs++;
  openUntil = 0;
  tail = job.then(ended, ended);
  if (cause) emit('access');
  return job;
}

function recover(
  error: Failure,
  work: Work,
  most?: Remedy,
  tried?: Remedy,
  first?: Failure,
): Promise<unknown> {
  const next = (tried || Remedy.None) + 1;
  untraced(error);
  doubt();
  const answers = error.refused || error.remedy < Remedy.PowerCycle;
  if (next <= error.remedy && !(answers && most && next > most)) {
    retries++;
    return attempt(work, most, next, first || error);
  }
  // A refusal names its sector. Else the first error says what was wanted, the last how things stand.
  if (!first || error.refused) throw error;
  if (error.message !== first.message) first.message += '; then ' + error.message;
  first.refused = false;
  throw first;
}

/** Leaves the drive configured, its mode known, and spinning if the job in flight needs that. */
function prepare(remedy: Remedy | undefined): Pending {
  if (remedy === Remedy.PowerCycle) {
    switchOff();
    // Long enough for the spindle to coast down and the supply to drain.
    return sleep(3000).then(() => probe('recovery', true));
  }
  if (!need && !ata.drive.powered) return void enter('off');
  if (!known || !ata.drive.configured) return probe(need, remedy === Remedy.Reset);
  // A disk that has started by itself must not pass for one that starts in no time.
  if (need && mode !== 'running') return ata.drive.tellsMode ? probe(need, false) : start(need);
}

function probe(cause: Cause | undefined, hardReset: boolean): Promise<unknown> {
  if (cause && !ata.drive.powered) starting(cause);
  return (hardReset || !ata.drive.configured ? setup.open(hardReset) : DONE)
    .then(ata.spinning)
    .then((spinning) => {
      if (spinning) return start('drive');
      if (!cause) return enter('standby');
      if (mode === 'running') enter('standby');
      return start(cause);
    });
}

function start(cause: Cause): Promise<void> {
  starting(cause);
  return (cause === 'drive' ? DONE : ata.spinUp())
    .then((upToSpeed) => {
      if (startedFrom && (upToSpeed || startedFrom === 'off'))
        slowestStart[startedFrom] = Math.max(slowestStart[startedFrom] || 0, now() - since);
      return ata.idle(request === Request.Standby);
    })
    .then(() => enter('running'));
}

function starting(cause: Cause): void {
  const from = mode;
  if (from !== 'standby' && from !== 'off') return;
  startedFor = cause;
  spinUps[cause] = (spinUps[cause] || 0) + 1;
  if (request !== Request.Standby) request = Request.Running;
  enter('starting');
  if (cause !== 'drive') startedFrom = from;
}

function doubt(): void {
  known = false;
  openUntil = 0;
  pace();
}

function enter(next: Mode): void {
  const t = now();
  const previous = mode;
  seconds[previous] += t - since;
  since = t;
  mode = next;
  known = next !== 'starting';
  startedFrom = undefined;
  if (next === 'standby') setup.releaseBus(0);
  pace();
  if (next === previous) return;
  emit('mode', next);
  if (next !== 'running') return;
  // A disk that is found spinning at boot gets a whole idle period before it is stopped.
  if (isNaN(times.firstAccess)) times.lastAccess = t;
  emit('started');
}

/**
 * The check runs only while nothing else would stop the disk, so that the board can sleep. That
 * includes a disk that was found stopped: no command sets its timer without the risk of starting it.
 */
function pace(): void {
  const drive = ata.drive;
  const unguarded = mode === 'standby' && drive.tellsMode && !drive.timerSet;
  const wanted = !known || unguarded || (mode === 'running' && drive.managed);
  if (wanted && !timer) timer = setInterval(check, 1000);
  if (!wanted && timer) {
    clearInterval(timer);
    timer = missed = 0;
  }
}
