import type { Command } from 'commander';
import { printJson, table } from '../common/terminal.js';
import { readSmart } from '../link/drive-data.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption, withLink } from './shared/board.js';

export default function smart(command: Command): void {
  addPortOption(command)
    .description("show the drive's own counts of starts and load cycles")
    .option('--wake', 'start the disk if it is stopped')
    .option('--json', 'print JSON, with every attribute')
    .action(async (options: PortOptions & { wake?: boolean; json?: boolean }) => {
      const data = await withLink(options, (link) => readSmart(link, options.wake));
      if (options.json) return printJson(data);
      const shown = (count: number | null): string => count?.toLocaleString('en') ?? 'not counted';
      console.log(
        table([
          ['starts and stops', shown(data.startStops)],
          ['load cycles', shown(data.loadCycles)],
          ['emergency unloads', shown(data.emergencyUnloads)],
          ['power cycles', shown(data.powerCycles)],
        ]),
      );
    });
}
