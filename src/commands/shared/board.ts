// What the subcommands that talk to a board have in common.
import type { Command } from 'commander';
import { UserError } from '../../common/errors.js';
import { type Link, openLink, type PortOptions } from '../../link/link.js';

export function addPortOption(command: Command): Command {
  return command.option(
    '-p, --port <port>',
    'a serial port or tcp://HOST:PORT (default: $SPINDOWN_PORT, or the only USB serial port)',
  );
}

/** Runs `work` on a board that has the firmware running, and closes the port whatever happens. */
export async function withLink<T>(
  options: PortOptions,
  work: (link: Link) => Promise<T>,
): Promise<T> {
  const link = await openLink(options);
  try {
    if (!(await link.evaluate('!!global.spindown')))
      throw new UserError(`the firmware is not running on ${link.name}: run "spindown flash"`);
    return await work(link);
  } finally {
    await link.close();
  }
}
