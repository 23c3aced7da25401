// A strict ATA device behind its registers. It throws at whatever the standard leaves undefined.

import { type Identity, parseIdentity } from '../../../firmware/ata/identify.js';
import type { DriveProfile } from '../../formats/drive.js';
import { execute, resetConfiguration, type Step } from './commands.js';
import { identityBlock } from './identity-block.js';
import { Medium, type Platters } from './medium.js';
import { Spindle } from './spindle.js';
import type { Clock, Configuration, DriveState, Issued, Quirk } from './state.js';
import { BSY, DRDY, DRQ, DSC, ERR, Port, TaskFile, Violation } from './task-file.js';

export interface DriveOptions {
  /** An IDENTIFY block, whose size and features the drive then has. */
  identity?: Uint16Array;
  initially?: 'idle' | 'standby' | 'off';
  quirks?: readonly Quirk[];
  /** By default they are in memory, and blank. */
  platters?: Platters;
}

/** The status means nothing for so long after a command, and may be stale after a block. */
const AFTER_COMMAND_SECONDS = 400e-9;
const AFTER_BLOCK_SECONDS = 10e-6;
const RESET_SECONDS = 0.01;
/** A host that has just seen a good status cannot know of a fault that comes right after. */
const UNAWARE_SECONDS = 5e-3;

export const CURES = ['soft reset', 'hard reset', 'power cycle'] as const;

export class VirtualDrive implements DriveState {
  readonly medium: Medium;
  readonly spindle: Spindle;
  readonly registers = new TaskFile();
  readonly block: Uint16Array;
  /** What WRITE BUFFER and READ BUFFER reach. */
  readonly buffer = Buffer.alloc(512);
  readonly identity: Identity;
  readonly quirks: ReadonlySet<Quirk>;
  configuration!: Configuration;
  readonly listeners: ((command: Issued) => void)[] = [];
  /** Sees each command first, and may return steps to take in its place: this is how faults get in. */
  interfere: (command: Issued, usual: Iterable<Step>) => Iterable<Step> | undefined = () =>
    undefined;
  /** The standard lets a reset empty the cache, unwritten. */
  resetLosesCache = false;
  /** While set, BSY stays up until that happens, or something stronger. */
  stuckUntil: (typeof CURES)[number] | undefined;
  powered: boolean;

  private status = DRDY;
  private steps: Iterator<Step> | undefined;
  private busyUntil = 0;
  private data: { bytes: Buffer; at: number; toHost: boolean } | undefined;
  private commandAt = -Infinity;
  private staleUntil = -Infinity;
  private resetSince: number | undefined;
  private resetEndedAt = -Infinity;
  private hardReset = false;
  private unawareUntil = -Infinity;

  constructor(
    readonly clock: Clock,
    readonly profile: DriveProfile,
    options: DriveOptions = {},
  ) {
    this.medium = new Medium(options.platters);
    this.block =
      options.identity ?? identityBlock({ model: profile.name, sectors: profile.sectors });
    this.identity = parseIdentity(this.block);
    this.quirks = new Set(options.quirks);
    this.spindle = new Spindle(profile, options.initially);
    this.powered = options.initially !== 'off';
    this.forget(0);
  }

  /** Switches the supply. With it go the cache and the configuration. */
  supply(on: boolean): void {
    if (on === this.powered) return;
    this.settle();
    this.powered = on;
    this.resetSince = this.stuckUntil = undefined;
    this.medium.loseCache();
    const t = this.clock.seconds;
    this.forget(t);
    if (!on) this.spindle.switchOff(t);
    else this.busyUntil = this.spindle.start(t);
  }

  /** The RESET- line. */
  resetLine(asserted: boolean): void {
    if (asserted) this.beginReset(true);
    else if (this.hardReset) this.endReset(25e-6);
  }

  /** As after a dip in its supply. */
  resetByItself(): void {
    this.settle();
    this.medium.loseCache();
    this.surprise();
    this.forget(this.clock.seconds + RESET_SECONDS);
  }

  /** Something has happened behind the host's back, so for a moment its slips are ignored. */
  surprise(seconds = UNAWARE_SECONDS): void {
    this.unawareUntil = Math.max(this.unawareUntil, this.clock.seconds + seconds);
  }

  read(port: Port): number {
    this.settle();
    const t = this.clock.seconds;
    if (t - this.resetEndedAt < 2e-3) this.object('a register read within 2 ms of a reset');
    if (port === Port.StatusCommand || port === Port.AlternateControl) {
      if (t - this.commandAt < AFTER_COMMAND_SECONDS) {
        throw new Violation('the status read within 400 ns of a command');
      }
      return t < this.staleUntil ? DRDY | DSC | DRQ : this.currentStatus();
    }
    if (this.busy) return BSY;
    return port === Port.ErrorFeatures ? this.registers.error : this.registers.current[port];
  }

