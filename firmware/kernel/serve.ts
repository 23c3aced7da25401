// Serves the request whose turn it is, from the caches or from a disk that spins. Getting the disk to
// spin, and whatever goes wrong, is the power task's job.
import { countLines } from './cache.js';
import { State } from './lines.js';
import * as nvCache from './nv-cache.js';
import { gather, serveOffDisk } from './off-disk.js';
import { drainFirst, resumeCommand } from './on-disk.js';
import { Outcome } from './outcome.js';
import { noteBacklog } from './pace.js';
import { requestIn } from './queue.js';
import { hasData, isBarrier, Kind, type Request } from './request.js';
import { awaitsDrain, conditions, interrupted, Route, unsafeSectors } from './route.js';
import { beginSlice } from './slice.js';
import { currentRoute, Phase, turn } from './turn.js';

/** Works on it for one slice of time. `buffer` is the address of a read's or a write's data. */
export function serve(buffer: number): Outcome {
  const request = requestIn(turn.slot);
  if (nvCache.hasAlert()) return Outcome.Alert;
  if (hasData(request) && !buffer) return Outcome.NoBuffer;
  if (request.kind === Kind.Command || request.kind === Kind.Access) return Outcome.Procedure;
  turn.holdsLines = request.kind !== Kind.Read;
  beginSlice();
  while (turn.phase !== Phase.Done) {
    const outcome = advance(request, buffer);
    if (outcome !== Outcome.Done) return outcome;
    if (nvCache.hasAlert()) return Outcome.Again;
    // What was to come during a stop's flush gets its chance to cancel the stop.
    if (isFlushedStop(request)) return Outcome.Again;
  }
  if (request.kind === Kind.Standby) return concludeStop();
  const incomplete = isBarrier(request) && (unsafeSectors(request, 0) || awaitsDrain(request));
  return incomplete ? Outcome.Incomplete : Outcome.Done;
}

/** Works on the present phase. If that is `Done`, the next has begun. */
function advance(request: Request, buffer: number): Outcome {
  if (turn.phase === Phase.Routing) return begin(request, buffer);
  if (turn.phase === Phase.Draining) return drainFirst(request, buffer);
  if (turn.phase === Phase.Gathering) return gather(request, buffer);
  return resumeCommand(request, buffer);
}

/** The route may have changed since the power task asked for it. A stop always takes the disk. */
function begin(request: Request, buffer: number): Outcome {
  if (request.kind !== Kind.Standby && !turn.keepsToDisk) {
    if (currentRoute() === Route.OffDisk) return serveOffDisk(request, buffer);
    if (!conditions.ready) return Outcome.Unprepared;
    noteBacklog(unsafeSectors(request, turn.movedSectors));
  }
  turn.keepsToDisk = request.kind !== Kind.Read;
  turn.phase = Phase.Draining;
  return Outcome.Done;
}

function isFlushedStop(request: Request): boolean {
  return request.kind === Kind.Standby && turn.phase === Phase.Done;
}

function concludeStop(): Outcome {
  // Writes land while the disk stops. Should that have to be tried again, they cancel it.
  turn.holdsLines = false;
  turn.keepsToDisk = false;
  if (conditions.laptopMode && countLines(State.Dirty, 0)) return Outcome.Cancelled;
  return interrupted() ? Outcome.Cancelled : Outcome.MayStop;
}
