// Builds dist/, and notes from which sources.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { DIST, lastBuild, presentSources, recordBuild } from './sources.js';

const FOR_HOST = 'tsc';
const FOR_BOARDS = 'node scripts/compile-firmware.js && rollup -c --silent';
/** The sources that have no part in what a board gets. */
const HOST_ONLY = /^src\/(?!toolchain|common)/;

// Taken first, so that an edit during the build counts as one after it.
const sources = presentSources();
const last = lastBuild();

// tsc would leave behind what it made of a file that has gone.
for (const path of Object.keys(last?.sources ?? {}).filter((path) => !sources[path]))
  rmSync(`${DIST}/${path.replace(/\.ts$/, '.js')}`, { force: true });

const built = last?.finished ? last.sources : {};
const boardsAreBuilt =
  existsSync(`${DIST}/bundles`) &&
  Object.keys({ ...sources, ...built }).every(
    (path) => HOST_ONLY.test(path) || sources[path]?.hash === built[path]?.hash,
  );

recordBuild(sources, false);
const steps = boardsAreBuilt ? FOR_HOST : `${FOR_HOST} && ${FOR_BOARDS}`;
const { status } = spawnSync(steps, { shell: true, stdio: 'inherit' });
if (status !== 0) process.exit(status ?? 1);
recordBuild(sources, true);