  write(port: Port, value: number): void {
    this.settle();
    if (port === Port.AlternateControl) {
      if (value & 0x04) this.beginReset(false);
      else if (!this.hardReset) this.endReset(5e-6);
      return;
    }
    if (this.busy || this.data) this.object(`${Port[port]} written while BSY or DRQ`);
    else if (port === Port.StatusCommand) this.command(value);
    else this.registers.write(port, value);
  }

  /** Moves whole words through the data register, in the direction given. */
  transfer(bytes: Uint8Array, toHost: boolean): void {
    this.settle();
    const data = this.data;
    if (!data || this.busy || this.clock.seconds < this.staleUntil) {
      this.object('the data register used without DRQ');
      if (toHost) bytes.fill(0xff);
      return;
    }
    if (data.toHost !== toHost) throw new Violation('data moved the wrong way');
    const end = data.at + bytes.length;
    if (end > data.bytes.length) throw new Violation('data moved past the end of a DRQ block');
    if (toHost) data.bytes.copy(bytes, 0, data.at, end);
    else data.bytes.set(bytes, data.at);
    data.at = end;
    if (end < data.bytes.length) return;
    this.data = undefined;
    this.staleUntil = this.clock.seconds + AFTER_BLOCK_SECONDS;
    this.proceed(this.clock.seconds);
  }

  private object(complaint: string): void {
    if (this.clock.seconds > this.unawareUntil) throw new Violation(complaint);
  }

  /** How long BSY is sure to stay up. */
  get busySeconds(): number {
    return this.stuckUntil ? Infinity : this.busyUntil - this.clock.seconds;
  }

  private get busy(): boolean {
    if (this.stuckUntil) return true;
    return this.resetSince !== undefined || this.clock.seconds < this.busyUntil;
  }

  private currentStatus(): number {
    return this.busy ? BSY : this.status | DSC | (this.data ? DRQ : 0);
  }

  private command(code: number): void {
    if (this.registers.current[Port.Device] & 0x10) throw new Violation('a command for device 1');
    this.commandAt = this.clock.seconds;
    this.status = DRDY;
    this.registers.error = 0;
    const { issued, steps } = execute(this, code);
    for (const listener of this.listeners) listener(issued);
    this.steps = (this.interfere(issued, steps) ?? steps)[Symbol.iterator]();
    this.proceed(this.commandAt);
  }

  /** Takes up a command that was busy until some moment now past. */
  private settle(): void {
    while (this.steps && !this.data && this.clock.seconds >= this.busyUntil) {
      this.proceed(this.busyUntil);
    }
  }

  /** Runs the command from time `t` until it has to wait for time or for the host. */
  private proceed(t: number): void {
    while (this.steps) {
      const { value: step, done } = this.steps.next(t);
      if (done) this.steps = undefined;
      else if ('busyUntil' in step) {
        this.busyUntil = Math.max(t, step.busyUntil);
        return;
      } else if ('bytes' in step) {
        this.data = { ...step, at: 0 };
        return;
      } else {
        this.status = DRDY | (step.status ?? ERR);
        this.registers.error = step.error;
      }
    }
  }

  private beginReset(hard: boolean): void {
    this.settle();
    this.resetSince ??= this.clock.seconds;
    this.hardReset ||= hard;
  }

  private endReset(shortestSeconds: number): void {
    const t = this.clock.seconds;
    const hard = this.hardReset;
    this.hardReset = false;
    if (this.resetSince === undefined) return;
    if (t - this.resetSince < shortestSeconds) this.object('a reset pulse too short');
    this.resetSince = undefined;
    this.resetEndedAt = t;
    if (this.stuckUntil === 'soft reset' || (hard && this.stuckUntil === 'hard reset')) {
      this.stuckUntil = undefined;
    }
    if (this.resetLosesCache) this.medium.loseCache();
    const poweringUp = this.spindle.stateAt(t) === 'powerUp';
    this.forget(poweringUp ? this.spindle.start(t) : t + RESET_SECONDS);
  }

  /** Drops the command and every setting, as the least forgiving of drives does at any reset. */
  private forget(readyAt: number): void {
    this.spindle.rest(this.clock.seconds);
    // A drive that is busy with a command is not idle.
    if (this.steps) this.spindle.timerSince = this.clock.seconds;
    this.steps = this.data = undefined;
    this.status = DRDY;
    this.busyUntil = readyAt;
    this.staleUntil = -Infinity;
    this.registers.sign();
    resetConfiguration(this);
  }
}
