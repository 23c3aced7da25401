// What to do about a failure: ever stronger remedies, as far as its kind warrants.
import { type Failure, Remedy } from '../ata/failure.js';
import { skip, writeBackStage } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { report } from '../runtime/events.js';
import type { Recovery, Request } from './requests.js';

export let retries = 0;

/** `Remedy.None` if all have been tried. Each sector that is written alone has tries of its own. */
export function nextRemedy(request: Request, error: Failure): Remedy {
  const stage = kernel(writeBackStage);
  if (!request.recovery || request.recovery.stage !== stage)
    request.recovery = { stage: stage, tried: Remedy.None, first: error };
  const recovery = request.recovery;
  const answers = error.refused || error.remedy < Remedy.PowerCycle;
  const strongest = answers && (stage > 0 || request.procedure) ? Remedy.Retry : error.remedy;
  if (recovery.tried >= strongest) return Remedy.None;
  retries++;
  recovery.tried++;
  return recovery.tried;
}

/**
 * For when no remedy is left. A write-back goes on without the sectors that the drive refuses.
 * Otherwise this returns the error with which the request fails.
 */
export function giveUp(request: Request, error: Failure, awaited: boolean): Failure | undefined {
  const recovery = request.recovery as Recovery;
  const first = recovery.first;
  if (!error.refused) {
    // The first error says what was wanted, and the last how things stand.
    if (error.message !== first.message) first.message += '; then ' + error.message;
    return first;
  }
  request.refusal = error;
  if (!kernel(skip)) return error;
  request.recovery = undefined;
  if (recovery.stage >= 0 && !awaited) report(error);
}
