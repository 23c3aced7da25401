// Plays a scenario to the firmware on a virtual board, one turn of its event loop at a time.
import { identityBlock } from '../virtual/drive/identity-block.js';
import { VirtualBoard } from '../virtual/model/board.js';
import type { Checker } from './checker.js';
import { Dice } from './dice.js';
import { Faults } from './faults.js';
import { holdsStrangers, STRANGERS_SECTOR, sectorsForPc, useWithStranger } from './fram/trips.js';
import { type Log, Program } from './program.js';
import { DRIVES, type Fault, type Request, type Scenario, SPEEDS, type Step } from './scenario.js';

export interface RunOptions {
  /** Takes a line for all that happens. */
  log?: (line: string) => void;
  /** Storage files to use in place of the shipped ones. */
  files?: Map<string, string>;
  /** The same for the kernel as JavaScript. */
  kernel?: string;
}

export interface Outcome {
  /** The first guarantee that was broken, if any, and how. */
  violation?: { rule: string; detail: string };
  requests: number;
  /** How many bus operations there had been when each step's action came. */
  operationsAtStep: number[];
  /** The kind of each fault that struck. */
  struck: string[];
  seconds: number;
}

/** The time from the last fault in which all must come to rest, and for which it must stay so. */
const REST_WITHIN_SECONDS = 3 * 3600;
const REST_FOR_SECONDS = 100;
/** No run takes so many turns of the event loop unless it goes round in circles. */
const MOST_TURNS = 5e6;

