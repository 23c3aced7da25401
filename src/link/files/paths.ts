// Paths on the disk as users write them, and which of the disk's names may become part of a path.
import { posix } from 'node:path';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';

const PREFIX = 'disk:';
const WINDOWS_DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

export const isOnDisk = (argument: string): boolean => argument.startsWith(PREFIX);

/** From the root, and without `.`, `..` or a last `/`. The prefix may be left out. */
export function diskPath(argument: string): string {
  return posix.resolve('/', isOnDisk(argument) ? argument.slice(PREFIX.length) : argument);
}

export const shown = (path: string): string => PREFIX + printable(path);

/**
 * Whoever wrote the disk chose its names. Throws unless this one can only mean an entry of the
 * folder that it is joined to, on `platform` too.
 */
export function checkName(name: string, folder: string, platform?: NodeJS.Platform): void {
  const unsafe =
    /^\.{0,2}$|[/\\:\p{Cc}]/u.test(name) ||
    (platform === 'win32' && (WINDOWS_DEVICE.test(name) || /[. ]$/.test(name)));
  if (unsafe) throw new UserError(`${shown(folder)} has an unsafe name: "${printable(name)}"`);
}
