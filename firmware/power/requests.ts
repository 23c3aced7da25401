// The half of each request that only the interpreter can hold. The kernel's table has the other, in
// the same slot: the kind, the sectors and the order.
import type { Failure, Remedy } from '../ata/failure.js';
import { now } from '../espruino/clock.js';
import { enqueue } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import type { Kind, Slot } from '../kernel/request.js';
import { report } from '../runtime/events.js';
import { type State, wake } from '../runtime/scheduler.js';

/** For `Kind.Command` and `Kind.Access`: the state to run. With `raw`, the drive is not prepared. */
export interface Procedure {
  procedure?: State;
  raw?: boolean;
}

export interface Recovery {
  /** The kernel's `writeBackStage`: which sector is being written alone, if any. */
  stage: number;
  tried: Remedy;
  first: Failure;
}

export interface Handlers {
  onDone(result: unknown): void;
  onError(error: Error): void;
}

export interface Request extends Handlers, Procedure {
  /** For a read it may be a number of sectors, until the read's turn comes. */
  payload?: Uint8Array | number;
  result?: unknown;
  /** Without it, the task was at rest, and took the request at once. */
  arrivedAt?: number;
  /** Of a stop: whether the listeners have heard that it begins. */
  announced?: boolean;
  /** How far recovery has got. */
  recovery?: Recovery;
  /** The latest failure that it has passed over. */
  refusal?: Failure;
  /** The one that it ends with. */
  error?: Error;
}

export const requests: (Request | undefined)[] = [];

/** Queues a request of the firmware's own. One that is in that slot already is changed in its place. */
export function queueOwn(slot: Slot, kind: Kind, request: Handlers): void {
  wake();
  kernel(enqueue, slot, kind);
  requests[slot] = Object.assign(requests[slot] || { arrivedAt: now() }, request);
}

const enum Backoff {
  FirstSeconds = 10,
  LongestSeconds = 600,
}

const backoffs: ({ seconds: number; until: number } | undefined)[] = [];

/** Whether `queueBackground` should leave that slot alone: it is taken, or has failed of late. */
export function heldBack(slot: Slot): unknown {
  const backoff = backoffs[slot];
  return requests[slot] || (backoff && now() < backoff.until);
}

/** For what nobody waits for. A failure is reported, and a drive that keeps failing is asked less often. */
export function queueBackground(slot: Slot, kind: Kind, done?: () => void): void {
  queueOwn(slot, kind, {
    onDone: () => {
      delete backoffs[slot];
      if (done) done();
    },
    onError: (error) => {
      const before = backoffs[slot];
      const wait = Math.min(
        Backoff.LongestSeconds,
        before ? 2 * before.seconds : Backoff.FirstSeconds,
      );
      backoffs[slot] = { seconds: wait, until: now() + wait };
      report(error);
    },
  });
}
