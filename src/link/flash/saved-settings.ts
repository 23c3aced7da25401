// Makes room for saving settings, which the firmware will not do by itself: see firmware/settings/stored.d.ts.
import type { SavedSettings } from '../../../firmware/settings/stored.js';
import type { Value } from '../../../firmware/settings/table.js';
import { UserError } from '../../common/errors.js';
import { LOG_FILE, logBytes, SNAPSHOT_FILES } from '../../formats/firmware-files.js';
import { storedBytes } from '../../formats/storage.js';
import { call } from '../encode.js';
import { BoardError, type Link } from '../link.js';
import { checksum } from './memory.js';
import { changeStorage } from './precautions.js';
import { usedBytes, valuesIn } from './settings-log.js';
import { download, freeUp, STORAGE } from './upload.js';

/** Its file's name, and its text. */
export function snapshotFile(saved: SavedSettings): [string, string] {
  const json = JSON.stringify(saved);
  return [SNAPSHOT_FILES[saved.sequence & 1], `${json} ${checksum(json)}`];
}

async function newestSnapshot(link: Link): Promise<SavedSettings> {
  let newest: SavedSettings = { version: 1, sequence: 0, values: {} };
  for (const file of SNAPSHOT_FILES) {
    const [, json, crc] = (await download(link, file)).match(/^(.+) (\d+)$/) ?? [];
    const saved = json && Number(crc) === checksum(json) && JSON.parse(json);
    if (saved?.version === 1 && saved.sequence > newest.sequence) newest = saved;
  }
  return newest;
}

/** Whether the log is missing, or more than half full. */
export function needsRenewal(log = ''): boolean {
  return !log || usedBytes(log) > log.length / 2;
}

/**
 * Folds the log into a snapshot, and leaves an empty one. The log goes only once the snapshot is
 * whole, so the settings are the same after every step.
 */
export async function renewLog(link: Link): Promise<void> {
  const log = await download(link, LOG_FILE);
  const { totalBytes } = await link.evaluate<{ totalBytes: number }>(`${STORAGE}.getStats()`);
  const bytes = logBytes(totalBytes, log.length);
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

/** Whether the firmware has saved the setting. It is not asked if it would have to make the log. */
async function savedInLog(link: Link, set: string): Promise<boolean> {
  try {
    const hasLog = `!!${call(`${STORAGE}.read`, LOG_FILE)}`;
    return await link.evaluate(`${hasLog} && Promise.resolve(${set}).then(() => true)`);
  } catch (error) {
    if (error instanceof BoardError && error.message.startsWith('no room to save')) return false;
    throw error;
  }
}

/** Changes a setting and saves it, however many saves there have been. */
export async function saveSetting(link: Link, name: string, value: Value): Promise<void> {
  const set = call('spindown.set', name, value);
  if (await savedInLog(link, set)) return;
  await changeStorage(link, { doing: 'Making room to save settings' }, async () => {
    await renewLog(link);
    await link.evaluate(set);
  });
}
