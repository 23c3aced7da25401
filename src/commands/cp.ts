import type { Command } from 'commander';
import { UserError } from '../common/errors.js';
import { quantity } from '../common/terminal.js';
import { copyFromDisk, copyToDisk } from '../link/files/copy.js';
import { isOnDisk } from '../link/files/paths.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption } from './shared/board.js';
import { changeVolume, readVolume } from './shared/volume.js';

export default function cp(command: Command): void {
  addPortOption(command)
    .description("copy files to or from the board's disk, whose paths begin with disk:")
    .argument('<paths...>', 'the sources, and last the target: log.csv disk:/, or disk:/log.csv .')
    .option('-r, --recursive', 'copy folders, with all that is in them')
    .action(async (paths: string[], options: PortOptions & { recursive?: boolean }) => {
      const [sources, target] = [paths.slice(0, -1), paths[paths.length - 1]];
      const toDisk = isOnDisk(target);
      if (!sources.length) throw new UserError('cp needs a source and a target');
      if (sources.some((source) => isOnDisk(source) === toDisk))
        throw new UserError('either the target or else every source must begin with disk:');
      const { files, bytes } = await (toDisk ? changeVolume : readVolume)(options, (volume) =>
        (toDisk ? copyToDisk : copyFromDisk)(volume, sources, target, options.recursive),
      );
      console.error(`Copied ${files} file${files === 1 ? '' : 's'}, ${quantity(bytes, 'B')}.`);
    });
}
