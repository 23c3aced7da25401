// While the disk spins anyway, fetches the sectors that the open files will need once it has stopped.
import { power } from '../../power/mode.js';
import { findFree } from './fat.js';
import { fs, type Job } from './state.js';

/** It serves the two files that were opened last, as the buffers have no room for more. */
export function lookingAhead(): Job {
  const wanted: number[] = [];
  const ignore = (): boolean => (fs.missed = false);
  let writer: unknown;
  return {
    step: () => {
      fs.openFiles.slice(-2).forEach((file) => {
        const link = fs.linkAt(file.lastCluster);
        if (!file.entryAt || file.runStart > file.position) return;
        wanted.push(file.entryAt);
        if (file.position % 512 && file.position < file.runEnd)
          wanted.push(file.base + file.position);
        if (file.openMode !== 'r') writer = wanted.push(link);
        else if (file.runEnd < file.bytes) wanted.push(link, link + 512);
      });
      return () => {
        if (power.mode !== 'running' || !(writer || wanted[0])) return [];
        if (!writer) fs.load(wanted[0]) && wanted.shift();
        else if ((findFree() as number) >= 0) writer = !wanted.push(fs.linkAt(fs.nextFree) + 512);
      };
    },
    onDone: ignore,
    // Whoever needs the sector will meet the failure.
    onError: ignore,
  };
}
