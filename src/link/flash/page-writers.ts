// Warns of a program that would write to the spare page, where the firmware lies.
import { notice } from '../../common/terminal.js';
import type { Link } from '../link.js';
import { runsFromPage } from './page.js';
import { download } from './upload.js';

/** Espruino's module of this name takes the page by default. */
const EEPROM = /FlashEEPROM/;
/** As a string, so that it is found whatever name `require` and the module go by. */
const FLASH_MODULE = /["'`]Flash["'`]/;
const CHANGES_FLASH = /\b(write|erasePage)\b/;
const REQUIRED = /\brequire\(\s*["'`]([^"'`]{1,28})["'`]\s*\)/g;

/** The program's text, and those of the modules in Storage that it comes to require. */
async function textsOf(link: Link, code: string): Promise<string[]> {
  const texts = [code];
  const seen = new Set(['spindown']);
  for (const text of texts) {
    for (const [, name] of text.matchAll(REQUIRED)) {
      if (seen.has(name)) continue;
      seen.add(name);
      texts.push((await download(link, name)) || (await download(link, `${name}.js`)));
    }
  }
  return texts;
}

export async function warnOfPageWriter(link: Link, code: string): Promise<void> {
  if (!(await runsFromPage(link))) return;
  const text = (await textsOf(link, code)).join('\n');
  const usesEeprom = EEPROM.test(text);
  if (!usesEeprom && !(FLASH_MODULE.test(text) && CHANGES_FLASH.test(text))) return;
  notice(
    `this program uses ${usesEeprom ? 'FlashEEPROM' : 'Flash'}, and a write to the spare page would ` +
      'destroy the firmware there. Keep its data in Storage, or free the page with "spindown flash --storage"',
  );
}
