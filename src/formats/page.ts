// The firmware in a board's spare page of flash, and the boot file that checks and starts it.
//
// A header comes first, then the body: three words, the main file, the modules and their directory.
// Each file begins on a word, as in Storage. Words are little-endian.
import { createHash } from 'node:crypto';
import type { SparePage } from '../../firmware/board/boards.js';
import { UserError } from '../common/errors.js';
import { type Files, wholeWords } from './storage.js';

export const MAIN_FILE = 'spindown';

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

const DIGEST_BYTES = 32;

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

/** As firmware/espruino/stored-files.ts reads it. */
function directoryLine(name: string, address: number, bytes: number): string {
  return `\n${name} ${hex(address, 8)} ${hex(bytes, 4)}`;
}

/** What the page begins with when it holds these files. The rest of it stays erased. */
export function pageImage(page: SparePage, files: Files): Buffer {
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
 * The same for every build, so that an upgrade makes no file in Storage. A main file in Storage comes
 * first: that is how the Web IDE and older releases store a firmware.
 */
export function pageBootFile({ address, bytes }: SparePage): string {
  const at = (offset: number): string => `0x${hex(address + offset, 8)}`;
  return `// Starts spindown from the spare page.
(function () {
  if (require("Storage").read("${MAIN_FILE}")) return require("${MAIN_FILE}");
  var crypto = require("crypto");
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
  if (!whole) return console.log('spindown: the firmware in the spare page is damaged: run "spindown flash"');
  global["\\xFF"].page = E.memoryArea(peek32(${at(Offset.DirectoryAddress)}), peek32(${at(Offset.DirectoryBytes)}));
  Modules.addCached("${MAIN_FILE}", E.memoryArea(${at(Offset.Main)}, peek32(${at(Offset.MainBytes)})));
})();
`;
}
