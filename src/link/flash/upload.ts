// Files to and from Storage, byte for byte. The upload code is that of Espruino's own tools.
import { UserError } from '../../common/errors.js';
import { sum } from '../../common/statistics.js';
import { printable } from '../../common/terminal.js';
import { storedBytes } from '../../formats/storage.js';
import { BUNDLES } from '../../toolchain/bundles.js';
import { literal } from '../encode.js';
import type { Link } from '../link.js';
import { checksum } from './memory.js';

export const STORAGE = 'require("Storage")';
/** Small enough for a board that is short of memory. */
export const PIECE_BYTES = 384;
const COMPACT_SECONDS = 120;

/** What scripts/espruino-tools.js takes of them. */
interface EspruinoTools {
  getUploadFileCode(name: string, content: string): string;
}

/** Source code for a string of bytes, such as a file's name or content. */
export function bytesLiteral(text: string): string {
  return literal(Buffer.from(text, 'latin1'));
}

/** Each piece is acknowledged before the next is sent, and the whole is checked by its CRC. */
export async function upload(
  link: Link,
  name: string,
  text: string,
  onProgress = (_fraction: number): void => {},
): Promise<void> {
  const tools: EspruinoTools = await import(new URL('espruino-tools/utils.js', BUNDLES).href);
  const statements = tools
    .getUploadFileCode(name, text)
    .replace(/[\x80-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`)
    .split('\n');
  for (const [i, statement] of statements.entries()) {
    await link.evaluate(statement);
    onProgress((i + 1) / statements.length);
  }
  await verify(link, name, text);
}

/** The CRC-32 of a file, if it is there. */
export async function storedChecksum(link: Link, name: string): Promise<number | undefined> {
  const read = `${STORAGE}.read(${bytesLiteral(name)})`;
  const crc = await link.evaluate<number | null>(`(text => text ? E.CRC32(text) : null)(${read})`);
  return crc === null ? undefined : crc >>> 0;
}

export async function verify(link: Link, name: string, text: string): Promise<void> {
  if ((await storedChecksum(link, name)) !== checksum(text))
    throw new UserError(`${printable(name)} reads back wrong`);
}

/** A file that is not there is empty. */
export async function download(link: Link, name: string): Promise<string> {
  for (let text = ''; ; ) {
    const read = `${STORAGE}.read(${bytesLiteral(name)}, ${text.length}, ${PIECE_BYTES})`;
    const piece = atob(await link.evaluate<string>(`btoa(${read} || "")`));
    text += piece;
    if (piece.length < PIECE_BYTES) return text;
  }
}

/** Source code that erases these files. */
export function erasing(names: string[]): string {
  return `[${names.map(bytesLiteral)}].forEach(name => ${STORAGE}.erase(name))`;
}

/** What Storage could take after a compaction, if these files were erased. */
export async function roomWithout(link: Link, names: string[]): Promise<number> {
  const [{ totalBytes, fileBytes }, lengths] = await link.evaluate<
    [Record<string, number>, number[]]
  >(`[${STORAGE}.getStats(), ${literal(names)}.map(name => (${STORAGE}.read(name) || "").length)]`);
  return totalBytes - fileBytes + sum(lengths.filter(Boolean).map(storedBytes));
}

/** Compacts Storage if fewer bytes are free. Returns whether that many then are. */
export async function freeUp(link: Link, bytes: number): Promise<boolean> {
  const enough = async (): Promise<boolean> =>
    (await link.evaluate<number>(`${STORAGE}.getFree()`)) >= bytes;
  if (await enough()) return true;
  // Compacting moves the user's files, and a power cut meanwhile can lose them all.
  console.error('Compacting Storage: keep the board plugged in.');
  await link.evaluate(`${STORAGE}.compact()`, COMPACT_SECONDS);
  return enough();
}
