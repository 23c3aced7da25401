// Changing, listing and restoring the settings.

import { fitsAfterRestart, resize } from '../cache/size.js';
import { errorOf } from '../espruino/errors.js';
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

const values = settings as unknown as { [name: string]: Value };

/** What went wrong while the settings were restored. */
export const bootWarnings: string[] = [];

function apply(name: keyof Settings, value: Value, atBoot?: boolean): void {
  const needed = moduleFor(name, value);
  if (needed) use(needed);
  if (name === 'cache_sectors') resize(value as number, atBoot);
  else values[name] = value;
  configurePolicy();
  emit('setting', name);
  wake();
}

export function get(name?: string): unknown {
  if (name === undefined) return Object.assign({}, settings);
  return values[definitionOf(name, definitions()).name];
}

export function set(name: keyof Settings, value: Value, temporary?: boolean): void {
  validate(definitionOf(name, definitions()), value);
  const old = values[name];
  try {
    apply(name, value);
  } catch (error) {
    if (name !== 'cache_sectors' || !fitsAfterRestart(value as number)) throw error;
    if (!temporary) save(name, value);
    throw errorOf(
      (error as Error).message + ' until a restart' + (temporary ? '' : ', for which it is saved'),
    );
  }
  try {
    if (!temporary) save(name, value);
  } catch (error) {
    apply(name, old);
    throw error;
  }
}

export function help(): void {
  definitions().forEach((row) => {
    console.log(row.name + ' = ' + values[row.name] + ': ' + row.help);
    console.log('    ' + allowed(row) + '; default ' + row.initial);
  });
}

/** At boot. A saved value that cannot be had now gives way to its default, and stays saved. */
export function restoreSettings(): void {
  const warn = (text: string): void => {
    bootWarnings.push(text);
    console.log('spindown: ' + text);
  };
  // Made only once: it takes 400 variables, and the cache will lie above all that was ever in use.
  const table = definitions();
  const saved = loadSaved(table, warn).values;
  table.forEach((row) => {
    values[row.name] = row.initial;
  });
  const tries = (name: keyof Settings, value: Value): boolean => {
    try {
      validate(definitionOf(name, table), value);
      apply(name, value, true);
      return true;
    } catch (error) {
      warn('cannot set ' + name + ' to ' + value + ': ' + (error as Error).message);
      return false;
    }
  };
  // The cache comes first, while memory is still in one piece.
  const sizes = [saved.cache_sectors, settings.cache_sectors, 0];
  sizes.some((size) => size !== undefined && tries('cache_sectors', size));
  table.forEach((row) => {
    const value = saved[row.name];
    if (value === undefined || row.name === 'cache_sectors') return;
    if (!tries(row.name, value)) apply(row.name, row.initial, true);
  });
}
