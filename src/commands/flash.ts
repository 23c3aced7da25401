import { type Command, Option } from 'commander';
import { printable, printJson } from '../common/terminal.js';
import { type Flashed, type FlashOptions, flash } from '../link/flash/flash.js';
import { openLink, type PortOptions } from '../link/link.js';
import { addCopiesOption, addModuleOptions, addPortOption } from './shared/board.js';

function report({ files, board, place, bootFile, restored }: Flashed): void {
  if (restored.length) console.log(`Put back ${printable(restored.join(', '))}.`);
  const bytes = files.reduce((sum, file) => sum + file.bytes, 0).toLocaleString('en');
  console.log(
    `Stored and verified ${files.length} files (${bytes} bytes) for ${board}. ` +
      `The firmware is running, and ${bootFile} starts it at power-up.`,
  );
  console.log(`It lies in ${place === 'page' ? 'the spare page' : 'Storage'}.`);
}

export default function flashCommand(command: Command): void {
  addCopiesOption(addModuleOptions(addPortOption(command)))
    .description('store the firmware on a board, so that it starts at power-up')
    .option('--board <name>', 'espruino-pico, raspberry-pi-pico or generic (default: detect it)')
    .addOption(
      new Option('--erase-page', "erase data in the spare page that is not spindown's").conflicts(
        'storage',
      ),
    )
    .option('--restore [copy]', "put the host's copy of Storage back (default: the newest)")
    .option('--force', 'go on even if the running firmware cannot sync or stop the disk')
    .option('--json', 'print JSON')
    .action(async (options: PortOptions & FlashOptions & { json?: boolean }) => {
      const link = await openLink(options);
      const result = await flash(link, options).finally(() => link.close());
      if (options.json) printJson(result);
      else report(result);
    });
}
