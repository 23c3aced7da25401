// Settings in flash, in the files that stored.d.ts describes. A save only fills erased bytes of a
// file that is there already. Espruino makes a file by writing its header, and may compact first:
// a power cut in either can cost all of Storage.
import { errorOf } from '../espruino/errors.js';
import type { SavedSettings } from './stored.js';
import type { Definition, Value } from './table.js';

const enum Log {
  Name = 'spindown.set.v2',
  /** Where `flash` has made none. */
  Bytes = 1536,
  FileHeaderBytes = 32,
  /** More than any record has, so that this many erased bytes never lie within a torn one. */
  RecordBytes = 32,
}

/** All that has been saved. `warn` hears of each snapshot that is passed over. */
export function loadSaved(table: Definition[], warn: (text: string) => void): SavedSettings {
  let newest: SavedSettings = { version: 1, sequence: 0, values: {} };
  [0, 1].forEach((slot) => {
    const file = 'spindown.set' + slot;
    const text = require('Storage').read(file);
    if (!text) return;
    const end = text.lastIndexOf(' ');
    const json = text.slice(0, end);
    const saved = text.slice(end) === ' ' + E.CRC32(json) && (JSON.parse(json) as SavedSettings);
    if (!saved || saved.version !== 1) warn(file + ' is damaged or too new: not using it');
    else if (saved.sequence > newest.sequence) newest = saved;
  });
  const records = readLog();
  table.forEach((row) => {
    const text = latest(records, row.name);
    if (text) newest.values[row.name] = isNaN(+text) ? text : +text;
  });
  return newest;
}

export function save(name: string, value: Value): void {
  const records = readLog();
  if (latest(records, name) === '' + value) return;
  const storage = require('Storage');
  const log = storage.read(Log.Name);
  const spare = log
    ? log.length - records.length - Log.RecordBytes
    : storage.getFree() - Log.Bytes - Log.FileHeaderBytes;
  if (spare < 0) throw errorOf('no room to save: use "spindown set" on the host');
  const record = ' ' + value + keyOf(name);
  storage.write(Log.Name, record, records.length, log ? log.length : Log.Bytes);
  // By itself, so that it vouches for all the rest.
  storage.write(Log.Name, '\n', records.length + record.length);
}

/** The log without its erased end. Espruino also finds a part that runs past the end of a string. */
function readLog(): string {
  const log = require('Storage').read(Log.Name) || '';
  const end = log.indexOf('\xff'.repeat(Log.RecordBytes));
  return end < 0 ? log : log.slice(0, end);
}

/** The value in a setting's last whole record, or ''. */
function latest(records: string, name: string): string {
  const at = records.lastIndexOf(keyOf(name) + '\n');
  return at < 0 ? '' : records.slice(records.lastIndexOf(' ', at) + 1, at);
}

function keyOf(name: string): string {
  const crc = E.CRC32(name);
  return btoa(new Uint8Array([crc, crc >> 8])).slice(0, 2);
}
