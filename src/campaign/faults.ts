// Does to the drive, the cable and the board what a scenario's faults say, and keeps the account
// that the checker needs to tell a failure with a cause from one without.

import type { Step } from '../virtual/drive/commands.js';
import { VirtualDrive } from '../virtual/drive/drive.js';
import { identityBlock } from '../virtual/drive/identity-block.js';
import type { Issued } from '../virtual/drive/state.js';
import { ABRT, DF, ERR, IDNF } from '../virtual/drive/task-file.js';
import type { VirtualBoard } from '../virtual/model/board.js';
import type { Dice } from './dice.js';
import { Chips } from './fram/chips.js';
import { overlaps } from './ledger.js';
import type { Fault, Misdeed, Range, Remains, Scenario } from './scenario.js';
import { wrongBlock } from './wrong-blocks.js';

/** Within the deadline for a command, or past it. */
const SLOW_SECONDS = [5, 30, 70];
const RESET_SECONDS = 0.2;

export class Faults {
  /** Faults so far that recovery has to mend, and their count when data last reached the drive. */
  blows = 0;
  mended = 0;
  /** When a sector last failed to be written. */
  refusedAt = -Infinity;
  /** When the disk was last stopped behind the firmware's back. */
  stoppedAt = -Infinity;
  /** When the drive last refused to say whether it spins. */
  modeRefusedAt = -Infinity;
  /** Until when a fault that no recovery can mend has lasted. */
  outageUntil = -Infinity;
  /** The latest moment at which a fault of any kind was felt. */
  feltUntil = -Infinity;
  /** Whether the drive has lost its own standby timer, and taken no command since. */
  unnoticed = false;
  /** Every sector that has been unwritable at some time. */
  readonly badSectors = new Set<number>();
  readonly stranger: VirtualDrive;
  readonly chips: Chips | undefined;

  private readonly drive: VirtualDrive;
  /** By command: a misdeed, or a block to give in place of the true one. */
  private readonly failing = new Map<
    string,
    { how: Misdeed | Uint16Array; until: number; once: boolean }
  >();
  private readonly refusing = new Map<number, Misdeed>();
  /** In order of time: what puts an end to the faults that last. */
  private repairs: { at: number; repair(): void }[] = [];

  constructor(
    private readonly board: VirtualBoard,
    private readonly dice: Dice,
    private readonly scenario: Scenario,
  ) {
    const { drive, loop } = board;
    const { model, sectors } = drive.identity;
    this.drive = drive;
    this.chips = scenario.fram && new Chips(board, dice, scenario.fram);
    this.stranger = new VirtualDrive(loop, drive.profile, {
      identity: identityBlock({ model, sectors, serial: 'V0002' }),
      initially: 'off',
    });
    drive.interfere = (command, usual) => this.interfere(command, usual);
    loop.shortage.listener = () => {
      // The code that is abandoned may be a pause within a reset.
      for (const either of [drive, this.stranger]) either.surprise(RESET_SECONDS);
      this.outage(0);
    };
  }

  get nextRepairSeconds(): number {
    return this.repairs[0]?.at ?? Infinity;
  }

  repairWhatIsDue(): void {
    while (this.nextRepairSeconds <= this.now) this.repairs.shift()?.repair();
  }

  /** For when the workload is over. Only sectors that are bad for good stay so. */
  repairAll(): void {
    for (const { repair } of this.repairs.splice(0)) repair();
    this.failing.clear();
    this.board.loop.shortage.schedule(Infinity, 0);
    this.outageUntil = Math.min(this.outageUntil, this.now);
    this.feltUntil = Math.min(this.feltUntil, this.now);
    if (this.chips && this.chips.faultyUntil < Infinity)
      this.chips.faultyUntil = Math.min(this.chips.faultyUntil, this.now);
  }

  /** Every fault but those that concern the board's program: resets, clock jumps and moves of memory. */
  strike(fault: Fault): void {
    const { drive, board } = this;
    switch (fault.kind) {
      case 'power cut':
        this.leave(fault.remains);
        board.socket.unplug(true);
        break;
      case 'drive resets':
      case 'supply dips':
        if (drive.powered) this.reset(fault.remains, fault.kind === 'supply dips');
        break;
      case 'drive stops':
        if (drive.spindle.stateAt(this.now) !== 'idle') break;
        drive.spindle.stop(this.now);
        this.stoppedAt = this.now;
        break;
      case 'drive starts':
        if (drive.powered) drive.spindle.start(this.now);
        break;
      case 'unreadable sector':
        drive.medium.unreadable.add(fault.lba);
        break;
      case 'unwritable sector':
        this.spoil(fault.lba, fault.how, fault.seconds);
        break;
      case 'command fails':
        this.fail(fault.command, fault.how, fault.seconds);
        break;
      case 'wrong IDENTIFY':
        this.fail('IDENTIFY DEVICE', wrongBlock(drive.block, fault.flaw, this.dice), fault.seconds);
        break;
      case 'BSY sticks':
        if (drive.powered) drive.stuckUntil = fault.until;
        drive.surprise();
        this.blow();
        break;
      case 'cable pulled':
        board.socket.floating = fault.reads;
        if (fault.withSupply) this.leave(this.dice.pick(['nothing', 'some, and a torn sector']));
        board.socket.unplug(fault.withSupply);
        this.absent(fault.seconds);
        break;
      case 'drive swapped':
        board.socket.plug(this.stranger);
        this.absent(fault.seconds);
        break;
      case 'memory is short':
        board.freeVariables = 300;
        this.after(fault.seconds, () => {
          board.freeVariables = this.scenario.freeVariables;
        });
        break;
      case 'memory runs out':
        board.loop.shortage.schedule(fault.allocations, fault.seconds);
        break;
      default:
        if (!this.chips || !('seconds' in fault)) break;
        this.feel(fault.seconds);
        this.after(fault.seconds, this.chips.strike(fault));
    }
  }

