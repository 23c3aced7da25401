// The queue of requests. Each has a slot in a table, and the slots in use are linked in order of arrival.
import { recordAt, sizeOf, startOf } from './records.js';
import { Kind, type Request, Slot } from './request.js';
import { tables } from './tables.js';

export function requestIn(slot: Slot): Request {
  return recordAt<Request>(startOf(tables.requests) + slot * sizeOf<Request>());
}

/** The next request that is not deferred. The queue both begins and ends with `Slot.None`. */
export function after(slot: Slot): Slot {
  let next = requestIn(slot).next;
  while (requestIn(next).deferred) next = requestIn(next).next;
  return next;
}

/** The request that `slot` follows. For `Slot.None` that is the last. */
function before(slot: Slot): Request {
  let request = requestIn(Slot.None);
  while (request.next !== slot) request = requestIn(request.next);
  return request;
}

/** `Slot.None` if all the callers' are taken. */
export function freeSlot(): Slot {
  for (let slot = 1; slot <= Slot.Callers; slot++) if (!requestIn(slot).queued) return slot;
  return Slot.None;
}

/**
 * Queues the slot's request. One that is queued already keeps its place. A write-back goes first, so
 * that no crowd of writers keeps old sectors from the disk.
 */
export function enqueue(slot: Slot, kind: Kind): void {
  const request = requestIn(slot);
  request.kind = kind;
  if (request.queued) return;
  const earlier = kind === Kind.WriteBack ? requestIn(Slot.None) : before(Slot.None);
  request.queued = true;
  request.next = earlier.next;
  earlier.next = slot;
}

export function dequeue(slot: Slot): void {
  const request = requestIn(slot);
  if (!request.queued) return;
  const earlier = before(slot);
  earlier.next = request.next;
  request.queued = false;
  request.deferred = false;
}

export function kindOf(slot: Slot): Kind {
  return requestIn(slot).kind;
}

export function isDeferred(slot: Slot): boolean {
  return requestIn(slot).deferred;
}

/** Whether a write waits that is `deferred`, or else one that is not. */
export function hasWrite(deferred: boolean): boolean {
  for (let slot = requestIn(Slot.None).next; slot; slot = requestIn(slot).next) {
    const request = requestIn(slot);
    if (request.kind === Kind.Write && !request.deferred === !deferred) return true;
  }
  return false;
}

/** Lets every deferred request take its turn. */
export function undefer(): void {
  for (let slot = 1; slot <= Slot.Callers; slot++) requestIn(slot).deferred = false;
}
