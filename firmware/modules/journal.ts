// A bounded record of mode changes, and of energy or of requests, which the host empties as it goes.

import { now } from '../espruino/clock.js';
import { allocate } from '../espruino/memory.js';
import { Kind as Request } from '../kernel/request.js';
import { isBarrier } from '../power/current.js';
import { on, removeListener } from '../runtime/events.js';
import type { Call } from '../runtime/hooks.js';
import type { Mode } from '../spindown.js';
import { Code, Field, Kind, modes } from './journal/rows.js';
import type { Meter } from './meter.js';

export interface Journal {
  cells: Float64Array;
  used: number;
  lost: number;
  /** Takes the journal's listeners away again. */
  end(): void;
}

const enum Steady {
  /** Power within this share, and so many watts, of the last row's needs no new row for a while. */
  Share = 0.03,
  Watts = 0.003,
  Seconds = 2,
}

export function beginJournal(rows: number, ofRequests: boolean): Journal {
  const cells = new Float64Array(allocate(rows * Field.Count * 8).buffer);
  const journal = { cells: cells, used: 0, lost: 0 } as Journal;
  const add = (code: number, value: number, seconds?: number, wait?: number): void => {
    // Energy is a running total, so a row less only blurs it. It leaves room for the other kinds.
    if (journal.used >= cells.length * (code === Kind.Energy ? 0.75 : 1)) {
      journal.lost++;
      return;
    }
    cells.set([seconds || now(), code, value, wait || 0], journal.used);
    journal.used += Field.Count;
  };
  journal.end = (ofRequests ? noteRequests : notePower)(add);
  return journal;
}

type Add = (code: number, value: number, seconds?: number, wait?: number) => void;

function notePower(add: Add): () => void {
  let watts = 0;
  let until = 0;
  const entered = (mode: Mode): void => add(Kind.Mode, modes().indexOf(mode));
  const stopping = (): void => add(Kind.Stopping, 0);
  const sampled = (meter: Meter): void => {
    const shown = meter.shown;
    const steady = Math.abs(shown.watts - watts) < watts * Steady.Share + Steady.Watts;
    if (steady && meter.sampledAt < until) return;
    watts = shown.watts;
    until = meter.sampledAt + Steady.Seconds;
    const by = shown.joules;
    add(
      Kind.Energy,
      by.starting + by.running + by.standby + by.off - meter.booked,
      meter.sampledAt,
    );
  };
  on('mode', entered);
  on('stopping', stopping);
  on('sample', sampled);
  return () => {
    removeListener('mode', entered);
    removeListener('stopping', stopping);
    removeListener('sample', sampled);
  };
}

function noteRequests(add: Add): () => void {
  const called = (call: Call): void => {
    const data = call.data as Uint8Array | number;
    const sectors = typeof data === 'number' ? data : data && data.byteLength / 512;
    const wait = call.options && call.options.wait;
    if (isBarrier(call.kind)) add(Kind.Sync, 0);
    else if (call.kind === Request.Read || call.kind === Request.Write)
      add(call.kind | (sectors << Code.SectorsShift), call.lba as number, 0, wait);
  };
  on('call', called);
  return () => removeListener('call', called);
}
