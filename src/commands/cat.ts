import { once } from 'node:events';
import type { Command } from 'commander';
import { diskPath } from '../link/files/paths.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption } from './shared/board.js';
import { readVolume } from './shared/volume.js';

export default function cat(command: Command): void {
  addPortOption(command)
    .description("write files from the board's disk to standard output, byte for byte")
    .argument('<paths...>', 'such as disk:/log.csv')
    .action((paths: string[], options: PortOptions) =>
      readVolume(options, async (volume) => {
        for (const path of paths.map(diskPath)) {
          for await (const piece of volume.read(path, (await volume.stat(path)).size))
            if (!process.stdout.write(piece)) await once(process.stdout, 'drain');
        }
      }),
    );
}
