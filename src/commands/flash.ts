import type { Command } from 'commander';
import { printJson } from '../common/terminal.js';
import { type FlashOptions, flash } from '../link/flash/flash.js';
import { openLink, type PortOptions } from '../link/link.js';
import { addModuleOptions, addPortOption } from './shared/board.js';

export default function flashCommand(command: Command): void {
  addModuleOptions(addPortOption(command))
    .description('store the firmware on a board, so that it starts at power-up')
    .option('--board <name>', 'espruino-pico, raspberry-pi-pico or generic (default: detect it)')
    .option('--force', 'go on even if the running firmware cannot sync or stop the disk')
    .option('--json', 'print JSON')
    .action(async (options: PortOptions & FlashOptions & { json?: boolean }) => {
      const link = await openLink(options);
      const result = await flash(link, options).finally(() => link.close());
      if (options.json) return printJson(result);
      const bytes = result.files.reduce((sum, file) => sum + file.bytes, 0).toLocaleString('en');
      console.log(
        `Stored and verified ${result.files.length} files (${bytes} bytes) for ${result.board}. ` +
          `The firmware is running, and ${result.bootFile} starts it at power-up.`,
      );
    });
}
