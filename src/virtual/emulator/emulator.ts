// The real Espruino interpreter on either emulated board, with the virtual drive on its pins.
import type { Board } from '../../../firmware/board/boards.js';
import { UserError } from '../../common/errors.js';
import { type DriveProfile, REFERENCE } from '../../formats/drive.js';
import {
  type Image,
  overrunsPage,
  pageIn,
  readBootRom,
  readImage,
} from '../../formats/firmware-image.js';
import { type Files, layOutStorage } from '../../formats/storage.js';
import { firmwareInStorage, flashedFiles, flashedPage, thatFit } from '../../toolchain/bundles.js';
import { type DriveOptions, VirtualDrive } from '../drive/drive.js';
import { Socket } from '../drive/socket.js';
import { Violation } from '../drive/task-file.js';
import { I2cBus } from '../i2c/bus.js';
import { Ports } from '../ports.js';
import { Fault } from './cortex-m4/fault.js';
import { EspruinoPico } from './espruino-pico.js';
import type { Microcontroller, PowerState, Surroundings } from './microcontroller.js';
import type { NorFlash } from './nor-flash.js';
import { RaspberryPiPico } from './raspberry-pi-pico.js';

/** The user's files. The image tells which board it is for; `board` only insists on one. */
export interface Images {
  board?: string;
  image: string;
  /** For the Raspberry Pi Pico. */
  bootrom?: string;
}

export interface EmulatorOptions extends Images, DriveOptions {
  profile?: DriveProfile;
  /** What Storage holds at first. */
  files?: Map<string, string>;
  /** What the spare page begins with. By default the firmware, if `files` start it from there. */
  page?: Buffer;
  /** The true rate of the Espruino Pico's RC oscillator, which Espruino takes for 32,000 Hz. */
  lsiHz?: number;
}

/** Room in Storage for saving settings. */
const SETTINGS_BYTES = 2560;
const CONNECT_SECONDS = 20;
/** For the board to notice that its port is open. */
const OPENING_SECONDS = 0.01;
/** Turns of the event loop for its console to move to USB, and the longest that those are waited for. */
const SETTLING_TURNS = 10;
const BUSY_SECONDS = 1;
/**
 * Espruino reads its clock in every turn of its event loop, with less than this on the stack.
 * Whatever JavaScript calls lies deeper.
 */
const EVENT_LOOP_STACK_BYTES = 512;

export class Emulator {
  readonly board: Board;
  readonly drive: VirtualDrive;
  readonly socket: Socket;
  readonly ports: Ports;
  readonly i2c = new I2cBus();
  readonly flash: NorFlash;
  /** The part of the flash that is Espruino's Storage. */
  readonly storage: Buffer;
  /** The part that is the spare page. It is empty on a board that has none. */
  readonly page: Buffer;
  /** How the board has spent its time. */
  readonly secondsIn: Record<PowerState, number> = { awake: 0, asleep: 0, deepSleep: 0 };
  /** Takes what the board prints, a character for each byte. */
  output = (text: string): void => {
    this.printed += text;
  };
  printed = '';

  private readonly mcu: Microcontroller;
  private readonly typed: number[] = [];
  private powered = false;
  private plugged = true;
  private unpoweredSeconds = 0;
  private turns = 0;
  /** When the event loop last turned, not counting sleep, and the longest that a turn has taken. */
  private turnedAt: number | undefined;
  private longestHoldSeconds = 0;

  /** Nothing runs until `boot()`. */
  constructor(options: EmulatorOptions) {
    const image = readImage(options.image, options.board);
    this.board = image.board;
    this.drive = new VirtualDrive(this, options.profile ?? REFERENCE, options);
    this.socket = new Socket(this.drive);
    this.ports = new Ports(this.board, this, this.socket);
    this.mcu = microcontroller(image, options, {
      board: this.board,
      ports: this.ports,
      i2c: this.i2c,
      terminal: { typed: this.typed, print: (text) => this.output(text) },
      clockRead: (stackBytes) => stackBytes < EVENT_LOOP_STACK_BYTES && this.eventLoopTurned(),
    });
    this.flash = this.mcu.flash;
    this.storage = this.mcu.storage;
    this.page = pageIn(this.board, this.flash.bytes);
    if (options.files) layOutStorage(this.storage, options.files);
    (options.page ?? flashedPage(this.board, options.files ?? new Map()))?.copy(this.page);
  }

  /** Emulated time. The drive asks for it before there is a chip. */
  get seconds(): number {
    return (this.mcu?.seconds ?? 0) + this.unpoweredSeconds;
  }

  /**
   * Resets the board, not its flash or the drive, or gives both their power back. With the cable in,
   * it runs until the USB console is up.
   */
  boot(): this {
    this.powered = true;
    this.reset();
    this.socket.supply(true);
    try {
      if (this.plugged) this.connect();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      throw new UserError(`the image crashed before its USB console was up: ${error.message}`);
    }
    return this;
  }

  /** As its reset pin does. Nothing runs yet. */
  reset(): void {
    this.flash.interrupt();
    this.mcu.reset();
    this.typed.length = 0;
    this.turnedAt = undefined;
    this.releasePins();
  }

  /** Board and drive lose their supply until `boot()`. What the flash was doing stays half done. */
  cutPower(): void {
    this.powered = false;
    this.flash.interrupt();
    this.mcu.losePower();
    this.socket.drive?.supply(false);
  }

  /** Types at the console. */
  send(text: string): void {
    for (const byte of Buffer.from(text, 'latin1')) this.typed.push(byte);
  }

