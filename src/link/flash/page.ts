// Puts the firmware into a board's spare page, and never erases what may be someone else's.
import type { FlashArea } from '../../../firmware/board/boards.js';
import { Progress } from '../../common/progress.js';
import { Offset, OPENING_BYTES, ownBytes, SIGNATURE } from '../../formats/page.js';
import { couldBeTorn, isErased } from '../../formats/storage.js';
import type { Link } from '../link.js';
import { FLASH, flashHolds, flashIsErased, readFlash } from './memory.js';
import { append, latest } from './settings-log.js';
import { bytesLiteral } from './upload.js';

/** `espruino`: its image reaches into the page. `ours` may be of any build, and torn. */
export type Owner = 'nobody' | 'ours' | 'espruino' | 'unknown';

/** On the board: the page's directory if the firmware runs from there, and '' if the page is damaged. */
export const DIRECTORY = 'global["\\xFF"].page';

/**
 * What a torn erase leaves is no longer ours by its looks. So the settings' log, which takes a record
 * without a new file, says under this name that an erase has begun, and that it has ended.
 */
export const ERASE_RECORD = 'spare page';
const BEGUN = 'erasing';
const ENDED = 'erased';

/** The chip shows its flash at address 0 as well, and Espruino may be linked to run there. */
export const FLASH_OFFSET = 0xff_ffff;
/** The initial values of Espruino's variables follow the end that it reports, and take less than this. */
const DATA_BYTES = 4096;
const GAP_BYTES = 16;
/** No firmware runs while the page is written, so memory is plentiful. */
const PIECE_BYTES = 1536;

export function runsFromPage(link: Link): Promise<boolean> {
  return link.evaluate(`!!${DIRECTORY}`);
}

/** How far before the page Espruino's code ends. */
async function clearance(link: Link, page: FlashArea): Promise<number> {
  const end = await link.evaluate<number>('process.memory().flash_binary_end');
  return (page.address & FLASH_OFFSET) - (end & FLASH_OFFSET);
}

/** `log` is the settings' log. */
export async function ownerOf(link: Link, page: FlashArea, log = ''): Promise<Owner> {
  const clearBytes = await clearance(link, page);
  if (clearBytes < 0) return 'espruino';

  const opening = await readFlash(link, page.address, OPENING_BYTES);
  const used = ownBytes(page, opening);
  if (await flashIsErased(link, page.address + used, page.bytes - used))
    return isErased(opening) ? 'nobody' : 'ours';
  const signature = opening.slice(0, SIGNATURE.length);
  if (latest(log, ERASE_RECORD) === BEGUN && couldBeTorn(signature, SIGNATURE)) return 'ours';

  const imageEndsBefore =
    clearBytes > DATA_BYTES || (await flashIsErased(link, page.address - GAP_BYTES, GAP_BYTES));
  return imageEndsBefore ? 'unknown' : 'espruino';
}

export function pageHolds(link: Link, page: FlashArea, image: Buffer): Promise<boolean> {
  return flashHolds(link, page.address, image.toString('latin1'));
}

/**
 * Source code that spoils the page's digest, so that the next reset does not start the firmware.
 * One that is running is not disturbed, as it would be by an erase.
 */
export function retiring(page: FlashArea): string {
  return `${FLASH}.write([0, 0, 0, 0], ${page.address + Offset.FirstDigest})`;
}

/** The firmware must not be running. */
export async function erasePage(link: Link, page: FlashArea): Promise<void> {
  await append(link, ERASE_RECORD, BEGUN);
  await link.evaluate(`${FLASH}.erasePage(${page.address})`);
  await append(link, ERASE_RECORD, ENDED);
}

/** Each statement programs one piece. `flash` is an expression for Espruino's module. */
export function writing(page: FlashArea, image: Buffer, flash = FLASH): string[] {
  return Array.from({ length: Math.ceil(image.length / PIECE_BYTES) }, (_, index) => {
    const at = index * PIECE_BYTES;
    const piece = image.toString('latin1', at, at + PIECE_BYTES);
    return `${flash}.write(${bytesLiteral(piece)}, ${page.address + at})`;
  });
}

/** The page must be erased. Returns whether it reads back right. */
export async function writePage(link: Link, page: FlashArea, image: Buffer): Promise<boolean> {
  const statements = writing(page, image);
  const progress = new Progress('Writing the spare page');
  try {
    for (const [index, statement] of statements.entries()) {
      await link.evaluate(statement);
      progress.update(index / statements.length);
    }
  } finally {
    progress.finish();
  }
  return pageHolds(link, page, image);
}
