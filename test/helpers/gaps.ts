// Traces made from the gaps between their requests.
import type { Settings } from '../../firmware/spindown.js';
import { replay } from '../../src/energy/replay/replay.js';
import type { Trace } from '../../src/formats/traces/trace.js';

export const repeated = (times: number, gaps: number[]) =>
  Array.from({ length: times }, () => gaps).flat();

export function readsAfter(gaps: number[]): Trace {
  let time = 0;
  const requests = [0, ...gaps].map((gap) => {
    time += gap;
    return { time, op: 'read' as const, lba: 0, sectors: 1 };
  });
  return { name: 'gaps', requests, notices: [] };
}

export const uncached = (trace: Trace, policy: string, settings: Partial<Settings> = {}) =>
  replay(trace, policy, { settings: { cache_sectors: 0, ...settings } });

export const joules = (...run: Parameters<typeof uncached>) => uncached(...run).energyJoules;
