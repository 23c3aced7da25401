// The host's side of firmware/modules/bench.ts: keeps the board fed with steps, and its journal empty.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Gathered } from '../../../firmware/modules/bench-calls.js';
import { Field, Kind, totalsOf } from '../../../firmware/modules/journal/rows.js';
import type { Value } from '../../../firmware/settings/table.js';
import { UserError } from '../../common/errors.js';
import { notice, printable } from '../../common/terminal.js';
import { call } from '../../link/encode.js';
import { provideModules } from '../../link/flash/host-modules.js';
import { BoardError, type Link } from '../../link/link.js';
import { OutOfMemory } from '../../link/out-of-memory.js';
import { explainRefusal } from '../../link/refused-setting.js';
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

interface Memory {
  free: number | null;
  blocksize: number;
  smallBuffersUncounted?: boolean;
}

const BENCH = 'spindown.use("bench")()';
const ROW_BYTES = Field.Count * 8;
/** For the link's lines, the cache's work and the fewest requests in flight. */
const RESERVED_VARIABLES = 950;
/** The most is the firmware's own limit. Each takes about so many bytes. */
const IN_FLIGHT = { least: 4, most: 16, bytes: 1024 };
/** For a request of the usual 4 KiB, the cache lends its lines if it must. */
const LENT_SECTORS = 8;
const ROWS = { least: 24, most: 16_384 };
const LARGEST_BATCH_ROWS = 512;
/** Each look holds up the interpreter. This is in the board's time, and its bounds in ours. */
const LOOK_MS = { usual: 400, least: 5, most: 1000 };
const FIRST_LOOK_MS = 50;
/** Of our time. After so long a silence the board takes us for dead, and undoes what we changed. */
const HOLD_SECONDS = 60;

export class Session {
  readonly journal = new Journal();
  /** The board's uptime at the first look, and at the latest. */
  openedAt = 0;
  uptime = 0;
  /** The board's seconds in one of ours: 1, except on `sim`. */
  speed = 1;
  /** The largest request that the board has room for. */
  sectors = 0;
  private rows = 0;
  /** A speed that the board has certainly reached: `sim` slows down whenever the host is busy. */
  private topSpeed = 1;
  private asked: { sentMs: number; answeredMs: number } | undefined;

  private constructor(private readonly link: Link) {}

  /** Runs `work`, and leaves the board as it was however that ends. */
  static async run<T>(link: Link, work: (session: Session) => Promise<T>): Promise<T> {
    await provideModules(link, ['bench', 'journal']);
    if (!(await link.evaluate(`!!${BENCH}.hold`)))
      throw new UserError('the firmware is older than this tool: run "spindown flash"');
    const session = new Session(link);
    // What a killed command has left is not to be taken for the user's own.
    await link.evaluate(`${BENCH}.close()`);
    try {
      await session.learnSpeed();
      await session.hold();
      return await work(session);
    } finally {
      await session.close();
    }
  }

  /** Tells the board that we are alive, and may be silent for so much longer than usual. */
  async hold(busySeconds = 0): Promise<void> {
    await this.link.evaluate(call(`${BENCH}.hold`, (HOLD_SECONDS + busySeconds) * this.topSpeed));
  }

  /** Changes a setting for the length of the session. */
  async change(name: string, value: Value): Promise<void> {
    await this.link.evaluate(call(`${BENCH}.change`, name, value)).catch(explainRefusal);
  }

  /** With no sectors the board records its program's requests, and plays none. */
  async open(wantedSectors: number): Promise<void> {
    const { link } = this;
    const memory = await link.evaluate<Memory>('process.memory()');
    const spareBytes = ((memory.free ?? Infinity) - RESERVED_VARIABLES) * memory.blocksize;
    const { rows, inFlight, roomSectors } = divide(spareBytes);
    // A fast clock needs a long journal, and on the modelled board the queue takes no memory.
    const ampleRows = clamp(Math.floor((spareBytes - roomSectors * 512) / ROW_BYTES), ROWS);
    this.rows = memory.smallBuffersUncounted ? Math.max(rows, ampleRows) : rows;
    const mostSectors = Math.min(wantedSectors, Math.max(roomSectors, LENT_SECTORS));
    // Free memory may be in pieces.
    for (this.sectors = mostSectors; ; this.sectors >>= 1) {
      try {
        await link.evaluate(call(`${BENCH}.open`, this.rows, this.sectors, inFlight));
        break;
      } catch (error) {
        if (!(error instanceof BoardError && error.message.startsWith('no room'))) throw error;
        if (this.sectors <= 1) throw new OutOfMemory();
      }
    }
    this.openedAt = (await this.look()).uptime;
    await sleep(FIRST_LOOK_MS);
    await this.look();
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
    const gathered = await this.timed<Gathered>(
      call(`${BENCH}.take`, HOLD_SECONDS * this.topSpeed),
    );
    this.journal.add(gathered);
    return gathered;
  }

  /** As a mark would give them now. */
  async totals(): Promise<Totals> {
    return readTotals(totalsOf(await this.link.evaluate('spindown.status()')));
  }

  /** What the cache has now, which is less than `cache_sectors` if memory is short. */
  cacheSectors(): Promise<number> {
    return this.link.evaluate('spindown.status().cache_sectors');
  }

  rest(): Promise<void> {
    return sleep(clamp(LOOK_MS.usual / this.speed, LOOK_MS));
  }

  private async learnSpeed(): Promise<void> {
    const uptime = '{uptime:spindown.status().uptime}';
    await this.timed(uptime);
    await sleep(FIRST_LOOK_MS);
    await this.timed(uptime);
  }

  /** Asks something whose answer has the uptime, and learns the speed from that. */
  private async timed<T extends { uptime: number }>(expression: string): Promise<T> {
    const sentMs = performance.now();
    const answer = await this.link.evaluate<T>(expression);
    const answeredMs = performance.now();
    if (this.asked) {
      const boardMs = (answer.uptime - this.uptime) * 1000;
      this.speed = boardMs / (answeredMs - this.asked.answeredMs);
      this.topSpeed = Math.max(this.topSpeed, boardMs / (answeredMs - this.asked.sentMs));
    }
    this.asked = { sentMs, answeredMs };
    this.uptime = answer.uptime;
    return answer;
  }

  private async close(): Promise<void> {
    try {
      const left = await this.link.evaluate<string[]>(`${BENCH}.close()`);
      if (left.length)
        notice(`${printable(left.join(', '))} could not be put back: reset the board`);
    } catch (error) {
      notice(`${(error as Error).message}; the board puts its settings back within a minute`);
    }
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
