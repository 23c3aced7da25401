import type { TraceRequest } from './trace.js';

/** The project's CSV. Version 1 needs no mark, so the header is the first line, as tools expect. */
export function formatTrace(requests: readonly TraceRequest[]): string {
  const withDeadlines = requests.some(({ deadline }) => deadline !== undefined);
  const rows = requests.map(({ time, op, lba, sectors, deadline }) => {
    const row = `${seconds(time)},${op},${lba},${sectors}`;
    return withDeadlines
      ? `${row},${deadline === undefined ? '' : seconds(deadline)}\n`
      : `${row}\n`;
  });
  return `time,op,lba,sectors${withDeadlines ? ',deadline' : ''}\n${rows.join('')}`;
}

/** Microseconds, or nanoseconds where the value has them. */
function seconds(value: number): string {
  return value.toFixed(9).replace(/000$/, '');
}
