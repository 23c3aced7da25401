import type { Command } from 'commander';
import { printable, printJson, table } from '../common/terminal.js';
import { diskPath } from '../link/files/paths.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption } from './shared/board.js';
import { readVolume } from './shared/volume.js';

export default function ls(command: Command): void {
  addPortOption(command)
    .description("list a folder on the board's disk")
    .argument('[path]', 'a folder or a file', 'disk:/')
    .option('--json', 'print JSON')
    .action(async (argument: string, options: PortOptions & { json?: boolean }) => {
      const path = diskPath(argument);
      const entries = await readVolume(options, async (volume) => {
        const entry = await volume.stat(path);
        return entry.dir ? volume.list(path) : [entry];
      });
      if (options.json) return printJson({ entries });
      const rows = entries.map(({ mtime, dir, size }) => [
        mtime.replace('T', ' '),
        dir ? '-' : `${size}`,
      ]);
      const columns = table(rows).split('\n');
      for (const [i, { name, dir }] of entries.entries())
        console.log(`${columns[i]}  ${printable(name)}${dir ? '/' : ''}`);
    });
}
