import type { Command } from 'commander';
import { diskPath } from '../link/files/paths.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption } from './shared/board.js';
import { changeVolume } from './shared/volume.js';

export default function mkdir(command: Command): void {
  addPortOption(command)
    .description("make folders on the board's disk")
    .argument('<paths...>', 'such as disk:/logs')
    .option('--parents', 'make the folders around it too, and accept those that exist')
    .action((paths: string[], options: PortOptions & { parents?: boolean }) =>
      changeVolume(options, async (volume) => {
        for (const path of paths.map(diskPath)) {
          if (!options.parents) await volume.mkdir(path);
          else
            for (const { index } of path.matchAll(/(?<=[^/])(\/|$)/g))
              await volume.ensureFolder(path.slice(0, index));
        }
      }),
    );
}
