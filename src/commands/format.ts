import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Command } from 'commander';
import { UserError } from '../common/errors.js';
import { printable, quantity } from '../common/terminal.js';
import { findDrive } from '../link/drive-data.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption, withLink } from './shared/board.js';
import { onVolume } from './shared/volume.js';

/** The end of the input, and Ctrl-C, are no. */
async function agrees(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  let answer = '';
  terminal.question(`${question} [y/N] `, (typed) => {
    answer = typed;
    terminal.close();
  });
  await once(terminal, 'close');
  return /^y(es)?$/i.test(answer.trim());
}

export default function format(command: Command): void {
  addPortOption(command)
    .description("erase the board's disk, and make it one empty FAT volume")
    .option('-y, --yes', 'do not ask first')
    .action((options: PortOptions & { yes?: boolean }) =>
      withLink(options, async (link) => {
        const { drive, sectors } = await findDrive(link);
        const name = `${printable(drive)} (${quantity(sectors * 512, 'B')}) on ${link.name}`;
        if (!options.yes && !process.stdin.isTTY)
          throw new UserError(`this erases ${name}, and there is no terminal to ask at: add --yes`);
        if (!options.yes && !(await agrees(`Erase every file and partition of ${name}?`)))
          throw new UserError('nothing was changed');
        console.error('Formatting: keep the board plugged in.');
        await onVolume(link, true, (volume) => volume.format());
        console.log(`${name} is now one empty volume.`);
      }),
    );
}
