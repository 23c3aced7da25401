// The board's journal, put together from the pieces that it hands over.

import type { Gathered } from '../../../firmware/modules/bench-calls.js';
import { Code, Field, Kind, modes } from '../../../firmware/modules/journal/rows.js';
import type { Mode } from '../../../firmware/spindown.js';
import { LARGEST_REQUEST_SECTORS } from '../../formats/traces/fit.js';
import type { TraceRequest } from '../../formats/traces/trace.js';
import { EnergyCurve, type Span } from '../curve.js';
import { OPERATIONS } from './steps.js';

export interface ModeChange {
  seconds: number;
  mode: Mode;
}

/** Below the meter's own step, so that nothing is merged until the curve is full. */
const CURVE_STEP_SECONDS = 0.05;

/** Times are the board's uptime. */
export class Journal {
  readonly modes: ModeChange[] = [];
  /** When each stop began, with its flush. */
  readonly stops: number[] = [];
  readonly energy = new EnergyCurve(CURVE_STEP_SECONDS);
  readonly requests: TraceRequest[] = [];
  lostRows = 0;
  /** Where those would have been. */
  readonly gaps: Span[] = [];

  add({ uptime, journal, lost }: Gathered): void {
    const cells = new Float64Array(Uint8Array.from(Buffer.from(journal, 'base64')).buffer);
    for (let at = 0; at < cells.length; at += Field.Count) {
      const [seconds, code, value, wait] = cells.subarray(at, at + Field.Count);
      const kind = code & Code.KindMask;
      if (kind === Kind.Energy) this.energy.add(seconds, value);
      else if (kind === Kind.Mode) this.modes.push({ seconds, mode: modes()[value] });
      else if (kind === Kind.Stopping) this.stops.push(seconds);
      else {
        const sectors = code >> Code.SectorsShift;
        const request = { time: seconds, op: OPERATIONS[kind], lba: value, sectors };
        if (isValid(request))
          this.requests.push(wait > 0 ? { ...request, deadline: wait } : request);
      }
    }
    this.lostRows += lost;
    if (lost)
      this.gaps.push({
        from: this.energy.span.to || cells[cells.length - Field.Count],
        to: uptime,
      });
  }
}

/** The board notes a call before it refuses it. */
function isValid({ op, lba, sectors }: TraceRequest): boolean {
  if (op === 'sync') return true;
  return Number.isSafeInteger(lba) && lba >= 0 && sectors > 0 && sectors <= LARGEST_REQUEST_SECTORS;
}