class Run {
  private violation: Outcome['violation'];
  private readonly operationsAtStep: number[] = [];
  private readonly struck: string[] = [];
  private readonly dice: Dice;
  private readonly board: VirtualBoard;
  private readonly faults: Faults;
  private readonly program: Program;
  private readonly checker: Checker;
  private armed: { fault: Fault; operations: number; command?: string; i2c?: boolean }[] = [];
  /** What has to wait for the running code to end. */
  private readonly afterTurn: (() => void)[] = [];
  private readonly commandsSeen = new Set<string>();
  private turns = 0;
  private operations = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly options: RunOptions,
  ) {
    const dice = new Dice(~scenario.seed);
    this.dice = dice;
    this.board = new VirtualBoard({
      identity: identityBlock({ model: 'simulated', ...DRIVES[scenario.drive] }),
      profile: SPEEDS[scenario.speed],
      initially: scenario.initially,
      quirks: scenario.quirks,
      board: scenario.machineCode,
      attachment: scenario.machineCode ? 'machine-code' : 'registers',
      kernel: options.kernel,
      files: options.files && new Map(options.files),
    });
    this.board.drive.resetLosesCache = scenario.resetLosesCache;
    this.faults = new Faults(this.board, dice, scenario);
    this.program = new Program(this.board, { ...scenario.settings }, dice, this.log, {
      faults: this.faults,
      violated: this.violated,
    });
    this.checker = this.program.checker;
    this.watchBus();
  }

  play(): Outcome {
    try {
      this.boot();
      for (const step of this.scenario.steps) if (!this.violation) this.take(step);
      if (!this.violation) this.finish();
    } catch (error) {
      this.violated('the firmware keeps to ATA, and throws nothing', `${error}`);
    }
    const { violation, operationsAtStep, struck, program } = this;
    return { violation, operationsAtStep, struck, requests: program.requests, seconds: this.now };
  }

  private get now(): number {
    return this.board.loop.seconds;
  }

  private readonly violated = (rule: string, detail: string): void => {
    this.log(`VIOLATED: ${rule}: ${detail}`);
    this.violation ??= { rule, detail };
  };

  private readonly log: Log = (text, details) => {
    if (!this.options.log || this.violation) return;
    const more = details ? JSON.stringify(details, (_, v) => (v === Infinity ? `${v}` : v)) : '';
    this.options.log(`${this.now.toFixed(4).padStart(10)}  ${text} ${more}`.trimEnd());
  };

  private watchBus(): void {
    const { board, faults, checker, program } = this;
    board.drive.listeners.push((command) => {
      const { name, lba, sectors } = command;
      this.log(`    drive: ${name}${sectors ? ` ${lba}+${sectors}` : ''}`);
      this.commandsSeen.add(name);
      for (const armed of this.armed) if (armed.command === name) armed.command = undefined;
      if (name === 'WRITE' && command.lba === STRANGERS_SECTOR)
        this.violated("no drive gets another's sectors", `sector ${lba}`);
      if (program.running) checker.command(command);
    });
    faults.stranger.listeners.push(({ name, lba }) => {
      this.log(`    other drive: ${name}`);
      if (lba !== undefined) this.violated('no other drive is read or written', name);
    });
    board.socket.beforeOperation = () => {
      this.operations++;
      this.countDown(false);
    };
  }

  private countDown(i2c: boolean): void {
    for (const armed of this.armed) {
      if (armed.command || (i2c && !armed.i2c) || armed.operations-- > 0) continue;
      this.arm(this.armed.filter((other) => other !== armed));
      this.program.interrupting = !!this.faults.chips;
      this.strike(armed.fault);
      this.program.interrupting = false;
    }
  }

  /** The FRAM moves its bytes one by one only while a fault waits for one. */
  private arm(armed: Run['armed']): void {
    const device = this.faults.chips?.device;
    this.armed = armed;
    if (device)
      device.beforeByte = armed.some(({ i2c }) => i2c) ? () => this.countDown(true) : undefined;
  }

  private boot(): void {
    const { board } = this;
    board.socket.plug(board.drive);
    board.freeVariables = Infinity;
    this.faults.chips?.boardStarts();
    // There is no program yet that a fault could interrupt.
    const { armed } = this;
    if (this.faults.chips) this.arm([]);
    this.program.start();
    if (this.faults.chips) this.arm(armed);
    board.freeVariables = this.scenario.freeVariables;
  }

  private take({ action, ...wait }: Step): void {
    this.wait(wait);
    this.checker.checkAges();
    this.checker.checkIdentity();
    this.operationsAtStep.push(this.operations + (this.faults.chips?.device.busBytes ?? 0));
    if (action.kind !== 'fault') this.program.perform(action);
    else if (action.operations === undefined) this.strike(action.fault);
    else this.arm([...this.armed, { ...action, operations: action.operations }]);
    this.endTurn();
  }

  private strike(fault: Fault): void {
    const { board, faults, checker, program } = this;
    if (!program.running) return;
    // The first drive to answer is the board's own, so another may come only after that.
    if (fault.kind === 'drive swapped' && !program.status().sectors) return;
    const restarts = fault.kind === 'power cut' || fault.kind === 'board resets';
    // If no drive answers at a boot, the FRAM's is the board's own. That must not become the other one.
    if (holdsStrangers(faults.chips) && !restarts && fault.kind !== 'board visits another drive')
      return;
    this.log('FAULT', fault);
    this.struck.push(fault.kind);
    if (restarts) checker.checkAges();
    faults.strike(fault);
    if ('cause' in fault && fault.cause) this.strike(fault.cause);
    if (fault.kind === 'disk visits a PC') this.whileOff(() => this.visitPc());
    if (fault.kind === 'board visits another drive')
      this.whileOff(() => this.visitDrive(fault.syncs));
    if (fault.kind === 'clock jumps') this.afterTurn.push(() => program.setTime(fault.to));
    if (fault.kind === 'memory moves') this.afterTurn.push(() => program.moveMemory());
    if (!restarts) return;
    checker.restarted();
    program.running = false;
    // What the board still does in this turn must reach no drive.
    board.socket.unplug(fault.kind === 'power cut');
    faults.chips?.boardStops(fault.kind === 'power cut');
    this.afterTurn.push(() => this.boot());
  }

  private whileOff(trip: () => void): void {
    this.afterTurn.push(trip);
    this.strike({ kind: 'power cut', remains: 'nothing' });
  }

  private visitPc(): void {
    const { faults, checker } = this;
    if (!faults.chips) return;
    const written = checker.written.filter(({ lba }) => lba < this.board.drive.identity.sectors);
    const lbas = written.map(({ lba }) => lba);
    const changed = sectorsForPc(faults.chips, lbas, this.dice);
    if (changed.some((lba) => faults.badSectors.has(lba))) return;
    this.log(`a PC writes [${changed}]`);
    for (const lba of changed) checker.writtenElsewhere(lba);
    if (changed.length && faults.chips.contents.sectors.size) faults.chips.suspect = true;
  }

  private visitDrive(syncs: boolean): void {
    const { board, faults, program, armed } = this;
    const { chips } = faults;
    if (!chips) return;
    const { suspect } = chips;
    this.arm([]);
    board.freeVariables = Infinity;
    chips.suspect = true;
    chips.boardStarts();
    const wrong = useWithStranger(board, faults.stranger, () => program.boot(), syncs);
    if (wrong !== undefined) this.violated('no other drive is read or written', `sector ${wrong}`);
    chips.boardStops(true);
    chips.suspect = suspect || holdsStrangers(chips);
    if (holdsStrangers(chips)) faults.repairAll();
    this.arm(armed);
  }

  private endTurn(): void {
    const { shortage } = this.board.loop;
    for (shortage.resume(); this.afterTurn.length; shortage.resume()) this.afterTurn.shift()?.();
  }

  /** One turn of the event loop, or else the time up to `limit`. Returns whether there is more. */
  private turn(limit: number): boolean {
    const { loop } = this.board;
    const until = Math.min(limit, this.faults.nextRepairSeconds);
    if (loop.step(until)) {
      loop.seconds += this.scenario.turnSeconds;
      this.endTurn();
      if (++this.turns > MOST_TURNS) this.violated('all comes to rest', 'the board never idles');
    } else loop.seconds = Math.max(loop.seconds, until);
    this.faults.repairWhatIsDue();
    return loop.seconds < limit && !this.violation;
  }

  private wait({ seconds, command = '', turns = 0 }: Omit<Step, 'action'>): void {
    const limit = this.now + seconds;
    this.commandsSeen.clear();
    if (seconds) while (this.turn(limit) && !this.commandsSeen.has(command));
    for (let i = 0; i < turns; i++) this.turn(this.now + 0.05);
  }

  /** What keeps the board from being at rest, if anything does. */
  private unrest(): string | undefined {
    const { spindown, drive } = this.board;
    const [call] = this.checker.waiting;
    if (call) return `#${call.called} has not settled`;
    const { dirty_sectors, failed_sectors, policy } = spindown.status();
    if (dirty_sectors > failed_sectors && spindown.get('dirty_writeback_centisecs')) {
      return 'sectors stay dirty';
    }
    const stoppable = policy !== 'always-on' && drive.identity.powerManagement;
    if (stoppable && drive.spindle.spinning(this.now)) return 'the disk still spins';
  }

  private comeToRest(): void {
    const { spinUpTimes } = this.board.drive.spindle;
    const limit = this.now + REST_WITHIN_SECONDS;
    for (let seconds = 1; !this.violation; seconds = Math.min(2 * seconds, 60)) {
      let unrest = this.unrest();
      const starts = spinUpTimes.length;
      this.wait({ seconds: unrest ? seconds : REST_FOR_SECONDS });
      this.checker.checkAges();
      unrest ??= spinUpTimes.length > starts ? 'the disk starts again' : this.unrest();
      if (!unrest) return;
      if (this.now > limit) this.violated('all comes to rest', unrest);
    }
  }

  private settle(request: Request): void {
    const limit = this.now + REST_WITHIN_SECONDS;
    this.program.perform(request);
    while (this.checker.waiting.size && this.turn(limit));
    if (this.checker.waiting.size) this.violated('every request settles', this.unrest() as string);
  }

  private readBack(): void {
    for (const { lba, sectors } of this.checker.written.slice(-4))
      this.settle({ kind: 'read', lba, sectors });
  }

  /**
   * The faults end. Then all must come to rest, even if the disk starts by itself, be durable
   * after a `sync()`, and read back.
   */
  private finish(): void {
    const { faults, checker, board } = this;
    this.log('the faults end');
    this.arm([]);
    faults.repairAll();
    // A budget that is used up keeps the disk spinning, as it is meant to.
    if (board.spindown.get('max_spin_ups_per_day'))
      this.program.perform({ kind: 'set', name: 'max_spin_ups_per_day', value: 0 });
    // With the disk stopped, a lost timer, the drive's or the board's, shows only at the next request.
    const asleep = !board.loop.timerCount && !board.drive.spindle.spinning(this.now);
    if (faults.unnoticed || (asleep && board.loop.shortage.times)) {
      this.settle({ kind: 'read', lba: 5000, sectors: 1 });
    }
    this.comeToRest();
    this.log('the disk starts by itself');
    faults.strike({ kind: 'drive starts' });
    this.comeToRest();
    checker.checkAtRest();
    // What the firmware makes of chips that have been faulty cannot be told from their bytes.
    if (faults.chips?.suspect) {
      this.settle({ kind: 'commit' });
      this.strike({ kind: 'board resets' });
      this.endTurn();
      this.readBack();
    }
    this.settle({ kind: 'sync' });
    this.readBack();
    board.drive.medium.loseCache();
    checker.restarted();
  }
}

export function runScenario(scenario: Scenario, options: RunOptions = {}): Outcome {
  return new Run(scenario, options).play();
}
