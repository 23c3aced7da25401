// The records of the settings' log, which firmware/settings/stored.d.ts describes.
import { definitions, type Value } from '../../../firmware/settings/table.js';
import { LOG_FILE } from '../../formats/firmware-files.js';
import { ERASED } from '../../formats/storage.js';
import { call } from '../encode.js';
import type { Link } from '../link.js';
import { checksum } from './memory.js';
import { download, STORAGE } from './upload.js';

/** More than any record has, so that this many erased bytes never lie within a torn one. */
const RECORD_BYTES = 32;

export function keyOf(name: string): string {
  const crc = checksum(name);
  return Buffer.of(crc, crc >> 8)
    .toString('base64')
    .slice(0, 2);
}

/** The value in the last whole record of that name. */
export function latest(log: string, name: string): string | undefined {
  const records = [...log.matchAll(/ ([^ \n]+)([^ \n]{2})\n/g)];
  return records.findLast(([, , key]) => key === keyOf(name))?.[1];
}

export function valuesIn(log: string): Record<string, Value> {
  const values: Record<string, Value> = {};
  for (const { name } of definitions()) {
    const text = latest(log, name);
    if (text !== undefined) values[name] = Number.isNaN(Number(text)) ? text : Number(text);
  }
  return values;
}

export function usedBytes(log: string): number {
  const end = log.indexOf(ERASED.repeat(RECORD_BYTES));
  return end < 0 ? log.length : end;
}

/** The log must have room, and the firmware must not be running. */
export async function append(link: Link, name: string, value: string): Promise<void> {
  const log = await download(link, LOG_FILE);
  const at = usedBytes(log);
  const record = ` ${value}${keyOf(name)}`;
  await link.evaluate(call(`${STORAGE}.write`, LOG_FILE, record, at, log.length));
  // By itself, so that it vouches for all the rest.
  await link.evaluate(call(`${STORAGE}.write`, LOG_FILE, '\n', at + record.length));
}
