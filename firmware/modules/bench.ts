// Plays the host's steps by the board's own clock, so that the link's delays are in no measurement.
// If the host falls silent, the board undoes by itself all that the host changed.

import { ask } from '../api/barriers.js';
import { read, write } from '../api/calls.js';
import { get, set } from '../api/configuration.js';
import { status } from '../api/status.js';
import { borrow, giveBack } from '../cache/loan.js';
import { dirtySectors, keepHeadroom } from '../cache/size.js';
import { now } from '../espruino/clock.js';
import { errorOf } from '../espruino/errors.js';
import { Kind as Request } from '../kernel/request.js';
import { endBurst, times } from '../power/accesses.js';
import { power } from '../power/mode.js';
import { cutSupply, resolve } from '../power/task.js';
import { lastError, on, removeListener, report } from '../runtime/events.js';
import type { Value } from '../settings/table.js';
import type { Settings, Status } from '../spindown.js';
import type { BenchCalls, Gathered } from './bench-calls.js';
import { Code, Field, Kind, Safety, totalsOf } from './journal/rows.js';
import { beginJournal, type Journal } from './journal.js';

interface Bench {
  journal: Journal;
  /** All requests share it. It is borrowed. */
  data?: Uint8Array;
  /** Steps as they were fed, and the place of the next in the first batch. */
  batches: Float64Array[];
  next: number;
  queued: number;
  inFlight: number;
  mostInFlight: number;
  /** Made once: a function for each request would keep that call's variables alive. */
  served(): void;
  failed(error: Error): void;
  timer: number;
  markedAt: number;
  marks: number[][];
  failure?: string;
  errorBefore: string | null;
}

const enum Limit {
  /** Between looks at whether the cache has been written out. */
  DirtyMs = 50,
}

/** A setting as the user had it, and as the host has made it. */
type Change = [own: Value, lent?: Value];

/** What the host has borrowed, and the timer that takes it back. */
interface Loan {
  changes: { [name: string]: Change };
  timer?: number;
  warn(all: Status): void;
}

let bench: Bench | undefined;
let loan: Loan | undefined;

/** Each call is made when it is needed: a function that is kept takes RAM. */
export function install(): () => BenchCalls {
  return () => ({ hold: hold, change: change, open: open, feed: feed, take: take, close: close });
}

function hold(seconds: number): void {
  if (loan) clearTimeout(loan.timer as number);
  else {
    keepHeadroom();
    loan = { changes: {}, warn: warn };
    on('status', loan.warn);
  }
  loan.timer = setTimeout(close, seconds * 1000);
}

function warn(all: Status): void {
  const borrowed = ['the board'].concat(Object.keys((loan as Loan).changes));
  all.warnings.push('a host command has borrowed ' + borrowed.join(', '));
}

/** Without a value it puts back the user's own, which is the present one if that is the user's. */
function change(name: string, value?: Value): void {
  const changes = (loan as Loan).changes;
  const present = get(name) as Value;
  const own = changes[name] && changes[name][1] === present ? changes[name][0] : present;
  set(name as keyof Settings, value === undefined ? own : value, true);
  changes[name] = [own, value];
}

function close(): string[] {
  // First, since a larger cache may need its memory.
  endBench();
  if (!loan) return [];
  clearTimeout(loan.timer as number);
  removeListener('status', loan.warn);
  const left = Object.keys(loan.changes).filter((name) => {
    try {
      change(name);
      return false;
    } catch (error) {
      report(error as Error);
      return true;
    }
  });
  loan = undefined;
  return left;
}

function open(rows: number, sectors: number, mostInFlight: number): void {
  endBench();
  const b: Bench = {
    journal: beginJournal(rows, !sectors),
    batches: [],
    next: 0,
    queued: 0,
    inFlight: 0,
    mostInFlight: mostInFlight,
    served: () => {
      b.inFlight--;
      if (!b.timer) play(b);
    },
    failed: (error) => {
      b.failure = error.message;
    },
    timer: 0,
    markedAt: now(),
    marks: [],
    errorBefore: lastError,
  };
  bench = b;
  if (sectors) b.data = borrow(sectors * 512);
}

function endBench(): void {
  if (!bench) return;
  bench.batches = [];
  play(bench);
  bench.journal.end();
  if (bench.data) giveBack(bench.data);
  bench = undefined;
}

function opened(): Bench {
  if (bench) return bench;
  throw errorOf('the bench is not open: was the board reset, or the host silent?');
}

function feed(steps: number[]): number {
  const b = opened();
  const starved = !b.queued && b.inFlight < b.mostInFlight;
  const late = starved ? now() - b.markedAt - steps[Field.Seconds] : 0;
  b.batches.push(new Float64Array(steps));
  b.queued += steps.length / Field.Count;
  play(b);
  return late;
}

function take(holdSeconds?: number): Gathered {
  const b = opened();
  if (holdSeconds) hold(holdSeconds);
  const journal = b.journal;
  const gathered = {
    uptime: now(),
    journal: journal.used ? btoa(new Uint8Array(journal.cells.buffer, 0, journal.used * 8)) : '',
    lost: journal.lost,
    queued: b.queued,
    marks: b.marks,
    failure: b.failure || (lastError === b.errorBefore ? null : lastError),
  };
  journal.used = 0;
  journal.lost = 0;
  b.marks = [];
  return gathered;
}

/** Begins the steps that are due, and sets the timer for the next. */
function play(b: Bench): void {
  const again = (): void => {
    b.timer = 0;
    play(b);
  };
  if (b.timer) clearTimeout(b.timer);
  b.timer = 0;
  while (b.batches.length && b.inFlight < b.mostInFlight && !b.failure) {
    const steps = b.batches[0];
    const at = b.next;
    const marking = steps[at + Field.Code] === Kind.Mark;
    if (marking && b.inFlight) return;
    let waitMs = (b.markedAt + steps[at + Field.Seconds] - now()) * 1000;
    if (marking && waitMs < 1 && dirtySectors()) waitMs = Limit.DirtyMs;
    if (waitMs >= 1) {
      b.timer = setTimeout(again, waitMs);
      return;
    }
    b.queued--;
    b.next = (at + Field.Count) % steps.length;
    if (!b.next) b.batches.shift();
    if (marking) {
      // No policy is to learn a busy period from what went before.
      times.firstAccess = NaN;
      times.busyPeriod = NaN;
      endBurst();
      b.marks.push(totalsOf(status()));
      b.markedAt = now();
    } else {
      b.inFlight++;
      begin(steps[at + Field.Code], steps[at + Field.Value], steps[at + Field.Wait], b.data).then(
        b.served,
        b.failed,
      );
    }
  }
}

function begin(code: number, lba: number, wait: number, data?: Uint8Array): Promise<unknown> {
  if (code === Kind.Sync) return ask(lba === Safety.Committed ? Request.Commit : Request.Sync);
  if (code === Kind.Standby) return ask(Request.Standby);
  if (code === Kind.CutSupply) {
    return ask(Request.Command, {
      procedure: () => resolve(power.mode === 'standby' && cutSupply()),
    });
  }
  const part = (data as Uint8Array).subarray(0, (code >> Code.SectorsShift) * 512);
  return (code & Kind.Write ? write : read)(lba, part, wait ? { wait: wait } : undefined);
}
