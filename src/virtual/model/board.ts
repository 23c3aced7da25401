// A board without hardware: the shipped bundle, on as much of Espruino as it needs, in virtual time.
import { createHash } from 'node:crypto';
import { isAnyArrayBuffer } from 'node:util/types';
import { type Context, createContext, isContext, runInContext } from 'node:vm';
import type { Board } from '../../../firmware/board/boards.js';
import type { Spindown } from '../../../firmware/spindown.js';
import { crc32 } from '../../common/crc32.js';
import { type DriveProfile, REFERENCE } from '../../formats/drive.js';
import { MAIN_FILE } from '../../formats/firmware-files.js';
import { boardNamed, flashedFiles, flashedPage } from '../../toolchain/bundles.js';
import { type DriveOptions, VirtualDrive } from '../drive/drive.js';
import { Socket } from '../drive/socket.js';
import { I2cBus } from '../i2c/bus.js';
import { Ports } from '../ports.js';
import { type Attachment, nativeFunctions, pinFunctions } from './attachments.js';
import { dateConstructor } from './date.js';
import { EventLoop } from './event-loop.js';
import { Flash } from './flash.js';
import { FOR_OVERLAYS, forNode } from './for-node.js';
import type { Hardware } from './hardware.js';
import { Memory } from './memory.js';
import { promiseConstructor } from './promise.js';
import { Storage } from './storage.js';

export interface BoardOptions extends DriveOptions {
  board?: string;
  attachment?: Attachment;
  profile?: DriveProfile;
  /** What Storage holds. By default the firmware, or a boot file that starts it from the spare page. */
  files?: Map<string, string>;
  /** What that page begins with. By default the firmware, if `files` start it from there. */
  page?: Buffer;
  /** For the attachment `registers`: the kernel as JavaScript, if not the built one. */
  kernel?: string;
}

type Globals = Record<string, unknown>;
type Peek = (address: number) => number;
type Compiled = (...values: unknown[]) => void;

/** Modules compiled once for all boards, by their text. */
const compiled = new Map<string, Compiled>();

/** As Espruino reads data: a string is bytes, a number is one, and `{data, count}` repeats. */
function bytesOf(data: unknown): Buffer {
  if (typeof data === 'string') return Buffer.from(data, 'latin1');
  if (ArrayBuffer.isView(data)) return Buffer.from(data as Uint8Array);
  if (isAnyArrayBuffer(data)) return Buffer.from(data);
  if (Array.isArray(data)) return Buffer.concat(data.map(bytesOf));
  if (typeof data !== 'object' || !data) return Buffer.of(Number(data));
  const repeated = data as { data: unknown; count: number };
  return Buffer.concat(Array(repeated.count).fill(bytesOf(repeated.data)));
}

/** Builtins go in as arguments: looking them up in a `vm` context is ten times slower. */
function loadModule(text: string, builtins: Globals): unknown {
  const names = ['module', 'exports', ...Object.keys(builtins)];
  const key = `${names} ${text}`;
  const run = compiled.get(key) ?? (new Function(...names, forNode(text)) as Compiled);
  compiled.set(key, run);
  const module = { exports: {} };
  run(module, module.exports, ...Object.values(builtins));
  return module.exports;
}

export class VirtualBoard implements Hardware {
  readonly board: Board;
  readonly loop = new EventLoop();
  readonly memory = new Memory();
  readonly drive: VirtualDrive;
  readonly socket: Socket;
  readonly ports: Ports;
  readonly i2c = new I2cBus();
  readonly storage: Storage;
  readonly flash: Flash;
  readonly kernel?: string;
  /** What `process.memory()` reports. */
  freeVariables = Infinity;
  /** What `getTime()` is ahead of the event loop's time. */
  clockOffset = 0;
  /** Takes each line that the board prints. */
  print = (line: string): void => {
    this.printed.push(line);
  };
  readonly printed: string[] = [];
  /** Globals beyond the firmware's own needs, such as a console's or a meter's bus. */
  readonly extraGlobals: Globals = {};
  /** The same for the members of `E`. */
  readonly extraE: Globals = {};
  /** May change the globals at each boot, before any code sees them. */
  adaptGlobals = (_globals: Globals): void => {};
  beforeSavedProgram = (_code: string): void => {};

  private readonly attachment: Attachment;
  private global: Context = {};
  /** The text of the firmware that runs. */
  private mainFile = '';

  /** Nothing runs until `boot()`. */
  constructor(options: BoardOptions = {}) {
    this.board = boardNamed(options.board ?? 'raspberry-pi-pico');
    this.kernel = options.kernel;
    this.attachment = options.attachment ?? 'registers';
    this.drive = new VirtualDrive(this.loop, options.profile ?? REFERENCE, options);
    this.socket = new Socket(this.drive);
    this.ports = new Ports(this.board, this.loop, this.socket);
    this.storage = new Storage(
      options.files ?? flashedFiles(this.board, this.attachment === 'generic'),
    );
    const page = options.page ?? flashedPage(this.board, this.storage.files);
    this.flash = new Flash(this.board, this.storage.files, page);
    this.loop.beforeEvent = () => this.memory.expire();
  }

  /** The firmware's API. Its promises belong to the board: see `wait`. */
  get spindown(): Spindown {
    return this.global.spindown;
  }

