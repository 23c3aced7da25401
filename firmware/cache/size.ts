// The cache's buffer, whose size `cache_sectors` sets. That setting always tells what the cache has,
// or is about to have once its dirty sectors are out.
import { errorOf } from '../espruino/errors.js';
import { canSpare, flatBuffer } from '../espruino/memory.js';
import { countLines } from '../kernel/index.js';
import { State } from '../kernel/lines.js';
import { kernel, memoryBytes, moveKernel } from '../kernel/link.js';
import { Kind, Slot } from '../kernel/request.js';
import { queueOwn, requests } from '../power/requests.js';
import { report } from '../runtime/events.js';
import { settings } from '../settings/table.js';

const enum Bytes {
  PerSector = 524,
}

export let capacity = 0;

export function dirtySectors(): number {
  return kernel(countLines, State.Unwritten, 0);
}

let spare: Uint8Array | undefined;

/** For a module that leaves the rest of memory in pieces: the cache can then always shrink. */
export function reserveForShrinking(): void {
  spare = bufferFor(0);
}

function bufferFor(sectors: number): Uint8Array | undefined {
  return (!sectors && spare) || flatBuffer(memoryBytes(sectors));
}

/** Whether a board that has just started, its memory still in one piece, would have room. */
export function fitsAfterRestart(sectors: number): boolean {
  return canSpare((sectors - capacity) * Bytes.PerSector);
}

/**
 * A larger buffer is made beside the old one, so that a refusal comes at once and leaves the cache as
 * it was. A smaller one takes the old one's place, while the kernel waits in a buffer with no cache.
 */
export function resize(sectors: number, atBoot?: boolean): void {
  const grows = sectors > capacity;
  const lines = grows ? sectors : 0;
  const next =
    (!grows || canSpare(sectors * Bytes.PerSector * (atBoot ? 1 : 1.3))) && bufferFor(lines);
  if (!next) throw errorOf('no room for a cache of ' + sectors + ' sectors');
  const adopt = (buffer: Uint8Array | undefined, size: number): void => {
    if (!buffer) return;
    moveKernel(buffer, size);
    settings.cache_sectors = capacity = size;
  };
  const replace = (): void => {
    if (sectors !== capacity) adopt(next, lines);
    if (sectors !== capacity) adopt(bufferFor(sectors), sectors);
  };
  settings.cache_sectors = sectors;
  if (!dirtySectors() && !requests.some((request) => request)) replace();
  else
    queueOwn(Slot.Resize, Kind.Commit, {
      onDone: replace,
      onError: (error) => {
        settings.cache_sectors = capacity;
        report(error);
      },
    });
}
