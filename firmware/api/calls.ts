// The public calls that reach the disk: they check what they are given, and always give a promise.
import * as cache from '../cache.js';
import { epoch, sound } from '../epoch.js';
import { addressOf, allocate, Reserve, untraced } from '../espruino/memory.js';
import { defer, waiters } from '../modules/defer.js';
import { DONE, type Pending } from '../pending.js';
import * as power from '../power/task.js';
import * as watchdog from '../power/watchdog.js';
import { emit } from '../runtime/events.js';
import type { RequestOptions } from '../spindown.js';

const enum Limit {
  Waiting = 16,
  /** Enough for all of them to begin at once. */
  AmpleVariables = 5000,
}

const enum Kind {
  Read = 0,
  Write = 1,
  Sync = 2,
  Standby = 3,
}

/** What a request needs from its call until it begins. An array takes the fewest variables. */
type Call = [Kind, number, Uint8Array | number, RequestOptions | undefined];
interface Request {
  resolve(result: unknown): void;
  reject(error: Error): void;
  call?: Call;
}

/** In the order of the calls. The last `parked` of them have not begun. */
export const waiting: Request[] = [];
let parked = 0;

/** Whether a request needs no closer look. One that does may still be good. @inline */
function plain(lba: number, count: number, buffer: Uint8Array): unknown {
  return (
    !waiting.length &&
    lba === lba >>> 0 &&
    count &&
    count === (count & 255) &&
    addressOf(buffer, true)
  );
}

/** For a plain request that turns out to have to wait. @resident */
function waitFor(pending: Promise<unknown>, result?: unknown): Promise<unknown> {
  if (watchdog.unwatched()) watchdog.begin();
  return new Promise((resolve, reject) => {
    const request = { resolve: resolve, reject: reject };
    waiting.push(request);
    follow(request, pending, result);
  });
}

/** The caller's promise is not one from `then`, which is fulfilled if its handler is abandoned. */
function follow(request: Request, pending: Promise<unknown>, result?: unknown): void {
  const born = epoch;
  const settle = <T>(how: (value: T) => void, value: T): void => {
    if (!sound(born)) return;
    how(value);
    waiting.splice(waiting.indexOf(request), 1);
    while (parked && hasTurn()) begin(waiting[waiting.length - parked--]);
    if (!power.timer) watchdog.end();
  };
  pending.then(
    () => settle(request.resolve, result),
    (error: Error) => settle(request.reject, error),
  );
}

/** How many requests wait without having asked to. */
export function urgent(): number {
  return waiting.length - (waiters ? waiters.length : 0);
}

/**
 * A request takes some 200 variables once it has begun, and a fifth of that before, so on a small
 * board they begin one at a time. One may follow `standby()`, which it cancels.
 */
function hasTurn(): boolean {
  const begun = urgent() - parked;
  const latest = begun === 1 && waiting[waiting.length - parked - 1].call;
  return begun < 1 || (!!latest && latest[0] === Kind.Standby);
}

/** For the watchdog. */
export function rejectAll(error: Error): void {
  parked = 0;
  if (waiters) waiters.splice(0, waiters.length);
  for (; waiting.length; waiting.shift()) waiting[0].reject(error);
}

/** Every request but the plainest. */
function enqueue(call: unknown[]): Promise<unknown> {
  watchdog.begin();
  const free = !parked && hasTurn() ? Infinity : process.memory().free;
  if (waiting.length >= Limit.Waiting)
    return refuse(Limit.Waiting + ' requests are waiting already');
  if (free < Reserve.ToWait + (waiting.length - urgent()) * Reserve.PerDeferred)
    return refuse('no room for another request');
  return new Promise((resolve, reject) => {
    const request = { resolve: resolve, reject: reject, call: call as Call };
    waiting.push(request);
    if (!parked && free > Limit.AmpleVariables) begin(request);
    else parked++;
  });
}

function refuse(reason: string): Promise<never> {
  return Promise.reject(untraced(new Error(reason)));
}

function begin(request: Request): void {
  const call = request.call as Call;
  try {
    if (call[0] === Kind.Standby) {
      const stopped = cache.standby();
      follow(request, stopped, stopped);
    } else if (call[0] === Kind.Sync) {
      emit('sync');
      follow(request, cache.sync());
    } else transfer(request, call[0] === Kind.Write, call[1], call[2], call[3]);
  } catch (error) {
    follow(request, Promise.reject(error as Error));
  }
}

function transfer(
  request: Request,
  writing: boolean,
  lba: number,
  given: Uint8Array | number,
  options?: RequestOptions,
): void {
  if (!(lba >= 0 && lba === lba - (lba % 1)))
    throw new Error('a sector is a whole number from 0, not ' + lba);
  const counted = typeof given === 'number';
  const count = counted ? (writing ? 0 : given) : given && given.byteLength / 512;
  if (!(count >= 1 && count <= 256) || count % 1) {
    throw new Error('a request takes a Uint8Array of 1 to 256 whole sectors of 512 bytes');
  }
  // Espruino scatters an array that it made from a string, or when memory was in pieces.
  const scattered =
    !counted &&
    !addressOf(given, true) &&
    new Uint8Array(given.buffer, given.byteOffset, count * 512);
  const buffer = counted || scattered ? allocate(count * 512) : given;
  if (scattered && writing) buffer.set(scattered);

  const run = (): Pending => (writing ? cache.route.write : cache.route.read)(lba, count, buffer);
  const pending = (options ? defer({ writing, lba, count, run }, options) : run()) || DONE;
  if (writing || !scattered) follow(request, pending, writing ? undefined : buffer);
  else
    follow(
      request,
      pending.then(() => scattered.set(buffer)),
      given,
    );
}

/** @resident */
export function read(lba: number, target: Uint8Array, options?: RequestOptions): Promise<unknown> {
  const count = target && target.byteLength / 512;
  if (options || !plain(lba, count, target)) return enqueue([Kind.Read, lba, target, options]);
  const pending = cache.route.read(lba, count, target);
  return pending ? waitFor(pending, target) : Promise.resolve(target);
}

/** @resident */
export function write(lba: number, data: Uint8Array, options?: RequestOptions): Promise<unknown> {
  const bytes = data && data.byteLength;
  return !(options || parked) && lba === lba >>> 0 && cache.absorb(lba, bytes, data)
    ? DONE
    : writeTheLongWay(lba, bytes / 512, data, options);
}

/** @resident */
function writeTheLongWay(
  lba: number,
  count: number,
  data: Uint8Array,
  options?: RequestOptions,
): Promise<unknown> {
  if (options || !plain(lba, count, data)) return enqueue([Kind.Write, lba, data, options]);
  const pending = cache.route.write(lba, count, data);
  return pending ? waitFor(pending) : DONE;
}

export function sync(): Promise<unknown> {
  return enqueue([Kind.Sync]);
}

export function standby(): Promise<unknown> {
  return enqueue([Kind.Standby]);
}
