// Clears away what power cuts have left in Storage. Espruino's own calls do not show all of it, so
// this reads the flash.
import type { Board } from '../../../firmware/board/boards.js';
import { notice } from '../../common/terminal.js';
import {
  BOOT_FILES,
  LOG_FILE,
  PROGRAM_FILE,
  SNAPSHOT_FILES,
} from '../../formats/firmware-files.js';
import { couldBeTorn, isErased, NAME_BYTES, SIZE_BYTES } from '../../formats/storage.js';
import { storageFiles } from '../../toolchain/bundles.js';
import type { Link } from '../link.js';
import { FLASH, flashIsErased } from './memory.js';
import { erasing, STORAGE } from './upload.js';

/** Espruino erases a file by clearing the first word of its name. */
const CLEARED_BYTES = 4;
const HEADER_BYTES = SIZE_BYTES + NAME_BYTES;
/** All that follows a name's end is NUL, and a name that fills its field does not end in an erased byte. */
const WHOLE_NAME = /^[^\0]+\0+$|^[^\0]*[^\0\xff]$/;

/** For each file that is not erased, its name's whole field and its first word. */
function openings({ storage }: Board): string {
  return `(() => {
    var found = [];
    var at = ${storage.address};
    while (at + ${HEADER_BYTES} < ${storage.address + storage.bytes} && ~peek32(at)) {
      if (peek32(at + ${SIZE_BYTES})) found.push(btoa(${FLASH}.read(${HEADER_BYTES}, at + ${SIZE_BYTES})));
      at += ${HEADER_BYTES} + ((peek32(at) & 0xFFFFFF) + 3 & ~3);
    }
    return found;
  })()`;
}

/** The header is written before the content, so such a file holds nothing. */
function halfMade(name: string, firstWord: string): boolean {
  return !WHOLE_NAME.test(name) && isErased(firstWord);
}

/** One of the names that this tool erases, with some of its first bits cleared. */
function halfErased(name: string, board: Board): boolean {
  const ours = [...storageFiles(board.name).keys(), ...BOOT_FILES, PROGRAM_FILE, LOG_FILE];
  return [...ours, ...SNAPSHOT_FILES]
    .map((own) => own.padEnd(NAME_BYTES, '\0'))
    .some(
      (own) => own !== name && own.endsWith(name.slice(CLEARED_BYTES)) && couldBeTorn(own, name),
    );
}

async function eraseTornFiles(link: Link, board: Board): Promise<boolean> {
  const names = (await link.evaluate<string[]>(openings(board))).map(atob).flatMap((opening) => {
    const name = opening.slice(0, NAME_BYTES);
    return halfMade(name, opening.slice(NAME_BYTES)) || halfErased(name, board) ? name : [];
  });
  if (names.length) await link.evaluate(erasing(names));
  return names.length > 0;
}

/** A compaction ends by erasing the pages behind the last file, and Espruino trusts that it did. */
async function eraseFreePages(link: Link, { storage }: Board): Promise<boolean> {
  const { pageBytes } = storage;
  const freeBytes = await link.evaluate<number>(`${STORAGE}.getFree()`);
  const end = storage.address + storage.bytes;
  const start = end - Math.floor(freeBytes / pageBytes) * pageBytes;
  if (await flashIsErased(link, start, end - start)) return false;
  for (let page = start; page < end; page += pageBytes)
    if (!(await flashIsErased(link, page, pageBytes)))
      await link.evaluate(`${FLASH}.erasePage(${page})`);
  return true;
}

/** It does nothing if Storage is not where this board's Espruino has it. */
export async function clearRemnants(link: Link, board: Board): Promise<void> {
  const [address, bytes] = await link.evaluate<number[]>(
    `[process.memory().flash_code_start, ${STORAGE}.getStats().totalBytes]`,
  );
  if (address !== board.storage.address || bytes !== board.storage.bytes) return;
  const cleared = [await eraseTornFiles(link, board), await eraseFreePages(link, board)];
  if (cleared.includes(true)) notice('cleared away what a power cut had left in Storage');
}
