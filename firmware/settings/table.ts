// The one table of settings. The console, the command line and the manual all follow it.
import { errorOf } from '../espruino/errors.js';
import type { Settings } from '../spindown.js';

export type Value = number | string;

/** The values in force. */
export const settings = {} as Settings;

export interface Definition {
  name: keyof Settings;
  initial: Value;
  /** The numbers allowed, if any, as the lowest, the highest and, for whole ones only, true. */
  range: [number, number, boolean?] | undefined;
  unit: string;
  /** The words allowed. */
  words: string[];
  help: string;
}

/** A policy needs its name here, and its function in power/policies.ts. */
function policyNames() {
  return ['ddt-es', 'ddt', 'timeout', 'always-on', 'adaptive'] as const satisfies string[];
}

export type ListedPolicy = typeof policyNames extends () => (infer Name)[] ? Name : never;

/** Built anew for each call: as text in flash the table costs no RAM. */
export function definitions(): Definition[] {
  const table: Definition[] = [];
  const row = (
    name: keyof Settings,
    initial: Value,
    range: Definition['range'],
    unit: string,
    help: string,
    words?: string[],
  ): void => {
    table.push({
      name: name,
      initial: initial,
      range: range,
      unit: unit,
      words: words || [],
      help: help,
    });
  };
  const seconds: Definition['range'] = [0, 604800];
  const centisecs: Definition['range'] = [0, 8640000, true];
  const flag: Definition['range'] = [0, 1, true];

  row('policy', 'ddt-es', undefined, '', 'when to stop the disk', policyNames());
  row(
    'break_even_period',
    10,
    [0.1, 86400],
    's',
    'idle time that costs as much as a stop and start',
  );
  row('es_tolerance', 2, seconds, 's', "ddt-es: time past a burst's expected end to stop early in");
  row('es_timeout', 1, seconds, 's', 'ddt-es: idle time before an early stop');
  row('busy_gap', 'auto', seconds, 's', 'idle time that ends a busy period; auto: break-even', [
    'auto',
  ]);
  row('timeout', 600, seconds, 's', 'timeout: idle time before a stop');
  row('dirty_expire_centisecs', 3000, centisecs, 'cs', 'age at which a dirty sector goes out');
  row('dirty_writeback_centisecs', 500, centisecs, 'cs', 'write-back timer period; 0: none');
  row('laptop_mode', 1, flag, '', 'write dirty sectors at each start and stop');
  row('cache_sectors', 64, [0, 16384, true], 'sectors', 'the most that the cache takes; 0: none');
  row('power_off', 'off', seconds, 's', 'standby time before a supply cut', ['off', 'auto']);
  row('power_off_break_even', 30, seconds, 's', 'standby time that costs as much as a cut');
  row('max_spin_ups_per_day', 0, [0, 60000, true], '', 'wear budget for any 24 hours; 0: none');
  row('rated_cycles', 300000, [1, 1e9, true], '', 'rated start/stop cycles');
  row('read_ahead', 0, flag, '', 'fill the cache for a sequential reader');
  row('meter', 'off', undefined, '', "the chip on the drive's supply", ['off', 'ina226', 'ina219']);
  row('shunt', 0.05, [0.001, 10], 'ohm', "the meter's shunt");
  row('fram', 'auto', undefined, '', 'use an FRAM that is found', ['auto', 'off']);
  row('fram_seen', 0, [0, 512, true], 'KiB', 'set by the firmware: its FRAM', [
    'bypassed',
    'erased',
  ]);
  // `row` and this scope keep each other alive until a collection, and must not keep the rows too.
  return table.splice(0);
}

/** What a setting takes, in words. */
export function allowed(definition: Definition): string {
  const range = definition.range;
  if (!range) return definition.words.join(' or ');
  if (range[2] && range[1] === 1) return '0 or 1';
  const numbers =
    (range[2] ? 'a whole ' : '') + range[0] + ' to ' + range[1] + ' ' + definition.unit;
  return [numbers.trim()].concat(definition.words).join(' or ');
}

export function definitionOf(name: string, table: Definition[]): Definition {
  const found = table.find((definition) => definition.name === name);
  if (found) return found;
  const names = table.map((definition) => definition.name).join(', ');
  throw errorOf('no setting is called ' + JSON.stringify(name) + '; there are ' + names);
}

/** Throws, with what is allowed, unless the setting takes `value`. */
export function validate(definition: Definition, value: unknown): void {
  const range = definition.range;
  const valid =
    typeof value === 'number'
      ? range && value >= range[0] && value <= range[1] && !(range[2] && value % 1)
      : typeof value === 'string' && definition.words.indexOf(value) >= 0;
  if (valid) return;
  const given = typeof value === 'number' ? value : JSON.stringify(value);
  throw errorOf(definition.name + ' takes ' + allowed(definition) + ', not ' + given);
}

/** The optional module that a value needs, if any. */
export function moduleFor(name: keyof Settings, value: Value): string | undefined {
  if (name === 'policy' && value === 'adaptive') return 'adaptive';
  if (name === 'power_off' && value !== 'off') return 'power-off';
  if (name === 'max_spin_ups_per_day' && value) return 'wear';
  if (name === 'read_ahead' && value) return 'read-ahead';
  if (name === 'meter' && value !== 'off') return 'meter';
  if (name === 'fram_seen' && value) return 'fram';
}