  /**
   * Resets the board, not the drive, and runs Storage's boot files: all, none, or those that
   * Espruino's `reset()` runs, which leaves out the user's saved program.
   */
  boot(bootFiles: boolean | 'reset' = true): this {
    this.loop.clear();
    this.memory.forgetKernel();
    this.loop.seconds += 1e-3;
    this.ports.release();
    this.i2c.drive(true, true);
    this.socket.supply(true);
    this.global = this.espruinoGlobals();
    const program = bootFiles === 'reset' ? [] : ['.bootcde'];
    for (const name of bootFiles ? ['.boot0', '.boot1', '.boot2', '.boot3', ...program] : []) {
      const code = this.storage.read(name);
      try {
        if (code && name === '.bootcde') this.beforeSavedProgram(code);
        if (code) this.evaluate(code, undefined, name);
      } catch (error) {
        if (!this.loop.shortage.resume()) this.loop.uncaught(error);
      }
    }
    return this;
  }

  /** Runs code in the global scope, as the console does. This is no sandbox. */
  evaluate(code: string, timeoutMs?: number, filename?: string): unknown {
    if (!isContext(this.global)) createContext(this.global);
    return runInContext(code, this.global, { timeout: timeoutMs, filename });
  }

  run(seconds: number): void {
    this.loop.runUntil(this.loop.seconds + seconds);
  }

  /** Runs until one of the board's promises settles, and returns its value or throws its error. */
  wait<T>(promise: Promise<T>, limitSeconds = 3600): T {
    let outcome: { value: T } | { error: unknown } | undefined;
    promise.then(
      (value) => {
        outcome = { value };
      },
      (error) => {
        outcome = { error };
      },
    );
    const limit = this.loop.seconds + limitSeconds;
    while (!outcome && this.loop.step(limit));
    if (!outcome) throw new Error(`still pending after ${limitSeconds} s`);
    if ('error' in outcome) throw outcome.error;
    return outcome.value;
  }

  private espruinoGlobals(): Globals {
    const { loop, board, flash } = this;
    const print = (...values: unknown[]): void => this.print(values.join(' '));
    const timer =
      (repeats: boolean) =>
      (callback: Compiled, ms: number, ...values: unknown[]) =>
        loop.setTimer(values.length ? () => callback(...values) : callback, ms, repeats);
    const clear = (id?: number): void => loop.clearTimer(id);
    const modules = new Map<string, unknown>();
    const libraries = new Map<string, unknown>([
      ['Storage', this.storage],
      ['Flash', flash],
      ['crypto', { SHA256: (data: string) => createHash('sha256').update(bytesOf(data)).digest() }],
    ]);
    const addCached = (name: string, text?: string): void => {
      if (text === undefined) throw new Error(`Module ${name} not found`);
      if (name === MAIN_FILE) this.mainFile = text;
      modules.set(name, loadModule(text, builtins));
    };
    const pins = pinFunctions(this);
    const natives = nativeFunctions(this.attachment, this, () => this.mainFile);

    const globals: Globals = {
      ...pins,
      peek32: (address: number) =>
        flash.holds(address)
          ? flash.area(address, 4).readUInt32LE()
          : (pins.peek32 as Peek)(address),
      ...FOR_OVERLAYS,
      Promise: promiseConstructor(loop),
      Date: dateConstructor(() => loop.seconds + this.clockOffset),
      Error,
      Uint8Array,
      '\xFF': { timers: loop.timersById },
      print,
      console: { log: print },
      atob,
      btoa: (data: string | Uint8Array) => bytesOf(data).toString('base64'),
      getTime: () => {
        loop.shortage.allocate();
        return loop.seconds + this.clockOffset;
      },
      setTime: (seconds: number) => {
        this.clockOffset = seconds - loop.seconds;
      },
      setTimeout: timer(false),
      setInterval: timer(true),
      clearTimeout: clear,
      clearInterval: clear,
      USB: { setConsole: () => {}, unsetup: () => {} },
      process: {
        version: board.oldestEspruino,
        env: { BOARD: board.espruinoName, VERSION: board.oldestEspruino },
        memory: () => ({ free: this.freeVariables, total: Infinity, blocksize: 13 }),
      },
      E: {
        CRC32: (data: string | Uint8Array) => crc32(bytesOf(data)),
        toString: (...data: unknown[]) => bytesOf(data).toString('latin1'),
        toUint8Array: (...data: unknown[]) => new Uint8Array(bytesOf(data)),
        toArrayBuffer: (text: string) => Uint8Array.from(bytesOf(text)).buffer,
        getClock: () => ({ hclk: board.clockHz }),
        ...natives,
        memoryArea: (address: number, bytes: number) =>
          flash.holds(address)
            ? flash.area(address, bytes).toString('latin1')
            : natives.memoryArea(address, bytes),
        sum: (values: number[]) => values.reduce((sum, value) => sum + value, 0),
        ...this.extraE,
      },
      Modules: { addCached, removeCached: (name: string) => void modules.delete(name) },
      require: (name: string): unknown => {
        if (libraries.has(name)) return libraries.get(name);
        if (!modules.has(name)) addCached(name, this.storage.read(name));
        return modules.get(name);
      },
      ...this.extraGlobals,
    };
    globals.global = globals;
    this.adaptGlobals(globals);
    const { '\xFF': _hidden, ...builtins } = globals;
    return globals;
  }
}
