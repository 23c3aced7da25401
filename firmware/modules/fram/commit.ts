// The power task's short way through a `commit()` that the FRAM can serve. A logger makes one for every
// line, and the general way keeps the board awake for 60 ms more, mostly to review every timer.
import { keepHeadroom } from '../../cache/size.js';
import { stopTimer } from '../../cache/write-back.js';
import { Alert } from '../../kernel/fram/state.js';
import { nextOffDiskCommit } from '../../kernel/index.js';
import { at, direct, kernel } from '../../kernel/link.js';
import { Outcome } from '../../kernel/outcome.js';
import { Kind } from '../../kernel/request.js';
import { power } from '../../power/mode.js';
import { requests } from '../../power/requests.js';
import { idle, reviewing } from '../../power/task.js';
import { keepWatch } from '../../power/watchdog.js';
import { type Next, rest, task } from '../../runtime/scheduler.js';
import { fram, settle } from './state.js';

/** The hook on barriers: a task that is at rest takes a commit up in `committing`. */
export function noticeCommit(kind: Kind): Promise<unknown> {
  if (kind === Kind.Commit && !task.alarm) rest(fram.committing);
  return fram.nextBarrier(kind);
}

/** Stands in for `idle`, and leaves to that whatever else it meets, at any step. */
export function committing(): Next {
  const slot = kernel(nextOffDiskCommit);
  const request = requests[slot];
  if (!request) return idle;
  const outcome: Outcome = direct.serve(at.memory, 0);
  if (outcome !== Outcome.Done) return outcome === Outcome.Again ? fram.committing : idle;
  request.onDone(undefined);
  requests[slot] = undefined;
  direct.retire(at.memory, slot);
  if (power.mode !== 'off' || !power.known) return reviewing;
  if (requests.some((other) => other) || settle(Alert.None)) return reviewing;
  // The drive has no supply, nothing is dirty and nothing waits. So no timer has work.
  rest(idle);
  stopTimer();
  keepWatch(false);
  keepHeadroom();
}
