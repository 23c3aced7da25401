import type { Trace, TraceRequest } from './trace.js';

/** The most that the firmware takes in one request. */
export const LARGEST_REQUEST_SECTORS = 256;

/** Makes a trace fit `sectors` sectors: wraps addresses past the end, and splits large requests. */
export function fitTrace(trace: Trace, sectors: number, largest = LARGEST_REQUEST_SECTORS): Trace {
  const requests: TraceRequest[] = [];
  let wrapped = 0;
  let split = 0;
  for (const request of trace.requests) {
    const wraps = request.lba + request.sectors > sectors;
    if (wraps) wrapped++;
    if (request.sectors > largest) split++;
    else if (!wraps) {
      requests.push(request);
      continue;
    }
    for (let done = 0; done < request.sectors; ) {
      const lba = (request.lba + done) % sectors;
      const count = Math.min(request.sectors - done, largest, sectors - lba);
      requests.push({ ...request, lba, sectors: count });
      done += count;
    }
  }
  const notices = [...trace.notices];
  if (wrapped)
    notices.push(`wrapped ${wrapped} requests that reach past the disk's ${sectors} sectors`);
  if (split) notices.push(`split ${split} requests of over ${largest} sectors`);
  return { name: trace.name, requests, notices };
}
