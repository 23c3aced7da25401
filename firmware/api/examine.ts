// A read or a write in full generality: with any LBA, a count for a buffer, a buffer in pieces,
// options, or a module that listens.
import { now } from '../espruino/clock.js';
import { addressOf, allocate, canSpare } from '../espruino/memory.js';
import { setExtent, submit } from '../kernel/index.js';
import { at, direct, kernel } from '../kernel/link.js';
import { Kind, Slot } from '../kernel/request.js';
import { Lba } from '../kernel/sector.js';
import { Verdict, Waiting } from '../kernel/submit.js';
import { emit, listeners } from '../runtime/events.js';
import type { RequestOptions } from '../spindown.js';
import {
  answerCachedWrite,
  answerQueuedWrite,
  answerRead,
  call,
  type Data,
  queuedBehind,
  refuse,
  refuseCrowd,
} from './answers.js';
import { use } from './modules.js';

export interface Defer {
  /** The hook for a request with options. If it is to be deferred, this gives what to note on it. */
  deferral(options: RequestOptions): object | undefined;
}

const enum Lba48 {
  Sectors = 0x1000000000000,
}

export function examine(
  kind: Kind,
  lba: number,
  data: Data,
  options?: RequestOptions,
): Promise<unknown> {
  if (listeners.call) emit('call', { kind: kind, lba: lba, data: data, options: options });
  if (!(typeof lba === 'number' && lba >= 0 && lba < Lba48.Sectors) || lba % 1)
    return refuse('a sector is a whole number from 0, not ' + lba);
  const counted = typeof data === 'number' && kind === Kind.Read;
  const sectors = counted ? data : data && (data as Uint8Array).byteLength / 512;
  if (!(sectors >= 1 && sectors <= 256) || sectors % 1)
    return refuse('a request takes a Uint8Array of 1 to 256 whole sectors of 512 bytes');
  try {
    if (counted || addressOf(data, 1)) return submitted(kind, lba, sectors, data, options);
    return submittedAsCopy(kind, lba, data as Uint8Array, options);
  } catch (error) {
    return Promise.reject(error as Error);
  }
}

/** If memory is tight, a read that is given a count gets its buffer only once that is needed. */
function submitted(
  kind: Kind,
  lba: number,
  sectors: number,
  data: Data,
  options?: RequestOptions,
): Promise<unknown> {
  const deferral = options && (use('defer') as Defer).deferral(options);
  let waiting = deferral ? Waiting.Deferred : Waiting.InTurn;
  if (data === sectors && !canSpare(Slot.Callers * sectors * 512)) waiting |= Waiting.Unbuffered;
  kernel(setExtent, lba % Lba.HighUnit, lba / Lba.HighUnit, sectors);
  direct.setClock(at.memory, now() * 1000);
  call.slot = kernel(submit, kind, addressOf(data, 1), waiting);
  if (call.slot === Verdict.NoBuffer)
    return submitted(kind, lba, sectors, allocate(sectors * 512), options);
  if (call.slot < 0) return refuseCrowd();
  if (call.slot && deferral) return deferred(kind, data, deferral);
  if (kind === Kind.Read) return answerRead(data);
  return call.slot ? answerQueuedWrite(data) : answerCachedWrite();
}

function deferred(kind: Kind, data: Data, deferral: object): Promise<unknown> {
  call.payload = data;
  call.result = kind === Kind.Read ? data : undefined;
  return queuedBehind(deferral);
}

/** Espruino scatters an array that it made from a string, or when memory was in pieces. */
function submittedAsCopy(
  kind: Kind,
  lba: number,
  view: Uint8Array,
  options?: RequestOptions,
): Promise<unknown> {
  const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  const copy = allocate(bytes.length);
  if (kind === Kind.Write) copy.set(bytes);
  const promise = submitted(kind, lba, bytes.length / 512, copy, options);
  if (kind === Kind.Write) return promise;
  return promise.then(() => {
    bytes.set(copy);
    return view;
  });
}
