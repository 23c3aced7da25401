// Stores a file byte for byte, with the upload code of Espruino's own tools.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';
import { crc32 } from '../../common/crc32.js';
import { UserError } from '../../common/errors.js';
import { call } from '../encode.js';
import type { Link } from '../link.js';

export const STORAGE = 'require("Storage")';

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
