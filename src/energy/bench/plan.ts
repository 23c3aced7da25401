// Makes a trace safe for a drive that holds someone's data.
import { UserError } from '../../common/errors.js';
import { count } from '../../formats/text/errors.js';
import { fitTrace } from '../../formats/traces/fit.js';
import type { Trace } from '../../formats/traces/trace.js';

/** Both ends belong to it. */
export interface SectorRange {
  first: number;
  last: number;
}

export interface Limits {
  driveSectors: number;
  requestSectors: number;
  /** The only sectors that may be written. */
  overwrite?: SectorRange;
}

export function firstSeconds(trace: Trace, seconds = Infinity): Trace {
  return { ...trace, requests: trace.requests.filter(({ time }) => time < seconds) };
}

/**
 * With no range, writes become reads. With one, every request moves into it, so that reads still
 * meet what was written.
 */
export function confine(trace: Trace, { driveSectors, requestSectors, overwrite }: Limits): Trace {
  const writes = trace.requests.filter(({ op }) => op === 'write').length;
  if (overwrite && overwrite.last >= driveSectors) {
    throw new UserError(
      `--overwrite ends at sector ${overwrite.last}, past the drive's last, ${driveSectors - 1}`,
    );
  }
  if (overwrite) {
    const fitted = fitTrace(trace, overwrite.last - overwrite.first + 1, requestSectors);
    const requests = fitted.requests.map((request) =>
      request.op === 'sync' ? request : { ...request, lba: request.lba + overwrite.first },
    );
    return { ...fitted, requests };
  }
  const fitted = fitTrace(trace, driveSectors, requestSectors);
  if (writes > 0) {
    fitted.notices.push(
      `${count(writes, 'write')} will be played as reads, which the cache cannot hold back; ` +
        'to write, name sectors that hold nothing of value with --overwrite FIRST-LAST',
    );
  }
  const requests = fitted.requests.map((request) =>
    request.op === 'write' ? { ...request, op: 'read' as const } : request,
  );
  return { ...fitted, requests };
}
