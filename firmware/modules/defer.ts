// Cooperative requests (Weissel, Beutel and Bellosa, "Cooperative I/O", OSDI 2002): a request that
// can wait does, until something else starts the disk or its deadline comes.
import type { Defer } from '../api/examine.js';
import { now } from '../espruino/clock.js';
import { errorOf } from '../espruino/errors.js';
import { after, cancel, type Timer } from '../espruino/timers.js';
import { hasWrite, isDeferred, retire, undefer } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { isBarrier } from '../power/current.js';
import { power, startSeconds } from '../power/mode.js';
import { type Request, requests } from '../power/requests.js';
import { on } from '../runtime/events.js';
import type { Call } from '../runtime/hooks.js';
import { wake } from '../runtime/scheduler.js';
import type { RequestOptions } from '../spindown.js';

interface Deferral {
  /** For the policies it arrives only with its turn. */
  arrivedAt: 0;
  due: number;
  /** Its `wait`, if it would rather fail than start the disk, and else less than 0. */
  giveUpAfter: number;
}

const enum Seconds {
  /** For each waiting request to be served in, once the disk spins. */
  PerRequest = 0.1,
  /** For a stop that is under way to end. */
  Margin = 0.5,
  LongestWait = 604800,
}

let timer: Timer;

export function install(): Defer {
  const listener = review;
  on('review', listener);
  on('mode', listener);
  on('call', beforeBarrier);
  return { deferral: deferral };
}

/** @inline */
function stopped(): boolean {
  return power.mode === 'standby' || power.mode === 'off';
}

function deferral(options: RequestOptions): Deferral | undefined {
  const wait = options.wait;
  if (!(typeof wait === 'number' && wait >= 0 && wait <= Seconds.LongestWait))
    throw errorOf('wait takes 0 to ' + Seconds.LongestWait + ' s');
  if (stopped())
    return { arrivedAt: 0, due: now() + wait, giveUpAfter: options.give_up ? wait : -1 };
}

/** What starts the disk for one has started it for all. */
function serveAll(): void {
  wake();
  kernel(undefer);
}

/** `sync()` and `commit()` cover every earlier write, a deferred one too. */
function beforeBarrier(call: Call): void {
  if (isBarrier(call.kind) && kernel(hasWrite, true)) serveAll();
}

/** Acts on the deadlines that have come, and sets the timer for the next. */
function review(): void {
  timer = cancel(timer);
  if (!stopped()) {
    kernel(undefer);
    return;
  }
  const t = now();
  let count = 0;
  let toStart = Infinity;
  let toGiveUp = Infinity;
  requests.forEach((any, slot) => {
    const request = any as Request & Deferral;
    if (!request || !kernel(isDeferred, slot)) return;
    count++;
    if (!(request.giveUpAfter >= 0)) toStart = Math.min(toStart, request.due || 0);
    else if (request.due > t) toGiveUp = Math.min(toGiveUp, request.due);
    else {
      request.onError(
        errorOf('gave up: the disk did not start within ' + request.giveUpAfter + ' s'),
      );
      requests[slot] = undefined;
      kernel(retire, slot);
    }
  });
  toStart -= startSeconds() + Seconds.Margin + count * Seconds.PerRequest;
  const soonest = Math.min(toStart, toGiveUp);
  if (toStart <= t) serveAll();
  else if (soonest < Infinity) timer = after((soonest - t) * 1000 + 1, review);
}
