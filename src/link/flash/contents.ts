// What a board's Storage holds, and which of it is the user's.
import { BOARDS, type Board } from '../../../firmware/board/boards.js';
import { Progress } from '../../common/progress.js';
import {
  BOOT_FILES,
  HEADING,
  HEADING_BYTES,
  LOG_FILE,
  MAIN_FILE,
} from '../../formats/firmware-files.js';
import { pageBootFile } from '../../formats/page.js';
import { couldBeTorn, ERASED, type Files } from '../../formats/storage.js';
import { BOOT_LINE, storageFiles } from '../../toolchain/bundles.js';
import type { Link } from '../link.js';
import { isFirstChunk, nextChunk } from './appendable.js';
import { checksum } from './memory.js';
import { valuesIn } from './settings-log.js';
import { bytesLiteral, download, STORAGE } from './upload.js';

export interface Identity {
  espruinoName: string;
  version: string;
  serial: string;
  /** If it is one that has a firmware of its own. */
  board?: Board;
}

export interface Contents {
  totalBytes: number;
  /** The firmware's files and its boot file, of any build, whole or torn: each one's CRC-32. */
  firmware: Map<string, number>;
  /** All the others: the settings, the saved program, the user's data. */
  own: Files;
}

interface Outline {
  bytes: number;
  start: string;
  crc: number;
}

const BOOT_TEXTS = [
  BOOT_LINE,
  ...BOARDS.flatMap(({ sparePage }) => (sparePage ? pageBootFile(sparePage) : [])),
];

export async function identify(link: Link): Promise<Identity> {
  const [espruinoName, version, serial] = await link.evaluate<string[]>(
    '[process.env.BOARD, process.env.VERSION, process.env.SERIAL || ""]',
  );
  const board = BOARDS.find((known) => known.espruinoName === espruinoName);
  return { espruinoName, version, serial, board };
}

async function outlineOf(link: Link, name: string): Promise<Outline | undefined> {
  const [bytes, start, crc] = await link.evaluate<[number, string, number]>(
    `(text => [text.length, btoa(text.substr(0, ${HEADING_BYTES})), E.CRC32(text)])(${STORAGE}.read(${bytesLiteral(name)}) || "")`,
  );
  return bytes ? { bytes, start: atob(start), crc: crc >>> 0 } : undefined;
}

/** A name that a power cut has torn may be listed, and yet lead to no file. */
async function outlines(link: Link): Promise<Map<string, Outline>> {
  const found = new Map<string, Outline>();
  for (const listed of await link.evaluate<string[]>(`${STORAGE}.list().map(name => btoa(name))`)) {
    let name = atob(listed);
    const chunked = isFirstChunk(name);
    let outline = await outlineOf(link, name);
    while (outline) {
      found.set(name, outline);
      name = nextChunk(name);
      outline = chunked ? await outlineOf(link, name) : undefined;
    }
  }
  return found;
}

function isFirmware(name: string, { start }: Outline): boolean {
  if (storageFiles(BOARDS[0].name).has(name)) return true;
  return name.startsWith(MAIN_FILE) && HEADING.test(start);
}

function isOurBootFile(name: string, text: string): boolean {
  return BOOT_FILES.includes(name) && BOOT_TEXTS.some((ours) => couldBeTorn(text, ours));
}

/** A file whose content is among the `known` is not fetched. */
export async function readContents(link: Link, known: string[] = []): Promise<Contents> {
  const { totalBytes } = await link.evaluate<{ totalBytes: number }>(`${STORAGE}.getStats()`);
  const contents: Contents = { totalBytes, firmware: new Map(), own: new Map() };
  const fetch = (name: string, { bytes, crc }: Outline): Promise<string> | string =>
    [...known, ...BOOT_TEXTS, ERASED.repeat(bytes)].find(
      (text) => text.length === bytes && checksum(text) === crc,
    ) ?? download(link, name);

  const files = [...(await outlines(link))];
  const progress = new Progress('Reading Storage');
  for (const [index, [name, outline]] of files.entries()) {
    progress.update(index / files.length);
    const text = isFirmware(name, outline) ? undefined : await fetch(name, outline);
    if (text === undefined || isOurBootFile(name, text)) contents.firmware.set(name, outline.crc);
    else if (text) contents.own.set(name, text);
  }
  progress.finish();
  return contents;
}

/** A log with no setting in it is none of the user's making. */
export function worthKeeping(own: Files): Files {
  const hasSettings = Object.keys(valuesIn(own.get(LOG_FILE) ?? '')).length > 0;
  return new Map([...own].filter(([name]) => name !== LOG_FILE || hasSettings));
}
