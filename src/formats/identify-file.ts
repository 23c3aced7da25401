// An IDENTIFY block in a file: its 512 bytes, or the hex words that `hdparm --Istdout` prints.
import { UserError } from '../common/errors.js';
import { printable } from '../common/terminal.js';
import { BLOCK_BYTES, type CheckedIdentity, checkedIdentity, wordsOf } from './ata-blocks.js';
import { readBytes } from './text/bytes.js';
import { decoderFor } from './text/encoding.js';
import { BadInput, count, quote } from './text/errors.js';

const LARGEST_FILE_BYTES = 64 * 1024;
const HEX_WORD = /^[0-9a-f]{4}$/i;
const EXPECTED = 'an IDENTIFY block is 512 bytes, or 256 hex words as from "hdparm --Istdout"';

async function readWhole(path: string): Promise<Buffer> {
  let file = Buffer.alloc(0);
  for await (const chunk of readBytes(path)) {
    file = Buffer.concat([file, chunk]);
    if (file.length > LARGEST_FILE_BYTES) throw new BadInput(`it is too large: ${EXPECTED}`);
  }
  if (!file.length) throw new BadInput('the file is empty');
  return file;
}

/** Lines around the words, such as the device's name or a shell's prompt, are passed over. */
function hexWords(text: string): Uint16Array {
  const words: number[] = [];
  text.split(/\r\n?|\n/).forEach((line, i) => {
    const fields = line.match(/[^\s\p{Cc}]+/gu) ?? [];
    const stray = fields.find((field) => !HEX_WORD.test(field));
    if (!stray) words.push(...fields.map((field) => Number.parseInt(field, 16)));
    else if (words.length % 256) throw new BadInput(`${quote(stray)} is not a hex word`, i + 1);
  });
  if (words.length === 256) return Uint16Array.from(words);
  throw new BadInput(`it has ${count(words.length, 'hex word')}: ${EXPECTED}`);
}

function wordsIn(file: Buffer): Uint16Array {
  if (file.length === BLOCK_BYTES && file.includes(0)) return wordsOf(file);
  let text: string;
  try {
    const decode = decoderFor(file);
    text = decode(file) + decode();
  } catch {
    throw new BadInput(`it has ${count(file.length, 'byte')}: ${EXPECTED}`);
  }
  return hexWords(text);
}

export async function readIdentityFile(path: string): Promise<CheckedIdentity> {
  try {
    const words = wordsIn(await readWhole(path));
    // The checksum's signature, A5, shows a block that was saved with the high bytes first.
    if (words[255] >> 8 === 0xa5 && (words[255] & 0xff) !== 0xa5 && (words[47] & 0xff) === 0x80)
      return checkedIdentity(words.map((word) => (word >> 8) | (word << 8)));
    return checkedIdentity(words);
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    const where = error.line ? `, line ${error.line}` : '';
    throw new UserError(printable(`${path}${where}: ${error.message}`));
  }
}
