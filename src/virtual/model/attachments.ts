// The three ways in which a virtual board reaches the drive, as the Espruino globals that each needs.
import type { Board } from '../../../firmware/board/boards.js';
import { Register } from '../../../firmware/kernel/registers.js';
import { kernelSource } from '../../toolchain/bundles.js';
import { ENTRY_POINTS } from '../../toolchain/entry-points.js';
import { WORD_SECONDS } from '../drive/adapter.js';
import type { Socket } from '../drive/socket.js';
import type { Ports } from '../ports.js';
import { Core } from './core.js';
import type { EventLoop } from './event-loop.js';
import type { Memory } from './memory.js';

/**
 * - `registers`: above the pins. The kernel runs as JavaScript, and whole blocks move at once.
 * - `machine-code`: the bundle's machine code runs on an emulated core, over the pins.
 * - `generic`: the generic bundle works the pins with `digitalWrite`.
 */
export type Attachment = 'registers' | 'machine-code' | 'generic';

export interface Hardware {
  board: Board;
  loop: EventLoop;
  memory: Memory;
  ports: Ports;
  socket: Socket;
}

type Native = (a: number, b: number, c: number, d: number) => number;
export type NativeCall = (offset: number, signature: string, code: string) => Native;

const REGISTER_SECONDS = 1e-6;
/** About what one `digitalWrite` costs the interpreter. */
const PIN_SECONDS = 100e-6;

/** firmware/kernel/primitives.ts, straight onto the socket. */
function primitives({ loop, memory, socket }: Hardware): object {
  const select = (register: number): void => {
    loop.seconds += REGISTER_SECONDS;
    socket.latch(register);
  };
  const moveSectors = (toHost: boolean) => (address: number, sectors: number, mode: number) => {
    select(Register.Data);
    loop.seconds += sectors * 256 * WORD_SECONDS[mode];
    socket.transfer(memory.bytes(address, sectors * 512), toHost);
  };
  return {
    latch: select,
    readRegister(register: number): number {
      select(register);
      return socket.read() & 0xff;
    },
    writeRegister(register: number, value: number): void {
      select(register);
      socket.write(value);
    },
    readSectors: moveSectors(true),
    writeSectors: moveSectors(false),
    pause(): number {
      // A longer pause than the machine code's, for fewer turns of the polling loop.
      loop.seconds += 50e-6;
      return 52;
    },
    move(to: number, from: number, bytes: number): void {
      if (bytes) memory.bytes(from, bytes).copy(memory.bytes(to, bytes));
    },
    load: (address: number): number => memory.load(address, 4),
    store: (address: number, word: number): void => memory.store(address, 4, word),
  };
}

type KernelFile = (require: () => object, exports: object) => void;
let loadKernel: KernelFile | undefined;

function kernelInJavaScript(hardware: Hardware): NativeCall {
  loadKernel ??= new Function('require', 'exports', kernelSource()) as KernelFile;
  const kernel: Record<string, Native> = {};
  loadKernel(() => primitives(hardware), kernel);
  let bound = 0;
  return () => kernel[ENTRY_POINTS[bound++][0]];
}

function machineCode(hardware: Hardware): NativeCall {
  const core = new Core(hardware);
  return (offset, _signature, code) => {
    core.load(Buffer.from(code, 'latin1'));
    return (...words) => core.call(offset, words);
  };
}

/** `E.nativeCall`. What the drive throws must end the run, not be handled as a disk error. */
export function nativeCall(attachment: Attachment, hardware: Hardware): NativeCall {
  const bind = attachment === 'machine-code' ? machineCode(hardware) : kernelInJavaScript(hardware);
  return (offset, signature, code) => {
    const native = bind(offset, signature, code);
    return (a, b, c, d) => {
      hardware.loop.shortage.allocate();
      try {
        return native(a | 0, b | 0, c | 0, d | 0);
      } catch (error) {
        return hardware.loop.abort(error);
      }
    };
  };
}

/** Espruino's functions for pins and raw memory. */
export function pinFunctions({ loop, memory, ports }: Hardware): Record<string, unknown> {
  const settle = <T>(action: () => T): T => {
    loop.seconds += PIN_SECONDS;
    try {
      return action();
    } catch (error) {
      return loop.abort(error);
    }
  };
  const setBit = (name: string, register: 'output' | 'enabled', level: number): void => {
    const { port, bit } = ports.pin(name);
    port[register] = (port[register] & ~(1 << bit)) | (level << bit);
  };
  return {
    pinMode(pin: string, mode: string): void {
      setBit(pin, 'enabled', mode === 'output' ? 1 : 0);
      settle(() => ports.changed());
    },
    digitalWrite(pins: string | string[], value: number): void {
      [pins]
        .flat()
        .reverse()
        .forEach((pin, i) => {
          setBit(pin, 'output', (value >> i) & 1);
        });
      settle(() => ports.changed());
    },
    digitalRead(pins: string | string[]): number {
      const levels = [pins].flat().map((name) => ports.pin(name));
      return settle(() =>
        levels.reduce((word, { port, bit }) => word * 2 + ((ports.input(port) >> bit) & 1), 0),
      );
    },
    peek8: (address: number, count: number) => Uint8Array.from(memory.bytes(address, count)),
    poke8: (address: number, values: number[]) => memory.bytes(address, values.length).set(values),
    peek32: (address: number) => memory.load(address, 4) >>> 0,
    poke32: (address: number, word: number) => memory.store(address, 4, word),
  };
}
