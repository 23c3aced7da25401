// The host's side of firmware/modules/bench.ts: keeps the board fed with steps, and its journal empty.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Gathered } from '../../../firmware/bench.js';
import { Field, Kind, totalsOf } from '../../../firmware/modules/journal/rows.js';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import { call } from '../../link/encode.js';
import { BoardError, type Link } from '../../link/link.js';
import { Journal } from './recording.js';
import type { Step } from './steps.js';
import { readTotals, type Totals } from './totals.js';

/** How far a list of steps has got. It is the caller's, so that it outlasts a failure. */
export class Playback {
  readonly marks: Totals[] = [];
  /** The most by which a step reached the board after its time. */
  lateSeconds = 0;
  finished = false;
}

export interface Watch {
  signal?: AbortSignal;
  /** Called after each look at the board. What it throws ends the steps. */
  onLook?: (uptime: number) => void;
}

const BENCH = 'spindown.use("bench")()';
const ROW_BYTES = Field.Count * 8;
/** For the link's lines, the cache's work and the fewest requests in flight. */
const RESERVED_VARIABLES = 950;
/** The most is the firmware's own limit. Each takes about so many bytes. */
const IN_FLIGHT = { least: 4, most: 16, bytes: 1024 };
const ROWS = { least: 24, most: 16_384 };
const LARGEST_BATCH_ROWS = 512;
/** Each look holds up the interpreter. This is in the board's time, and its bounds in ours. */
const LOOK_MS = { usual: 400, least: 5, most: 1000 };
const FIRST_LOOK_MS = 50;

export class Session {
  readonly journal = new Journal();
  /** The board's uptime at the first look, and at the latest. */
  openedAt = 0;
  uptime = 0;
  /** The board's seconds in one of ours: 1, except on `sim`. */
  speed = 1;
  private lookedAtMs = 0;

  private constructor(
    private readonly link: Link,
    private readonly rows: number,
    /** The largest request that the board has room for. */
    readonly sectors: number,
  ) {}

  /** With no sectors the board records its program's requests, and plays none. */
  static async open(link: Link, wantedSectors: number): Promise<Session> {
    const { free, blocksize } = await link.evaluate<{ free: number | null; blocksize: number }>(
      'process.memory()',
    );
    const { rows, inFlight, roomSectors } = divide(
      ((free ?? Infinity) - RESERVED_VARIABLES) * blocksize,
    );
    // Free memory may be in pieces.
    for (let sectors = Math.min(wantedSectors, roomSectors); ; sectors >>= 1) {
      try {
        await link.evaluate(call(`${BENCH}.open`, rows, sectors, inFlight));
        return await new Session(link, rows, sectors).begin();
      } catch (error) {
        if (!(error instanceof BoardError && error.message.startsWith('no room'))) throw error;
        if (sectors > 1) continue;
        throw new UserError('the board is short of memory: lower cache_sectors, or reset it');
      }
    }
  }

  /** Two looks, to learn the speed. */
  private async begin(): Promise<this> {
    this.openedAt = (await this.look()).uptime;
    await sleep(FIRST_LOOK_MS);
    await this.look();
    return this;
  }

  /** Plays steps that end in a mark, until that or the signal. */
  async play(steps: Step[], playback: Playback, { signal, onLook }: Watch = {}): Promise<void> {
    const markCount = steps.filter((step) => step[Field.Code] === Kind.Mark).length;
    const batch = Math.min(LARGEST_BATCH_ROWS, Math.floor(this.rows / 4));
    let fed = 0;
    while (!signal?.aborted) {
      const { queued, marks, failure } = await this.look();
      playback.marks.push(...marks.map(readTotals));
      if (failure) throw new BoardError(`the board gave up: ${printable(failure)}`);
      onLook?.(this.uptime);
      playback.finished = playback.marks.length === markCount;
      if (playback.finished) return;
      for (let room = this.rows - queued; room >= batch && fed < steps.length; room -= batch) {
        const numbers = steps.slice(fed, fed + batch).flat();
        const late = await this.link.evaluate<number>(call(`${BENCH}.feed`, numbers));
        if (fed > 0) playback.lateSeconds = Math.max(playback.lateSeconds, late);
        fed += batch;
      }
      // A queue that is running low is looked at again at once.
      if (fed >= steps.length || queued > this.rows / 2) await this.rest();
    }
  }

  /** Empties the board's journal into ours. */
  async look(): Promise<Gathered> {
    const gathered = await this.link.evaluate<Gathered>(`${BENCH}.take()`);
    const nowMs = performance.now();
    if (this.lookedAtMs) {
      this.speed = (gathered.uptime - this.uptime) / ((nowMs - this.lookedAtMs) / 1000);
    }
    this.lookedAtMs = nowMs;
    this.uptime = gathered.uptime;
    this.journal.add(gathered);
    return gathered;
  }

  /** As a mark would give them now. */
  async totals(): Promise<Totals> {
    return readTotals(totalsOf(await this.link.evaluate('spindown.status()')));
  }

  rest(): Promise<void> {
    return sleep(clamp(LOOK_MS.usual / this.speed, LOOK_MS));
  }

  async close(): Promise<void> {
    await this.link.evaluate(`${BENCH}.close()`);
  }
}

/** Shares out the board's spare memory: the journal and the queue each have `rows`. */
function divide(spareBytes: number): { rows: number; inFlight: number; roomSectors: number } {
  const rows = clamp(Math.floor(spareBytes / 16 / ROW_BYTES), ROWS);
  const inFlight = clamp(Math.floor(spareBytes / 4 / IN_FLIGHT.bytes), IN_FLIGHT);
  const usedBytes = 2 * rows * ROW_BYTES + (inFlight - IN_FLIGHT.least) * IN_FLIGHT.bytes;
  // A power of two splits the usual requests evenly.
  const roomSectors = 2 ** Math.floor(Math.log2(Math.max(1, (spareBytes - usedBytes) / 512)));
  return { rows, inFlight, roomSectors };
}

function clamp(value: number, { least, most }: { least: number; most: number }): number {
  return Math.max(least, Math.min(most, value));
}
