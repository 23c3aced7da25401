// Single commands, as states of the task. One that succeeds goes on in the state that it was given,
// and one that fails in the task's recovery state, which takes the failure from here.
import { addressOf } from '../espruino/memory.js';
import { issue, issueFlush, poll, prepare } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { Outcome } from '../kernel/outcome.js';
import type { Tolerance, Transfer } from '../kernel/pio.js';
import type { Command } from '../kernel/registers.js';
import { type Next, type State, sleep, task } from '../runtime/scheduler.js';
import { unconfigure } from './drive.js';
import { explain, type Failure, gatherEvidence, Remedy } from './failure.js';

/** What goes into the drive's registers, and how the command is run. What is left out is 0. */
export interface TaskFile {
  opcode: Command;
  features?: number;
  count?: number;
  /** The three LBA registers, and from bit 24 the head. */
  address?: number;
  /** `Transfer.Read` reads `count` sectors into `reply`. */
  transfer?: Transfer;
  tolerance?: Tolerance;
}

/**
 * Where a command's sector of data goes. It is made at boot: by the time of a recovery, memory may
 * have no piece left that is large enough.
 */
export const reply = new Uint8Array(512);

/** Of the latest command. */
export const latest = {
  /** False if it was allowed to fail, and did. */
  supported: true,
  /** The state that is to follow it. */
  next: undefined as Next,
  /** Until recovery has taken it. */
  failure: undefined as Failure | undefined,
};

export function command(taskFile: TaskFile, next: State): Next {
  kernel(prepare, taskFile.features, taskFile.count, taskFile.address);
  kernel(issue, taskFile.opcode, taskFile.transfer, taskFile.tolerance);
  return awaitCommand(next);
}

/** For a command that has been issued. @inline */
export function awaitCommand(next: Next): Next {
  latest.next = next;
  return polling;
}

function polling(): Next {
  const outcome: Outcome = kernel(poll, addressOf(reply, 1));
  if (outcome === Outcome.Again) return polling;
  if (outcome > 0) return sleep(outcome, polling);
  const next = latest.next as State;
  latest.next = undefined;
  latest.supported = outcome === Outcome.Done;
  return outcome === Outcome.Failed ? commandFailed : next();
}

/** In steps of their own, since each takes long. */
export function commandFailed(): Next {
  const evidence = gatherEvidence();
  return () => failed(explain(evidence));
}

/**
 * A drive discards a sector that it cannot flush, and stops there. Flushing on until it is empty
 * keeps the next flush from failing for a sector that is not its own.
 */
function failed(failure: Failure): Next {
  const discardedBefore = latest.failure && latest.failure.discarded;
  if (failure.remedy === Remedy.PowerCycle) unconfigure();
  if (!latest.failure) latest.failure = failure;
  latest.failure.discarded = failure.discarded;
  if (!failure.discarded || failure.discarded === discardedBefore) return task.recovery;
  kernel(issueFlush);
  return awaitCommand(task.recovery);
}

export function fail(failure: Failure): Next {
  latest.failure = failure;
  return task.recovery;
}

export function takeFailure(): Failure | undefined {
  const failure = latest.failure;
  latest.failure = undefined;
  return failure;
}
