// The power task's short way through a `commit()` that the FRAM can serve. A logger makes one for every
// line, and the general way keeps the board awake for 60 ms more, mostly to review every timer.
import { stopTimer } from '../../cache/write-back.js';
import { Trouble } from '../../kernel/fram/state.js';
import { nextTurn } from '../../kernel/index.js';
import { at, kernel, retire, serve } from '../../kernel/link.js';
import { Kind } from '../../kernel/queue.js';
import { Turn } from '../../kernel/serve.js';
import { known, mode } from '../../power/mode.js';
import { requests } from '../../power/requests.js';
import { framHooks, idle, reviewing } from '../../power/task.js';
import { keepWatch } from '../../power/watchdog.js';
import { type Next, rest } from '../../runtime/scheduler.js';
import { settle } from './state.js';

/** Stands in for `idle`, and leaves to that whatever else it meets, at any step. @unpacked */
export function committing(): Next {
  // That is no slot if the request is of another kind, or needs the disk.
  const slot = kernel(nextTurn) - (Kind.Sync << Turn.KindShift);
  const request = requests[slot];
  if (!request) return idle;
  const outcome = serve(at, 0);
  if (outcome) return outcome > 0 ? framHooks.committing : idle;
  request.onDone(undefined);
  requests[slot] = undefined;
  retire(at, slot);
  if (mode !== 'off' || !known || requests.some((other) => other) || settle(Trouble.None))
    return reviewing;
  // The drive has no supply, nothing is dirty and nothing waits. So no timer has work.
  rest(idle);
  stopTimer();
  keepWatch(false);
}
