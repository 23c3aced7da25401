// Files to and from Storage, byte for byte. The upload code is that of Espruino's own tools.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';
import { crc32 } from '../../common/crc32.js';
import { UserError } from '../../common/errors.js';
import { call } from '../encode.js';
import type { Link } from '../link.js';

export const STORAGE = 'require("Storage")';
const COMPACT_SECONDS = 120;
/** Small enough for a board that is short of memory. */
const PIECE_BYTES = 384;

interface Utils {
  getUploadFileCode(name: string, content: string): string;
}

let utils: Utils | undefined;

/**
 * The package's entry point would also load its Bluetooth drivers and the plug-ins that go online,
 * and its serial layer sends Ctrl-C to a board that is slow to answer. So this takes one file of it.
 */
function loadUtils(): Utils {
  const path = createRequire(import.meta.url).resolve('espruino/core/utils.js');
  const Espruino = { Core: {} as { Utils: Utils } };
  runInNewContext(readFileSync(path, 'utf8'), { Espruino }, path);
  return Espruino.Core.Utils;
}

/** Each piece is acknowledged before the next is sent, and the whole is checked by its CRC. */
export async function upload(
  link: Link,
  name: string,
  text: string,
  onProgress: (fraction: number) => void,
): Promise<void> {
  utils ??= loadUtils();
  const statements = utils.getUploadFileCode(name, text).split('\n');
  for (const [i, statement] of statements.entries()) {
    await link.evaluate(statement);
    onProgress((i + 1) / statements.length);
  }
  const stored = await link.evaluate<number>(`E.CRC32(${call(`${STORAGE}.read`, name)})`);
  if (stored >>> 0 !== crc32(Buffer.from(text, 'latin1')))
    throw new UserError(`${name} reads back wrong`);
}

/** A file that is not there is empty. */
export async function download(link: Link, name: string): Promise<string> {
  for (let text = ''; ; ) {
    const read = call(`${STORAGE}.read`, name, text.length, PIECE_BYTES);
    const piece = atob(await link.evaluate<string>(`btoa(${read} || "")`));
    text += piece;
    if (piece.length < PIECE_BYTES) return text;
  }
}

/** Compacts Storage if fewer bytes are free. Returns whether that many now are. */
export async function freeUp(link: Link, bytes: number): Promise<boolean> {
  const enough = async (): Promise<boolean> =>
    (await link.evaluate<number>(`${STORAGE}.getFree()`)) >= bytes;
  if (await enough()) return true;
  // Compacting moves the user's files, and a power cut meanwhile can lose them all.
  console.error('Compacting Storage: keep the board plugged in.');
  await link.evaluate(`${STORAGE}.compact()`, COMPACT_SECONDS);
  return enough();
}
