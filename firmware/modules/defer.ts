// Cooperative requests (Weissel, Beutel and Bellosa, "Cooperative I/O", OSDI 2002): a request that
// can wait does, until something else starts the disk or its deadline comes.

import * as table from '../cache/size.js';
import { alive } from '../epoch.js';
import { now } from '../espruino/clock.js';
import { Reserve } from '../espruino/memory.js';
import type { Pending } from '../pending.js';
import * as power from '../power/task.js';
import { on } from '../runtime/events.js';
import type { RequestOptions } from '../spindown.js';

interface Request {
  writing: boolean;
  lba: number;
  count: number;
  run(): Pending;
}

interface Waiter {
  writing: boolean;
  due: number;
  serve(): void;
  /** Only if it would rather fail than start the disk. */
  giveUp: (() => void) | undefined;
}

const enum Seconds {
  /** For each waiting request to be served in, once the disk spins. */
  PerRequest = 0.1,
  /** For a stop that is under way to end. */
  Margin = 0.5,
  LongestWait = 604800,
}

/** In order of arrival. */
export let waiters: Waiter[];
let timer: number;

export function defer(request: Request, options: RequestOptions): Pending {
  const wait = options.wait;
  if (!(typeof wait === 'number' && wait >= 0 && wait <= Seconds.LongestWait)) {
    throw new Error('wait takes 0 to ' + Seconds.LongestWait + ' s');
  }
  const missing = request.count - (table.runOf(request.lba, request.count) >> 16);
  const inRam = request.writing ? table.dirty() + missing <= table.capacity : !missing;
  if (inRam || request.lba + request.count > power.drive.sectors) return request.run();
  if (!waiters) {
    waiters = [];
    on('mode', review);
    on('sync', serveWrites);
  }
  if (process.memory().free < Reserve.ToWait + waiters.length * Reserve.PerDeferred) {
    if (options.give_up) throw new Error('no room for another request');
    return request.run();
  }
  return new Promise((resolve, reject) => {
    const giveUp = (): void =>
      reject(new Error('gave up: the disk did not start within ' + wait + ' s'));
    waiters.push({
      writing: request.writing,
      due: now() + wait,
      serve: () => resolve(request.run()),
      giveUp: options.give_up ? giveUp : undefined,
    });
    review();
  });
}

/** What starts the disk for one has started it for all. */
function serveAll(): void {
  waiters.splice(0, waiters.length).forEach((waiter) => {
    waiter.serve();
  });
}

/** `sync()` covers every earlier write, a waiting one too. */
function serveWrites(): void {
  if (waiters.some((waiter) => waiter.writing)) serveAll();
  review();
}

/** Acts on the deadlines that have come, and sets the timer for the next. */
function review(): void {
  if (timer) clearTimeout(timer);
  timer = 0;
  if (power.mode === 'running' || power.mode === 'starting') serveAll();
  const lead = power.startSeconds() + Seconds.Margin + waiters.length * Seconds.PerRequest;
  const t = now();
  let soonest = Infinity;
  waiters = waiters.filter((waiter) => {
    if (waiter.giveUp && waiter.due <= t) return waiter.giveUp();
    soonest = Math.min(soonest, waiter.due - (waiter.giveUp ? 0 : lead));
    return true;
  });
  if (soonest <= t) serveAll();
  else if (waiters.length) timer = setTimeout(expire, (soonest - t) * 1000 + 1);
}

function expire(): void {
  // A request that gives up is still counted until its handlers have run.
  alive();
  timer = 0;
  review();
}
