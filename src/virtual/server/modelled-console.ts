// Espruino's console on the modelled board.
import { inspect } from 'node:util';
import { isNativeError } from 'node:util/types';
import type { VirtualBoard } from '../model/board.js';
import { makeLikeItsBoard } from './likeness.js';
import { LineEditor } from './line-editor.js';
import type { Machine } from './machine.js';
import { PacketReceiver } from './packets.js';

/** Ctrl-C cannot reach a line that never ends, so the clock has to. */
const LINE_LIMIT_MS = 10_000;
/** A call in V8's trace that lies in the saved program, or in a function made at the console. */
const IN_PROGRAM = /\.bootcde:1:(\d+)|evalmachine[^()]*\)+, <anonymous>:3:(\d+)/g;

function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'function () { ... }';
  if (typeof (value as Promise<unknown>)?.then === 'function') return 'Promise: {  }';
  return inspect(value, { depth: 4 });
}

const isPlain = (value: unknown): boolean =>
  typeof value === 'object' &&
  !isNativeError(value) &&
  !(value instanceof Error || value instanceof Date);

/** In Espruino's form, though without its excerpt of the code. */
function traceOf(error: unknown): string {
  const { stack = '' } = Object(Object(error).cause ?? error);
  return [...`${stack}`.matchAll(IN_PROGRAM)]
    .map(([, saved, made]) => `\n    at ${saved ? '.bootcde' : 'program'}:1:${saved ?? made}\n\n^`)
    .join('');
}

function asText(data: string | Uint8Array): string {
  return typeof data === 'string' ? data : Buffer.from(data).toString('latin1');
}

export class ModelledConsole implements Machine {
  output = (_text: string): void => {};

  private readonly editor = new LineEditor(
    (text) => this.output(text),
    (code) => this.execute(code),
  );
  private readonly packets = new PacketReceiver(
    (text) => this.output(text),
    (code) => this.board.evaluate(code, LINE_LIMIT_MS),
  );
  /** As on Espruino, a restart waits for the code that asked for it, and for its promises. */
  private restart: (() => void) | undefined;

  /** Boots the board. */
  constructor(private readonly board: VirtualBoard) {
    const load = (): void => {
      this.restart = () => board.boot();
    };
    board.print = (line) => this.editor.print(line);
    board.loop.uncaught = (error) => this.editor.print(`Uncaught ${error}${traceOf(error)}`);
    const print = (...values: unknown[]): void =>
      board.print(values.map((value) => (isPlain(value) ? show(value) : `${value}`)).join(' '));
    Object.assign(board.extraGlobals, {
      print,
      console: { log: print, debug: print, info: print, warn: print, error: print },
      load,
      USB: {
        setConsole: () => {},
        unsetup: () => {},
        write: (...parts: (string | Uint8Array)[]) => this.output(parts.map(asText).join('')),
      },
      reset: (eraseSaved?: boolean) => {
        if (eraseSaved) board.storage.erase('.bootcde');
        this.restart = () => board.boot('reset');
      },
      echo: (on: boolean) => {
        this.editor.echo = !!on;
      },
    });
    board.extraE.reboot = load;
    board.extraE.getConsole = () => 'USB';
    makeLikeItsBoard(board);
    board.boot();
  }

  get seconds(): number {
    return this.board.loop.seconds;
  }

  get idleSeconds(): number {
    return this.board.loop.nextSeconds - this.seconds;
  }

  send(text: string): void {
    for (const key of text) if (!this.packets.take(key, this.seconds)) this.editor.type(key);
    this.editor.showPrompt();
  }

  run(seconds: number, mustYield: () => boolean): void {
    const { loop } = this.board;
    const end = loop.seconds + seconds;
    try {
      while (!mustYield() && loop.step(end)) if (this.idleSeconds > 0) this.restartIfAsked();
      if (!mustYield()) loop.runUntil(end);
    } catch (fault) {
      // What would crash a chip, or what the strict drive will not stand.
      this.editor.print(`The modelled board has stopped: ${fault}`);
      loop.clear();
    }
    this.editor.showPrompt();
  }

  attend(): void {}

  private execute(code: string): void {
    this.restartIfAsked();
    try {
      const value = this.board.evaluate(code, LINE_LIMIT_MS);
      if (this.editor.echoing) this.editor.print(`=${show(value)}`);
    } catch (error) {
      if (!this.board.loop.shortage.resume()) this.board.loop.uncaught(error);
    }
    if (this.idleSeconds > 0) this.restartIfAsked();
  }

  private restartIfAsked(): void {
    const { restart } = this;
    if (!restart) return;
    this.restart = undefined;
    this.editor.echo = true;
    this.editor.print(`spindown's modelled ${this.board.board.title}`);
    restart();
  }
}
