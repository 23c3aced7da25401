// The firmware in a board's spare page of flash, and the boot file that checks and starts it.
//
// A header comes first, then the body: three words, the main file, the modules and their directory.
// Each file begins on a word, as in Storage. Words are little-endian.
import { createHash } from 'node:crypto';
import type { FlashArea } from '../../firmware/board/boards.js';
import { UserError } from '../common/errors.js';
import { HEADING, HEADING_BYTES, MAIN_FILE } from './firmware-files.js';
import { couldBeTorn, type Files, wholeWords } from './storage.js';

/** Its digit is the format's version. */
export const SIGNATURE = 'spindown page 1\n';

/**
 * Offsets in the page. The body is checked in halves, because Espruino's strings in flash end at
 * 64 KiB, and by SHA-256, because Espruino computes that in less than half the time of a CRC-32.
 */
export enum Offset {
  HalfBytes = 16,
  FirstDigest = 20,
  SecondDigest = 52,
  Body = 84,
  MainBytes = Body,
  DirectoryAddress = 88,
  DirectoryBytes = 92,
  Main = 96,
}

/** So much of a page tells whose it is. */
export const OPENING_BYTES = Offset.Main + HEADING_BYTES;
export const DAMAGED = 'the firmware in the spare page is damaged: run "spindown flash"';

const WORD_BYTES = 4;
const DIGEST_BYTES = 32;

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

/** As firmware/espruino/stored-files.ts reads it. */
function directoryLine(name: string, address: number, bytes: number): string {
  return `\n${name} ${hex(address, 8)} ${hex(bytes, 4)}`;
}

/** What the page begins with when it holds these files. The rest of it stays erased. */
export function pageImage(page: FlashArea, files: Files): Buffer {
  const padded = (text: string): string => text.padEnd(wholeWords(text.length), '\0');
  const main = files.get(MAIN_FILE) as string;
  let text = '\0'.repeat(Offset.Main) + padded(main);
  let directory = '';
  for (const [name, module] of files) {
    if (name === MAIN_FILE) continue;
    directory += directoryLine(name, page.address + text.length, module.length);
    text += padded(module);
  }
  const halfBytes = wholeWords((text.length + directory.length - Offset.Body) / 2);
  const image = Buffer.alloc(Offset.Body + 2 * halfBytes);
  if (image.length > page.bytes)
    throw new UserError(`the firmware's ${image.length} bytes do not fit into the spare page`);

  image.write(text + directory, 'latin1');
  image.write(SIGNATURE, 'latin1');
  image.writeUInt32LE(halfBytes, Offset.HalfBytes);
  image.writeUInt32LE(main.length, Offset.MainBytes);
  image.writeUInt32LE(page.address + text.length, Offset.DirectoryAddress);
  image.writeUInt32LE(directory.length, Offset.DirectoryBytes);
  const digestFrom = (start: number): Buffer =>
    createHash('sha256')
      .update(image.subarray(start, start + halfBytes))
      .digest();
  image.set(digestFrom(Offset.Body), Offset.FirstDigest);
  image.set(digestFrom(Offset.Body + halfBytes), Offset.SecondDigest);
  return image;
}

/**
 * How many bytes of a page that opens so are ours, whole or torn. The page is written in order, so
 * one that a power cut has left within its header ends with the word that was torn.
 */
export function ownBytes(page: FlashArea, opening: string): number {
  if (opening.startsWith(SIGNATURE) || HEADING.test(opening.slice(Offset.Main))) {
    const bytes = Offset.Body + 2 * Buffer.from(opening, 'latin1').readUInt32LE(Offset.HalfBytes);
    return bytes <= page.bytes ? bytes : Offset.FirstDigest;
  }
  let end = WORD_BYTES;
  while (opening.startsWith(SIGNATURE.slice(0, end))) end += WORD_BYTES;
  return couldBeTorn(opening.slice(0, end), SIGNATURE.slice(0, end)) ? end : 0;
}

/**
 * Statements that check the page and start the firmware. They leave the page's directory in the hidden
 * variable `page`, or an empty string if it is damaged.
 */
function loader({ address, bytes }: FlashArea): string {
  const at = (offset: number): string => `0x${hex(address + offset, 8)}`;
  return `  var crypto = require("crypto");
  var half = peek32(${at(Offset.HalfBytes)});
  function matches(start, digest) {
    var found = crypto.SHA256(E.memoryArea(start, half));
    return E.toString(found) === E.memoryArea(digest, ${DIGEST_BYTES});
  }
  var whole = E.memoryArea(${at(0)}, ${SIGNATURE.length}) === ${JSON.stringify(SIGNATURE)}
    && half > 0 && half <= ${(bytes - Offset.Body) / 2}
    && matches(${at(Offset.Body)}, ${at(Offset.FirstDigest)})
    && matches(${at(Offset.Body)} + half, ${at(Offset.SecondDigest)});
  Modules.removeCached("crypto");
  global["\\xFF"].page = "";
  if (!whole) return console.log('spindown: ${DAMAGED}');
  global["\\xFF"].page = E.memoryArea(peek32(${at(Offset.DirectoryAddress)}), peek32(${at(Offset.DirectoryBytes)}));
  Modules.addCached("${MAIN_FILE}", E.memoryArea(${at(Offset.Main)}, peek32(${at(Offset.MainBytes)})));`;
}

/**
 * The same for every build, so that an upgrade makes no file in Storage. A main file in Storage comes
 * first: that is how the Web IDE and older releases store a firmware.
 */
export function pageBootFile(page: FlashArea): string {
  return `// Starts spindown from the spare page.
(function () {
  if (require("Storage").read("${MAIN_FILE}")) return require("${MAIN_FILE}");
${loader(page)}
})();
`;
}

/** A main file in Storage that starts the page, for a program that requires it before the boot file has run. */
export function pageMainFile(page: FlashArea): string {
  return `// Loads spindown from the spare page.
(function () {
${loader(page)}
  module.exports = global.spindown;
})();
`;
}
