// The user's program in a simulation: it makes the calls, and tells the checker what comes of them.
import type { DiskError, Settings, Status } from '../../firmware/spindown.js';
import type { VirtualBoard } from '../virtual/model/board.js';
import { observe } from '../virtual/model/promise.js';
import { Checker } from './checker.js';
import type { Dice } from './dice.js';
import type { Action, Request } from './scenario.js';
import type { Witness } from './witness.js';

export type Log = (text: string, details?: object) => void;

/** What the program needs of the board's global scope, without the cost of a `vm` context. */
interface Globals {
  require(name: string): unknown;
  setTime(seconds: number): void;
}

const MISTAKE = new Error("a mistake in the user's program");

export class Program {
  readonly checker: Checker;
  requests = 0;
  /** False from a power cut or a reset until the board starts again. */
  running = false;
  /** True while the kernel waits for a bus operation with an FRAM, and must not be entered again. */
  interrupting = false;
  private latestStatus: Status | undefined;
  private starting = false;

  constructor(
    private readonly board: VirtualBoard,
    private readonly settings: Partial<Settings>,
    private readonly dice: Dice,
    private readonly log: Log,
    { faults, violated }: Pick<Witness, 'faults' | 'violated'>,
  ) {
    const { loop, drive } = board;
    const { shortage } = loop;
    this.checker = new Checker({
      clock: loop,
      drive,
      faults,
      chips: faults.chips,
      violated,
      status: () => this.status(),
      settings: () => shortage.aside(() => board.spindown.get()),
    });
    board.print = (line) => {
      // The firmware prints what a listener throws, and its own modules listen too.
      if (shortage.abandoning) return;
      log(`console: ${line}`);
      if (this.starting && line.startsWith('spindown: the FRAM')) this.checker.reported(line);
      else if (this.running && !line.endsWith(MISTAKE.message))
        violated('nothing goes uncaught', line);
    };
    loop.uncaught = (error) => {
      const expected = (error as Error).cause === MISTAKE || shortage.times > 0;
      if (this.running && !expected) violated('nothing goes uncaught', `${error}`);
    };
  }

  /** Starts the firmware, and no more than listens to it. */
  boot(): void {
    const { board } = this;
    board.boot(false);
    this.running = this.starting = true;
    if (board.board.sparePage) board.evaluate(board.storage.read('.boot0') as string);
    else this.globals.require('spindown');
    this.starting = false;
    board.spindown.on('error', (error) => {
      this.log(`error event: ${error.message}`);
      if (this.running) this.checker.reported(error.message);
    });
  }

  start(): void {
    const { board } = this;
    this.boot();
    for (const [name, value] of Object.entries(this.settings)) {
      board.spindown.set(name as keyof Settings, value, true);
    }
    if (board.i2c.devices.length) this.status();
  }

  status(): Status {
    const { loop, spindown } = this.board;
    if (this.interrupting && this.latestStatus) return this.latestStatus;
    this.latestStatus = loop.shortage.aside(spindown.status);
    return this.latestStatus;
  }

  setTime(seconds: number): void {
    this.call(() => this.globals.setTime(seconds));
  }

  /** As `E.defrag()` and a compaction of Storage do. */
  moveMemory(): void {
    this.board.memory.moveAll(() => this.dice.below(4));
  }

  perform(action: Exclude<Action, { kind: 'fault' }>): void {
    const { spindown } = this.board;
    const mistake = (): never => {
      throw MISTAKE;
    };
    if (action.kind === 'set') this.set(action.name, action.value);
    else if (action.kind === 'status') this.call(spindown.status);
    else if (action.kind === 'callback throws') {
      this.call(() => this.request({ kind: 'read', lba: 0, sectors: 1 })?.then(mistake, mistake));
    } else if (action.kind === 'listen') {
      const listener = (): void => {
        spindown.removeListener(action.event, listener);
        this.log(`in a listener for ${action.event}:`);
        this.request(action.request);
        this.moveMemory();
        mistake();
      };
      spindown.on(action.event as 'error', listener);
    } else this.request(action as Request);
  }

  private get globals(): Globals {
    // biome-ignore lint/complexity/useLiteralKeys: it is private
    return this.board['global'] as Globals;
  }

  /** Returns false if the board ran out of memory in the call. */
  private call(code: () => void): boolean {
    const { shortage } = this.board.loop;
    const before = shortage.times;
    try {
      code();
    } catch (error) {
      if (shortage.times === before) throw error;
    }
    return shortage.times === before;
  }

  private set(name: keyof Settings, value: number | string): void {
    this.log(`set ${name} to ${value}`);
    this.checker.changing(name);
    Object.assign(this.settings, { [name]: value });
    try {
      this.call(() => this.board.spindown.set(name, value as never, true));
    } catch (error) {
      if (this.board.freeVariables === Infinity || !/no room/.test(`${error}`)) throw error;
    }
  }

  private request(request: Request): Promise<unknown> | undefined {
    if (!this.running) return;
    const { checker, log } = this;
    const { spindown, freeVariables } = this.board;
    const call = checker.call(request, freeVariables < Infinity);
    const name = `#${call.called} ${request.kind}`;
    let promise: Promise<unknown> | undefined;
    this.requests++;
    const whole = this.call(() => {
      if ('lba' in request) {
        log(`${name} ${request.lba}+${request.sectors}`, request.options);
        const counted = request.kind === 'read' && this.dice.chance(0.2);
        const data = counted ? request.sectors : call.buffer;
        promise = spindown[request.kind](request.lba, data as Uint8Array, request.options);
      } else {
        log(name);
        promise = spindown[request.kind]();
      }
    });
    if (!whole || !promise) {
      log(`${name} is abandoned`);
      checker.abandoned(call);
      return;
    }
    observe(promise, (fulfilled, value) => {
      if (!checker.waiting.has(call)) return;
      log(fulfilled ? `${name} is done` : `${name} fails: ${(value as Error).message}`);
      if (fulfilled) checker.fulfilled(call, value);
      else checker.rejected(call, value as DiskError);
      // The buffer is the program's again.
      call.buffer?.fill(0xcc);
    });
    return promise;
  }
}
