// What the subcommands that talk to a board have in common.
import { type Command, InvalidArgumentError } from 'commander';
import { UserError } from '../../common/errors.js';
import { notice } from '../../common/terminal.js';
import { DAMAGED } from '../../formats/page.js';
import { DIRECTORY } from '../../link/flash/page.js';
import { type Link, NoAnswer, openLink, type PortOptions } from '../../link/link.js';
import { OutOfMemory } from '../../link/out-of-memory.js';
import { framWarnings } from '../../link/status.js';

const FLAGS_SECONDS = 15;

export function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 65536) return Number(text);
  throw new InvalidArgumentError('It takes a number from 0 to 65535.');
}

export function addPortOption(command: Command): Command {
  return command.option(
    '-p, --port <port>',
    'a serial port or tcp://HOST:PORT (default: $SPINDOWN_PORT, or the only USB serial port)',
  );
}

export function addModuleOptions(command: Command): Command {
  const names = (list: string): string[] => list.split(',');
  return command
    .option('--without <modules>', 'optional modules to leave out', names)
    .option('--with <modules>', 'modules that must be stored, where Storage is short', names)
    .option('--storage', 'put the firmware into Storage, though the board has a spare page');
}

export function addCopiesOption(command: Command): Command {
  return command.option(
    '--copies <folder>',
    'where the host keeps copies of Storage (default: $SPINDOWN_COPIES, or your state folder)',
  );
}

/** For after a sync, which leaves out the sectors of an FRAM that is missing or set aside. */
export async function warnOfFram(link: Link): Promise<void> {
  framWarnings(await link.evaluate('spindown.status()')).forEach(notice);
}

async function checkRunning(link: Link): Promise<void> {
  if (await link.evaluate('!!global.spindown')) return;
  if (await link.evaluate(`${DIRECTORY} === ""`)) throw new UserError(DAMAGED);
  throw new UserError(`the firmware is not running on ${link.name}: run "spindown flash"`);
}

/** Espruino can abandon code for lack of memory without a word, but it sets a flag. */
function lacksMemory(link: Link): Promise<boolean> {
  return link.evaluate<string[]>('E.getErrorFlags()', FLAGS_SECONDS).then(
    (flags) => flags.includes('MEMORY'),
    (error) => error instanceof OutOfMemory,
  );
}

/** Runs `work` on a board that has the firmware running, and closes the port whatever happens. */
export async function withLink<T>(
  options: PortOptions,
  work: (link: Link) => Promise<T>,
): Promise<T> {
  const link = await openLink(options);
  try {
    await checkRunning(link);
    return await work(link);
  } catch (error) {
    throw error instanceof NoAnswer && (await lacksMemory(link)) ? new OutOfMemory() : error;
  } finally {
    await link.close();
  }
}
