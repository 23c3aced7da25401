// A script that puts the firmware into the spare page, for a user who has only Espruino's Web IDE.
import type { FlashArea } from '../../../firmware/board/boards.js';
import { BOOT_FILES } from '../../formats/firmware-files.js';
import { pageBootFile, pageImage } from '../../formats/page.js';
import { ERASED, type Files } from '../../formats/storage.js';
import { literal } from '../encode.js';
import { checksum, FLASH } from './memory.js';
import { FLASH_OFFSET, writing } from './page.js';
import { bytesLiteral, STORAGE } from './upload.js';

const PARTS = 4;

/** The console runs each line as it comes, so the script needs no room in RAM. It erases nothing. */
export function pageScript(page: FlashArea, files: Files): string {
  const partBytes = page.bytes / PARTS;
  const parts = Array.from({ length: PARTS }, (_, index) => page.address + index * partBytes);
  const erasedCrc = checksum(ERASED.repeat(partBytes));
  const imageEnd = `(process.memory().flash_binary_end & ${FLASH_OFFSET})`;
  const lines = [
    `var boot = ${bytesLiteral(pageBootFile(page))}`,
    `var bootFile = ${literal(BOOT_FILES)}.find(name => (${STORAGE}.read(name) || boot) === boot)`,
    'var problem = !bootFile && "no boot file is free"',
    `if (${literal(parts)}.some(at => E.CRC32(E.memoryArea(at, ${partBytes})) !== ${erasedCrc})) problem = "the spare page is not erased"`,
    `if (${imageEnd} > ${page.address & FLASH_OFFSET}) problem = "Espruino reaches into the spare page"`,
    `var flash = ${FLASH}`,
    ...writing(page, pageImage(page, files), 'flash').map((write) => `if (!problem) ${write}`),
    `if (!problem) ${STORAGE}.write(bootFile, boot)`,
    'print(problem ? "spindown was not stored: " + problem : "spindown is stored: type load()")',
  ];
  return lines.map((line) => `${line};\n`).join('');
}
