// `sync`, `commit` and `standby`: the calls that come after all that was asked for before them.
import { submitBare } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { Kind } from '../kernel/request.js';
import type { Procedure } from '../power/requests.js';
import { emit, listeners } from '../runtime/events.js';
import { call, forgetCall, queued, queuedBehind, refuseCrowd } from './answers.js';

export type Barrier = (kind: Kind) => Promise<unknown>;

/** What the latest module to take part has put in the place of `ask`. */
let hook: Barrier | undefined;

/**
 * Lets a module take part in the three calls. Its function gets each of them first, and hands it on
 * to the one that is returned here, once the module's own earlier work has reached the core.
 */
export function hookBarriers(barrier: Barrier): Barrier {
  const next = hook || ask;
  hook = barrier;
  return next;
}

/** @inline */
function barrier(kind: Kind): Promise<unknown> {
  return (hook || ask)(kind);
}

export function sync(): Promise<unknown> {
  return barrier(Kind.Sync);
}

export function commit(): Promise<unknown> {
  return barrier(Kind.Commit);
}

export function standby(): Promise<unknown> {
  return barrier(Kind.Standby);
}

/** Queues any request that has no sectors, at once. */
export function ask(kind: Kind, procedure?: Procedure): Promise<unknown> {
  if (listeners.call) emit('call', { kind: kind });
  call.slot = kernel(submitBare, kind);
  if (call.slot < 0) return refuseCrowd();
  forgetCall();
  return procedure ? queuedBehind(procedure) : queued();
}