  /**
   * Runs for so many emulated seconds, or until `done`, which is asked at least once in each
   * millisecond awake and at the start of each operation of the flash. Returns whether it is done.
   */
  run(seconds: number, done = (): boolean => false): boolean {
    const end = this.seconds + seconds;
    if (!this.powered) this.unpoweredSeconds += seconds;
    while (this.powered && !done() && this.seconds < end) {
      if (this.mcu.resetRequested) this.reset();
      const from = this.seconds;
      const state = this.mcu.step(end - from);
      this.secondsIn[state] += this.seconds - from;
    }
    return done();
  }

  /**
   * Runs without USB, so that the board sleeps between its timers and the emulator can skip ahead.
   * What it prints meanwhile is lost.
   */
  runUnattended(seconds: number, done?: () => boolean): boolean {
    const end = this.seconds + seconds;
    this.unplugUsb();
    const result = this.run(end - this.seconds, done);
    this.plugUsb();
    return result;
  }

  /** Pulls the cable, once what was typed is through. The board keeps its supply. */
  unplugUsb(): void {
    if (this.typed.length && this.mcu.connected) {
      this.run(1, () => this.typed.length === 0);
      this.run(0.002);
    }
    this.plugged = false;
    this.mcu.setPlugged(false);
  }

  /** Runs until the console is back. */
  plugUsb(): void {
    if (this.plugged) return;
    this.plugged = true;
    this.mcu.setPlugged(true);
    if (!this.powered) return;
    this.run(OPENING_SECONDS);
    this.connect();
    // Espruino drops what is typed until it has moved its console, which a long callback puts off.
    const turns = this.turns;
    this.run(BUSY_SECONDS, () => this.turns > turns + SETTLING_TURNS);
  }

  /** Opens or closes the USB port, as a terminal program does. The cable stays. */
  setPortOpen(open: boolean): void {
    this.mcu.setPortOpen(open);
    if (open) this.run(OPENING_SECONDS);
  }

  /** The value of a one-line expression, through JSON. A promise is waited for. */
  evaluate(expression: string, limitSeconds = 60): unknown {
    const from = this.printed.length;
    const reply = (kind: string, value: string): string =>
      `v=>print("<"+"${kind}>"+JSON.stringify(${value}))`;
    this.send(
      `\x10new Promise(r=>r(${expression})).then(${reply('=', 'v')},${reply('!', 'v.message||v')})\n`,
    );
    const answer = (): RegExpMatchArray | null =>
      this.printed.slice(from).match(/<([=!])>(.*)\r\n/);
    this.run(
      limitSeconds,
      () => answer() !== null || /Uncaught[\s\S]*\n>$/.test(this.printed.slice(from)),
    );
    const [, kind, json] = answer() ?? [];
    if (kind === '=') return json === 'undefined' ? undefined : JSON.parse(json);
    throw new Error(
      kind ? JSON.parse(json) : `no answer from the board: ${this.printed.slice(from)}`,
    );
  }

  /** The most that the stack has held since the last call, or the last reset. */
  takeStackBytes(): number {
    return this.mcu.takeStackBytes();
  }

  /** The longest turn of the event loop that has ended since the last call. No timer runs within one. */
  takeLongestHoldSeconds(): number {
    const seconds = this.longestHoldSeconds;
    this.longestHoldSeconds = 0;
    return seconds;
  }

  private eventLoopTurned(): void {
    const now = this.seconds - this.secondsIn.asleep - this.secondsIn.deepSleep;
    this.longestHoldSeconds = Math.max(this.longestHoldSeconds, now - (this.turnedAt ?? now));
    this.turnedAt = now;
    this.turns++;
  }

  private connect(): void {
    if (!this.run(CONNECT_SECONDS, () => this.mcu.connected))
      throw new UserError('the image did not start its USB console');
  }

  private releasePins(): void {
    this.i2c.drive(true, true);
    try {
      this.ports.release();
    } catch (error) {
      // A bus cycle that a reset cuts short is no fault of the firmware's.
      if (!(error instanceof Violation)) throw error;
    }
  }
}

function microcontroller(image: Image, options: EmulatorOptions, around: Surroundings) {
  const { bootrom, lsiHz } = options;
  if (image.board.name === 'espruino-pico') {
    if (bootrom) throw new UserError('--bootrom is for the Raspberry Pi Pico: leave it out');
    return new EspruinoPico(image.flash, around, lsiHz);
  }
  if (!bootrom) throw new UserError('the Raspberry Pi Pico needs both --image and --bootrom');
  return new RaspberryPiPico(image.flash, readBootRom(bootrom), around);
}

/** The Storage of an emulated board that has been flashed, with these files of the user's. */
export function flashedWith(images: Images, own?: Files, generic = false): Files {
  const image = readImage(images.image, images.board);
  const { board } = image;
  const firmware = overrunsPage(image) ? firmwareInStorage : flashedFiles;
  const files = new Map([...firmware(board, generic), ...(own ?? [])]);
  return thatFit(files, board.storage.bytes - SETTINGS_BYTES);
}

/** An emulator with the firmware, and `files` in its Storage, run until it has looked for the drive. */
export function bootFirmware(options: EmulatorOptions & { generic?: boolean }): Emulator {
  const files = flashedWith(options, options.files, options.generic);
  const emulator = new Emulator({ ...options, files });
  emulator.boot().evaluate('spindown.sync()');
  return emulator;
}
