import { posix } from 'node:path';
import type { Command } from 'commander';
import { UserError } from '../common/errors.js';
import { goInto } from '../link/files/copy.js';
import { diskPath, isOnDisk, shown } from '../link/files/paths.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption } from './shared/board.js';
import { changeVolume } from './shared/volume.js';

export default function mv(command: Command): void {
  addPortOption(command)
    .description("rename or move files and folders within the board's disk")
    .argument('<paths...>', 'the sources, and last the new name or a folder')
    .action((paths: string[], options: PortOptions) => {
      const [sources, target] = [paths.slice(0, -1).map(diskPath), paths[paths.length - 1]];
      if (!sources.length) throw new UserError('mv needs a source and a target');
      if (paths.some((path) => isOnDisk(path) !== isOnDisk(target)))
        throw new UserError('mv works within the disk: to or from the host, use cp and rm');
      return changeVolume(options, async (volume) => {
        const path = diskPath(target);
        // A folder may be given its own name in other capitals.
        const respelt = sources.length === 1 && sources[0].toUpperCase() === path.toUpperCase();
        const into = !respelt && goInto(target, (await volume.find(path))?.dir, sources.length);
        const moves = new Map<string, [string, string]>();
        for (const from of sources) {
          const { name } = await volume.stat(from);
          const to = into ? posix.join(path, name) : path;
          if (moves.has(to.toUpperCase()))
            throw new UserError(`two of the files would both become ${shown(to)}`);
          moves.set(to.toUpperCase(), [from, to]);
        }
        for (const [from, to] of moves.values()) await volume.rename(from, to);
      });
    });
}
