// Ends and starts the programs on a board, without losing a write or the USB connection.
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../../common/errors.js';
import { notice } from '../../common/terminal.js';
import { BoardError, DISK_SECONDS, type Link } from '../link.js';

/** A global that only a restart takes away. */
const MARK = 'global.spindownRestarting';
const RESTART_SECONDS = 60;

/** Calls on files cannot be turned away, so a program that makes them is caught between two. */
const SYNC_TRIES = 10;

interface ResetOptions {
  force?: boolean;
  /** For when the disk is about to be used again. */
  keepSpinning?: boolean;
}

/**
 * Turns the user's program away, syncs, stops the disk, and runs `then` before anything else can
 * write. It is one chain on the board, so that it ends properly even if the cable is pulled.
 */
const afterStopping = (then: string, keepSpinning = false): string => `((disk, calls) => {
  disk.read = disk.write = () => new Promise((_, no) => no(new Error("spindown is restarting")));
  var attempt = tries => disk.sync()
    .then(() => ${keepSpinning} || !disk.status().sectors || disk.standby())
    .then(stopped => {
      if (stopped && !disk.status().dirty_sectors) return void ${then};
      if (!tries) throw new Error("its program keeps using the disk");
      return attempt(tries - 1);
    });
  return attempt(${keepSpinning ? SYNC_TRIES : 1}).catch(error => { Object.assign(disk, calls); throw error; });
})(spindown, { read: spindown.read, write: spindown.write })`;

/** What is typed during a restart is lost, so it asks until it has an answer. */
async function restarted(link: Link): Promise<void> {
  const deadline = performance.now() + RESTART_SECONDS * 1000;
  while (link.connected && performance.now() < deadline) {
    await sleep(100);
    if (await link.evaluate(`!${MARK}`, 3).catch(() => false)) return;
  }
  throw new UserError(`${link.name} did not answer after its restart`);
}

/**
 * Runs the expression `last` and resets in one go. It may erase files: a firmware or a program runs
 * from its file, and must not outlive it.
 * The reset leaves out the user's `.bootcde`, and frees the memory that compacting needs.
 */
export async function stopAndReset(
  link: Link,
  last: string,
  { force, keepSpinning }: ResetOptions,
): Promise<void> {
  const reset = `(${last}, ${MARK} = 1, reset())`;
  if (!(await link.evaluate('!!(global.spindown && spindown.sync)'))) await link.evaluate(reset);
  else {
    console.error(keepSpinning ? 'Syncing.' : 'Syncing and stopping the disk.');
    try {
      await link.evaluate(
        afterStopping(reset, keepSpinning),
        force ? DISK_SECONDS / 4 : DISK_SECONDS,
      );
    } catch (error) {
      const problem = `the running firmware cannot sync${keepSpinning ? '' : ' and stop the disk'}: ${(error as Error).message}`;
      if (!link.connected || !(force || error instanceof BoardError)) throw error;
      if (!force)
        throw new UserError(`${problem}. Nothing was changed; --force drops what is not written`);
      notice(problem);
      await link.evaluate(reset);
    }
  }
  await restarted(link);
}

/** Runs all that a power-up would. */
export async function startPrograms(link: Link): Promise<void> {
  await link.evaluate(`(${MARK} = 1, load())`);
  await restarted(link);
}
