// `read` and `write`. The kernel checks the usual call itself, which is a flat buffer and an LBA of 32
// bits. Any other, and any that it turns down, gets a closer look in examine.ts.
import { now } from '../espruino/clock.js';
import { addressOf } from '../espruino/memory.js';
import { at, direct, enter } from '../kernel/link.js';
import { Kind } from '../kernel/request.js';
import { Verdict } from '../kernel/submit.js';
import { listeners } from '../runtime/events.js';
import { task } from '../runtime/scheduler.js';
import type { RequestOptions } from '../spindown.js';
import { answerCachedWrite, answerQueuedWrite, answerRead, call, type Data } from './answers.js';
import { examine } from './examine.js';

/** @resident */
export function read(lba: number, target: Data, options?: RequestOptions): Promise<unknown> {
  call.slot = isUnusual(lba, target, options) ? Verdict.Refused : submitRead(lba, target);
  return call.slot < 0 ? readUnusually(lba, target, options) : answerRead(target);
}

/** @resident */
export function write(lba: number, data: Data, options?: RequestOptions): Promise<unknown> {
  call.slot = isUnusual(lba, data, options) ? Verdict.Refused : submitWrite(lba, data);
  return call.slot ? writeUncached(lba, data, options) : answerCachedWrite();
}

/** @inline */
function isUnusual(lba: number, data: Data, options?: RequestOptions): unknown {
  return options || listeners.call || !data || lba !== lba >>> 0;
}

/** @inline */
function submitRead(lba: number, target: Data): number {
  enter();
  return direct.submitRead(at.memory, lba, (target as Uint8Array).byteLength, addressOf(target, 1));
}

/** @inline */
function submitWrite(lba: number, data: Data): number {
  enter();
  direct.setClock(at.memory, now() * 1000);
  return direct.submitWrite(at.memory, lba, (data as Uint8Array).byteLength, addressOf(data, 1));
}

/** While nothing waits, memory is sure to have room for a few sectors. */
function readUnusually(lba: number, target: Data, options?: RequestOptions): Promise<unknown> {
  if (!task.alarm && (target === 1 || target === 2 || target === 3))
    return read(lba, new Uint8Array(target * 512), options);
  return examine(Kind.Read, lba, target, options);
}

/** Apart from `write`, since the interpreter takes time even over code that it skips. @resident */
function writeUncached(lba: number, data: Data, options?: RequestOptions): Promise<unknown> {
  return call.slot < 0 ? examine(Kind.Write, lba, data, options) : answerQueuedWrite(data);
}
