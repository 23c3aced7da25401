// A buffer for the length of a host's command. If memory is short it is the front of the cache's own
// buffer. Memory that is freed soon has other variables strewn over it, but a loan comes back whole.
import { allocate, canSpare, noRoom, spareBuffer } from '../espruino/memory.js';
import { cacheLines, memory, memoryBytes, moveKernel } from '../kernel/link.js';
import { requests } from '../power/requests.js';
import { settings } from '../settings/table.js';
import { Free, keepHeadroom, linesIn } from './size.js';

const enum Milliseconds {
  Retry = 20,
}

/**
 * A flat buffer of a multiple of 4 bytes, at the start of an `ArrayBuffer` that may be longer.
 * If dirty sectors or a command are in the way it throws, and a `commit()` helps.
 */
export function borrow(bytes: number): Uint8Array {
  keepHeadroom();
  const spare = canSpare(bytes, Free.Low) && spareBuffer(bytes);
  if (spare) return spare;
  const whole = memory;
  const linesLeft = linesIn(whole.length - bytes - memoryBytes(0));
  const onLoan = whole.byteOffset > 0;
  if (onLoan || linesLeft < 0) return allocate(bytes);
  if (!moveKernel(whole.subarray(bytes, whole.length), linesLeft)) throw noRoom(bytes);
  return whole.subarray(0, bytes);
}

/** Requests that are under way may finish with the buffer. Nothing else may touch it again. */
export function giveBack(buffer: Uint8Array): void {
  const isLoan = buffer.length < buffer.buffer.byteLength;
  if (isLoan) reclaimAfter(requests.filter((request) => request));
}

function reclaimAfter(earlier: typeof requests): void {
  const inUse = earlier.some((request) => requests.indexOf(request) >= 0);
  const whole = new Uint8Array(memory.buffer, 0, memory.byteOffset + memory.length);
  const most = Math.max(cacheLines, settings.cache_sectors);
  const lines = Math.min(most, linesIn(whole.length - memoryBytes(0)));
  if (inUse || !moveKernel(whole, lines))
    setTimeout(() => reclaimAfter(earlier), Milliseconds.Retry);
}
