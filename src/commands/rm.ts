import { posix } from 'node:path';
import type { Command } from 'commander';
import { UserError } from '../common/errors.js';
import { checkName, diskPath, shown } from '../link/files/paths.js';
import type { Entry, Volume } from '../link/files/volume.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption } from './shared/board.js';
import { changeVolume } from './shared/volume.js';

/** The path and all within it, each folder after its contents. */
async function innermostFirst(volume: Volume, path: string, { dir }: Entry): Promise<string[]> {
  let paths: string[] = [];
  for (const entry of dir ? await volume.list(path) : []) {
    checkName(entry.name, path);
    paths = paths.concat(await innermostFirst(volume, posix.join(path, entry.name), entry));
  }
  return [...paths, path];
}

export default function rm(command: Command): void {
  addPortOption(command)
    .description("remove files from the board's disk")
    .argument('<paths...>', 'such as disk:/log.csv')
    .option('-r, --recursive', 'remove folders, with all that is in them')
    .action((paths: string[], options: PortOptions & { recursive?: boolean }) =>
      changeVolume(options, async (volume) => {
        const doomed = new Set<string>();
        for (const path of paths.map(diskPath)) {
          if (path === '/') throw new UserError('disk:/ cannot be removed; "format" empties it');
          const entry = await volume.stat(path);
          if (entry.dir && !options.recursive)
            throw new UserError(`${shown(path)} is a folder: add -r to remove it`);
          for (const each of await innermostFirst(volume, path, entry)) doomed.add(each);
        }
        for (const path of doomed) await volume.unlink(path);
      }),
    );
}
