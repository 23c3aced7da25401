// The one promise that answers a call: a settled one if the cache has served it, and else that of a
// request in the power task's queue.
import { noteDirty } from '../cache/write-back.js';
import { now } from '../espruino/clock.js';
import { errorOf } from '../espruino/errors.js';
import { canSpare } from '../espruino/memory.js';
import { retire } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { Slot } from '../kernel/request.js';
import { requests } from '../power/requests.js';
import { watch } from '../power/watchdog.js';
import { start, task, wake } from '../runtime/scheduler.js';

/** A buffer, or for a read the number of sectors to make one for. */
export type Data = Uint8Array | number;

/** Looked up once. */
const NewPromise = Promise;
/** For every write that lands in the cache. */
export const DONE = Promise.resolve();
// On a fulfilled promise, Espruino's own `catch` returns a rejected one.
DONE.catch = () => DONE;

/** The call that is being made. Local variables and a closure would cost each request a millisecond. */
export const call = {
  /** Where it waits, or the kernel's `Verdict`. */
  slot: 0,
  payload: undefined as Data | undefined,
  /** What it resolves to. */
  result: undefined as Data | undefined,
};

/** @inline */
export function answerRead(target: Data): Promise<unknown> {
  if (!call.slot) return Promise.resolve(target);
  call.payload = target;
  call.result = target;
  return queued();
}

/** @inline */
export function answerCachedWrite(): Promise<unknown> {
  noteDirty();
  return DONE;
}

/** @inline */
export function answerQueuedWrite(data: Data): Promise<unknown> {
  call.payload = data;
  call.result = undefined;
  return queued();
}

/** So that no buffer is kept alive, or taken for the next call's. @inline */
export function forgetCall(): void {
  call.payload = undefined;
  call.result = undefined;
}

/** @resident */
export function queued(): Promise<unknown> {
  if (task.alarm) return queuedBehind();
  start();
  watch();
  return new NewPromise(record);
}

/** @resident */
function record(onDone: (result: unknown) => void, onError: (error: Error) => void): void {
  requests[call.slot] = {
    payload: call.payload,
    result: call.result,
    onDone: onDone,
    onError: onError,
  };
  forgetCall();
}

/** Waiting requests must leave the task the memory to serve them with. `notes` go on the request. */
export function queuedBehind(notes?: object): Promise<unknown> {
  wake();
  watch();
  if (call.slot > 1 && !canSpare(0)) {
    kernel(retire, call.slot);
    forgetCall();
    return refuse('no room for another request');
  }
  const promise = new Promise(record);
  const request = requests[call.slot];
  if (request) Object.assign(request, { arrivedAt: now() }, notes);
  return promise;
}

export function refuse(reason: string): Promise<never> {
  return Promise.reject(errorOf(reason));
}

export function refuseCrowd(): Promise<never> {
  return refuse(Slot.Callers + ' requests are waiting already');
}
