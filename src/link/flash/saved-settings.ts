// Makes room for saving settings, which the firmware will not do by itself: see firmware/settings/stored.d.ts.

import type { SavedSettings } from '../../../firmware/settings/stored.js';
import { definitions, type Value } from '../../../firmware/settings/table.js';
import { crc32 } from '../../common/crc32.js';
import { UserError } from '../../common/errors.js';
import { storedBytes } from '../../formats/storage.js';
import { call } from '../encode.js';
import { BoardError, type Link } from '../link.js';
import { download, freeUp, STORAGE } from './upload.js';

export const LOG_FILE = 'spindown.set.v2';
/** The log takes a thirty-second of Storage, unless the user has made it larger. */
export function logBytes(storageBytes: number, presentBytes = 0): number {
  return Math.max(storageBytes >> 5, presentBytes);
}
/** For a snapshot of every setting. */
export const SNAPSHOT_BYTES = 512;

const checksum = (text: string): number => crc32(Buffer.from(text, 'latin1'));

export function keyOf(name: string): string {
  const crc = checksum(name);
  return Buffer.of(crc, crc >> 8)
    .toString('base64')
    .slice(0, 2);
}

/** Its file's name, and its text. */
export function snapshotFile(saved: SavedSettings): [string, string] {
  const json = JSON.stringify(saved);
  return [`spindown.set${saved.sequence & 1}`, `${json} ${checksum(json)}`];
}

async function newestSnapshot(link: Link): Promise<SavedSettings> {
  let newest: SavedSettings = { version: 1, sequence: 0, values: {} };
  for (const slot of [0, 1]) {
    const [, json, crc] = (await download(link, `spindown.set${slot}`)).match(/^(.+) (\d+)$/) ?? [];
    const saved = json && Number(crc) === checksum(json) && JSON.parse(json);
    if (saved?.version === 1 && saved.sequence > newest.sequence) newest = saved;
  }
  return newest;
}

function valuesIn(log: string): Record<string, Value> {
  const names = new Map(definitions().map(({ name }) => [keyOf(name), name]));
  const values: Record<string, Value> = {};
  for (const [, text, key] of log.matchAll(/ ([^ \n]+)([^ \n]{2})\n/g)) {
    const name = names.get(key);
    if (name) values[name] = Number.isNaN(Number(text)) ? text : Number(text);
  }
  return values;
}

/**
 * Folds the log into a snapshot, and leaves an empty one. The log goes only once the snapshot is
 * whole, so the settings are the same after every step.
 */
export async function renewLog(link: Link): Promise<void> {
  const log = await download(link, LOG_FILE);
  const { totalBytes } = await link.evaluate<{ totalBytes: number }>(`${STORAGE}.getStats()`);
  const bytes = logBytes(totalBytes, log.length);
  if (log === '\xff'.repeat(bytes)) return;
  const need = async (fileBytes: number): Promise<void> => {
    if (await freeUp(link, storedBytes(fileBytes))) return;
    throw new UserError('Storage is too full to save settings: erase a file of yours');
  };

  const values = valuesIn(log);
  if (Object.keys(values).length) {
    const old = await newestSnapshot(link);
    const sequence = old.sequence + 1;
    const [file, text] = snapshotFile({ ...old, sequence, values: { ...old.values, ...values } });
    await link.evaluate(call(`${STORAGE}.erase`, file));
    await need(text.length);
    await link.evaluate(call(`${STORAGE}.write`, file, text));
    if ((await download(link, file)) !== text) throw new UserError(`${file} reads back wrong`);
  }
  await link.evaluate(call(`${STORAGE}.erase`, LOG_FILE));
  await need(bytes);
  // Unless the board's program has saved meanwhile, and so made one.
  const create = call(`${STORAGE}.write`, LOG_FILE, Uint8Array.of(0xff), 0, bytes);
  await link.evaluate(`!!${call(`${STORAGE}.read`, LOG_FILE)} || ${create}`);
}

/** Changes a setting and saves it, however many saves there have been. */
export async function saveSetting(link: Link, name: string, value: Value): Promise<void> {
  const set = call('spindown.set', name, value);
  try {
    await link.evaluate(set);
  } catch (error) {
    if (!(error instanceof BoardError && error.message.startsWith('no room to save'))) throw error;
    console.error('Making room to save settings: keep the board plugged in.');
    await renewLog(link);
    await link.evaluate(set);
  }
}
