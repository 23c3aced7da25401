// Changing, listing and restoring the settings.

import { fitCache } from '../cache/size.js';
import { tidied } from '../espruino/memory.js';
import { configurePolicy } from '../power/standby-check.js';
import { emit } from '../runtime/events.js';
import { wake } from '../runtime/scheduler.js';
import { loadSaved, save } from '../settings/saved.js';
import {
  allowed,
  definitionOf,
  definitions,
  moduleFor,
  settings,
  type Value,
  validate,
} from '../settings/table.js';
import type { Settings } from '../spindown.js';
import { use } from './modules.js';

type Values = { [name: string]: Value };

/** What went wrong while the settings were restored, if anything did. */
export let bootWarnings: string[] | undefined;

function apply(name: keyof Settings, value: Value): void {
  const needed = moduleFor(name, value);
  if (needed) use(needed);
  (settings[name] as Value) = value;
  configurePolicy();
  emit('setting', name);
  wake();
}

export function get(name?: string): unknown {
  if (name === undefined) return Object.assign({}, settings);
  return settings[definitionOf(name, definitions()).name];
}

export function set(name: keyof Settings, value: Value, temporary?: boolean): void {
  validate(definitionOf(name, definitions()), value);
  const old = settings[name];
  apply(name, value);
  try {
    if (!temporary) save(name, value);
  } catch (error) {
    apply(name, old);
    throw error;
  }
  if (name === 'cache_sectors') fitCache();
}

export function help(): void {
  definitions().forEach((row) => {
    console.log(row.name + ' = ' + settings[row.name] + ': ' + row.help);
    console.log('    ' + allowed(row) + '; default ' + row.initial);
  });
}

function warn(text: string): void {
  bootWarnings = (bootWarnings || []).concat([text]);
  console.log('spindown: ' + text);
}

/** Whether a step towards a setting's value succeeds. */
function succeeds(name: string, value: Value, step: () => void): boolean {
  try {
    step();
    return true;
  } catch (error) {
    warn('cannot set ' + name + ' to ' + value + ': ' + (error as Error).message);
    return false;
  }
}

/** The defaults and the valid saved values, as JSON: nothing of the table outlives the call. */
function startingValues(): string {
  const table = definitions();
  const saved = loadSaved(table, warn).values;
  const defaults: Values = {};
  table.forEach((row) => {
    const value = saved[row.name];
    defaults[row.name] = row.initial;
    if (value !== undefined && !succeeds(row.name, value, () => validate(row, value)))
      delete saved[row.name];
  });
  return JSON.stringify([defaults, saved]);
}

/** At boot. A saved value that cannot be had now gives way to its default, and stays saved. */
export function restoreSettings(): void {
  // The cache will lie above all that is in use, so these must not stay where the table has left them.
  const both = tidied(JSON.parse(tidied(startingValues()))) as Values[];
  const defaults = both[0];
  const saved = both[1];
  Object.assign(settings, defaults);
  configurePolicy();
  Object.keys(defaults).forEach((name) => {
    if (saved[name] === undefined) return;
    const restore = (): void => apply(name as keyof Settings, saved[name]);
    if (!succeeds(name, saved[name], restore)) apply(name as keyof Settings, defaults[name]);
  });
}