  /** Whether the range has a sector that the drive could have failed on. */
  spoiled(range: Range, writing: boolean): boolean {
    const bad = writing ? this.badSectors : this.drive.medium.unreadable;
    return [...bad].some((lba) => overlaps(range, { lba, sectors: 1 }));
  }

  /** Whether a fault has been felt since then, or the FRAM has decayed. */
  hindered(seconds: number): boolean {
    return this.feltUntil >= seconds || this.chips?.faultyUntil === Infinity;
  }

  private get now(): number {
    return this.board.loop.seconds;
  }

  private feel(seconds = 0): void {
    this.feltUntil = Math.max(this.feltUntil, this.now + seconds);
  }

  private blow(): void {
    this.blows++;
    this.feel();
  }

  private refuse(): void {
    this.refusedAt = this.now;
    this.feel();
  }

  private outage(seconds: number): void {
    this.outageUntil = Math.max(this.outageUntil, this.now + seconds);
    this.feel(seconds);
  }

  private after(seconds: number, repair: () => void): void {
    if (seconds === Infinity) return;
    this.repairs.push({ at: this.now + seconds, repair });
    this.repairs.sort((a, b) => a.at - b.at);
  }

  private fail(command: string, how: Misdeed | Uint16Array, seconds: number): void {
    this.failing.set(command, { how, until: this.now + (seconds || Infinity), once: !seconds });
  }

  private absent(seconds: number): void {
    this.outage(seconds);
    this.after(seconds, () => {
      this.board.socket.plug(this.drive);
      this.unnoticed = true;
      this.outage(0);
      this.blow();
    });
  }

  private reset(remains: Remains, coldly: boolean): void {
    this.leave(remains);
    this.drive.resetByItself();
    if (coldly) for (const on of [false, true]) this.drive.supply(on);
    this.unnoticed = true;
    this.blow();
  }

  /** The drive's last work before its cache is lost. */
  private leave(remains: Remains): void {
    const { medium } = this.drive;
    if (remains === 'nothing') return;
    for (const lba of medium.cached) {
      if (remains === 'all' || this.dice.chance(0.5)) medium.destage(lba);
    }
    if (remains !== 'all' && medium.unflushed) medium.unreadable.add(this.dice.pick(medium.cached));
  }

  private spoil(lba: number, how: Misdeed, seconds: number): void {
    const { unwritable } = this.drive.medium;
    this.badSectors.add(lba);
    if (how === 'discard') unwritable.add(lba);
    else this.refusing.set(lba, how);
    this.after(seconds, () => {
      unwritable.delete(lba);
      this.refusing.delete(lba);
    });
  }

  private interfere(command: Issued, usual: Iterable<Step>): Iterable<Step> | undefined {
    const { medium } = this.drive;
    this.unnoticed = false;
    if (this.scenario.destages)
      for (const lba of medium.cached) if (this.dice.chance(0.3)) medium.destage(lba);

    const failing = this.failing.get(command.name);
    if (failing && this.now < failing.until) {
      if (failing.once) this.failing.delete(command.name);
      else this.outage(0);
      this.blow();
      if (command.name === 'CHECK POWER MODE') this.modeRefusedAt = this.now;
      return this.misbehave(failing.how, usual);
    }
    const range = command as Range;
    if (range.sectors) this.mended = this.blows;
    if (command.name === 'READ' && this.spoiled(range, false)) this.feel();
    if (command.name === 'WRITE' && this.spoiled(range, true)) {
      for (const [lba, how] of this.refusing) {
        if (!overlaps(range, { lba, sectors: 1 })) continue;
        this.refuse();
        this.drive.registers.point(lba);
        return this.misbehave(how, usual);
      }
      if (medium.unwritable.size) this.refuse();
    }
    if (command.name !== 'FLUSH CACHE' || !medium.unflushed) return;
    if (medium.cached.some((lba) => medium.unwritable.has(lba))) this.refuse();
    return this.delayed(this.drive.profile.accessSeconds, usual);
  }

  private *delayed(seconds: number, usual: Iterable<Step>): Iterable<Step> {
    yield { busyUntil: this.now + seconds };
    yield* usual;
  }

  private misbehave(how: Misdeed | Uint16Array, usual: Iterable<Step>): Iterable<Step> {
    const { medium, registers } = this.drive;
    if (typeof how !== 'string') return [{ bytes: Buffer.from(how.buffer), toHost: true }];
    if (how === 'slow') return this.delayed(this.dice.pick(SLOW_SECONDS), usual);
    if (how === 'seizure') this.drive.stuckUntil = 'power cycle';
    if (how === 'hang' || how === 'seizure') return [{ busyUntil: Infinity }];
    if (how === 'abort') return [{ error: ABRT }];
    if (how === 'device fault') return [{ error: ABRT, status: DF | ERR }];
    if (!medium.unflushed) return usual;
    const lba = this.dice.pick(medium.cached);
    medium.discard(lba);
    registers.point(lba);
    return [{ error: IDNF }];
  }
}
