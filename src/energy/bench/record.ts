// Records the requests of the board's own program.
import { UserError } from '../../common/errors.js';
import { Progress } from '../../common/progress.js';
import type { TraceRequest } from '../../formats/traces/trace.js';
import type { Link } from '../../link/link.js';
import { Session } from './session.js';

export interface Recording {
  /** Times count from the first. */
  requests: TraceRequest[];
  /** Requests that came while the board's journal was full. */
  lost: number;
  /** What ended it early, other than the signal. */
  failure?: UserError;
}

/** Until so many of the board's seconds have passed, or the signal. */
export function record(link: Link, seconds: number, signal?: AbortSignal): Promise<Recording> {
  return Session.run(link, (session) => listen(session, seconds, signal));
}

async function listen(session: Session, seconds: number, signal?: AbortSignal): Promise<Recording> {
  await session.open(0);
  const end = session.openedAt + seconds;
  const progress = new Progress('Recording');
  let failure: UserError | undefined;
  try {
    while (session.uptime < end && !signal?.aborted) {
      await session.rest();
      await session.look();
      if (seconds < Infinity) progress.update(1 - Math.max(0, end - session.uptime) / seconds);
    }
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    failure = error;
  }
  progress.finish();
  const { lostRows } = session.journal;
  const requests = session.journal.requests.filter(
    ({ time }) => time >= session.openedAt && time < end,
  );
  return {
    requests: requests.map((request) => ({
      ...request,
      time: Number((request.time - requests[0].time).toFixed(6)),
    })),
    lost: lostRows,
    failure,
  };
}
