// The three ways in which a virtual board reaches the drive, as the Espruino globals that each needs.

import { Register } from '../../../firmware/kernel/registers.js';
import { crc32 } from '../../common/crc32.js';
import { appendixOffset } from '../../toolchain/appendix.js';
import { kernelSource } from '../../toolchain/bundles.js';
import { entryOffset } from '../../toolchain/entry-points.js';
import { WORD_SECONDS } from '../drive/adapter.js';
import { Core } from './core.js';
import type { Hardware } from './hardware.js';
import { i2cFunctions } from './i2c.js';

/**
 * - `registers`: above the pins. The kernel runs as JavaScript, and whole blocks move at once.
 * - `machine-code`: the bundle's machine code runs on an emulated core, over the pins.
 * - `generic`: the generic bundle works the pins with `digitalWrite`.
 */
export type Attachment = 'registers' | 'machine-code' | 'generic';

type Native = (a: number, b: number, c: number, d: number) => number;

const LEAST_TEXT = 1000;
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
    return Math.round(256e6 * WORD_SECONDS[mode]);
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
      // It skips the looks that would find the drive still busy.
      const seconds = Math.max(15e-6, Math.min(1e-3, socket.drive?.busySeconds ?? 0));
      loop.seconds += seconds;
      return Math.round(seconds * 1e6);
    },
    copy(to: number, from: number, bytes: number): void {
      if (!bytes) return;
      const [target, source] = [memory.bytes(to, bytes), memory.bytes(from, bytes)];
      const overtakes = to > from && to < from + bytes;
      if (overtakes) for (let i = 0; i < bytes; i++) target[i] = source[i];
      else target.set(source);
    },
    assert(condition: boolean): void {
      if (!condition) throw new Error('an assertion of the kernel has failed');
    },
    crc32: (address: number, bytes: number): number => crc32(memory.bytes(address, bytes)) | 0,
    load: (address: number): number => memory.load(address, 4),
    store: (address: number, word: number): void => memory.store(address, 4, word),
    loadByte: (address: number): number => memory.load(address, 1),
    storeByte: (address: number, byte: number): void => memory.store(address, 1, byte),
  };
}

type KernelFile = (require: () => object, exports: object) => void;
/** By their text. */
const kernelFiles = new Map<string, KernelFile>();

/** Gives the function at an address, which lies `offset` bytes into the machine code. */
type Binder = (address: number, offset: number) => Native;

function kernelInJavaScript(hardware: Hardware): Binder {
  const text = hardware.kernel ?? kernelSource();
  const load = kernelFiles.get(text) ?? (new Function('require', 'exports', text) as KernelFile);
  kernelFiles.set(text, load);
  const kernel: Record<string, (...words: number[]) => number> = {};
  load(() => ({ ...primitives(hardware), ...i2cFunctions(hardware) }), kernel);
  const stubs = new Map<number, Native>();
  for (const [i, name] of Object.keys(kernel).sort().entries()) {
    // Its variables are JavaScript's, so the cache can begin where they would.
    stubs.set(entryOffset(i), (memory, a, b, c) => {
      kernel.attach(memory);
      return kernel[name](a, b, c);
    });
  }
  return (_address, offset) => stubs.get(offset) as Native;
}

function machineCode(hardware: Hardware): Binder {
  const core = new Core(hardware);
  return (address) =>
    (...words) =>
      core.call(address, words);
}

/** The members of `E` by which the firmware, whose file this is, reaches memory and machine code. */
export function nativeFunctions(attachment: Attachment, hardware: Hardware, file: () => string) {
  const { loop, memory } = hardware;
  const bind = attachment === 'machine-code' ? machineCode(hardware) : kernelInJavaScript(hardware);
  let stored: { bytes: Buffer; textAt: number; codeAt: number } | undefined;
  return {
    getAddressOf(data: unknown): number {
      if (typeof data !== 'string') return memory.addressOf(data);
      // The only string in one piece is the firmware's own text.
      if (data.length < LEAST_TEXT) return 0;
      stored ??= {
        bytes: Buffer.from(file(), 'latin1'),
        textAt: file().indexOf(data),
        codeAt: appendixOffset(file()),
      };
      return memory.addressOfFile(stored.bytes) + stored.textAt;
    },
    memoryArea: (address: number, bytes: number): Buffer => memory.bytes(address, bytes),
    nativeCall(address: number): Native {
      const native = bind(address, memory.offsetOf(address) - (stored?.codeAt ?? 0));
      return (a, b, c, d) => {
        let result = 0;
        loop.shortage.allocate();
        // What the drive throws must end the run, not be handled as a disk error.
        try {
          memory.load(address - 1, 2);
          memory.noteKernelAt(a);
          result = native(a | 0, b | 0, c | 0, d | 0) | 0;
        } catch (error) {
          loop.abort(error);
        }
        // The result takes a variable too, so a call can have its effect and yet be abandoned.
        loop.shortage.allocate();
        return result;
      };
    },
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
    peek8(address: number, count = 1): number | Uint8Array {
      const header = memory.headerAt(address);
      if (header) return new Uint8Array(Int32Array.of(header.length).buffer);
      return count > 1 ? Uint8Array.from(memory.bytes(address, count)) : memory.load(address, 1);
    },
    poke8(address: number, values: number | number[]): void {
      if (typeof values === 'number') memory.store(address, 1, values);
      else if (memory.headerAt(address))
        memory.shorten(address, Buffer.from(values).readUIntLE(0, values.length));
      else memory.bytes(address, values.length).set(values);
    },
    peek32: (address: number) => memory.load(address, 4) >>> 0,
    poke32: (address: number, word: number) => memory.store(address, 4, word),
  };
}
