// The firmware's status, for a person.
import type { Status } from '../../firmware/spindown.js';
import { duration, printable, table } from '../common/terminal.js';

const MODES = ['standby', 'running', 'changed', 'no_change'];

function list(values: object, show: (value: number) => string = String): string {
  const items = Object.entries(values).map(([name, value]) => `${name} ${show(value)}`);
  return items.join(', ') || 'none';
}

/** Every field under its own name, those that a module adds included. */
export function describeStatus(status: Status): string {
  const moment = (seconds: number): string =>
    `${seconds.toFixed(1)} s (${duration(Number((status.uptime - seconds).toFixed(1)))} ago)`;
  const mode = (code: number): string => `${code} (${MODES[code]})`;
  const formats: { [field in keyof Status]?: (value: never) => string } = {
    uptime: duration,
    break_even_period: duration,
    last_access: moment,
    first_access: moment,
    busy_period: duration,
    power_mode: mode,
    new_power_mode: mode,
    seconds: (seconds) => list(seconds, duration),
    spin_ups: (counts) => list(counts),
    projected_life_years: (years: number) => years.toFixed(1),
    warnings: (warnings: string[]) => warnings.join('; ') || 'none',
  };
  const rows = Object.entries(status).map(([field, value]) => {
    const plain = typeof value === 'object' ? JSON.stringify : String;
    const format = formats[field as keyof Status] ?? plain;
    return [field, value === null || value === '' ? '-' : printable(format(value as never))];
  });
  return table(rows, 2);
}
