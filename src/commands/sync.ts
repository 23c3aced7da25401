import type { Command } from 'commander';
import { DISK_SECONDS, type PortOptions } from '../link/link.js';
import { addPortOption, withLink } from './shared/board.js';

export default function sync(command: Command): void {
  addPortOption(command)
    .description('write the dirty sectors to the medium')
    .action(async (options: PortOptions) => {
      await withLink(options, (link) => link.evaluate('spindown.sync()', DISK_SECONDS));
      console.log('All earlier writes are on the medium.');
    });
}
