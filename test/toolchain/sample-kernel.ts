// Builds a piece of TypeScript as the build does the kernel, and runs it in each of its forms.
import { resolve } from 'node:path';
import { rollup } from 'rollup';
import { assemble } from '../../src/toolchain/assembler.js';
import { compile } from '../../src/toolchain/compiler.js';
import { compiled, firmwareProgram } from '../../src/toolchain/firmware-program.js';
import { PRIMITIVES } from '../../src/toolchain/kernel.js';
import { ts } from '../../src/toolchain/typescript.js';
import { Bus } from '../../src/virtual/emulator/cortex-m4/bus.js';
import { Core } from '../../src/virtual/emulator/cortex-m4/core.js';

/** Where the memory for a sample's records begins, and its size. The variables and the stack follow. */
export const MEMORY = 0x2000_0000;
const MEMORY_BYTES = 64;
const SRAM_BYTES = 0x4000;
const MOST_CYCLES = 1e7;

const IMPORTS = `import { type Bits, type InMemory, recordAt, sizeOf, startOf } from '../kernel/records.js';
  import { assert, load, loadByte, store, storeByte } from '../kernel/primitives.js';`;
const PRIMITIVES_SOURCE = `export declare function assert(condition: boolean): void;
  export declare function load(address: number): number;
  export declare function loadByte(address: number): number;
  export declare function store(address: number, word: number): void;
  export declare function storeByte(address: number, byte: number): void;`;

/** The JavaScript that the build makes of the source, if that lies in a folder of the firmware. */
export async function lowered(source: string, folder = 'kernel') {
  const path = resolve(`firmware/${folder}/sample.ts`);
  const texts = new Map([
    [path, source.replace(/^(\/\/ @ts-nocheck\n)?/, `$1${IMPORTS}`)],
    [resolve('firmware/kernel/primitives.ts'), PRIMITIVES_SOURCE],
  ]);
  const host = ts.createCompilerHost({});
  host.readFile = (name) => texts.get(resolve(name)) ?? ts.sys.readFile(name);
  const files = compiled(firmwareProgram([path, 'firmware/espruino/globals.d.ts'], host));
  const bundle = await rollup({
    input: resolve(`dist/espruino/${folder}/sample.js`),
    external: (id) => id === PRIMITIVES,
    plugins: [
      {
        name: 'sample',
        resolveId: (id, from) => {
          const found = resolve(from ?? '', '..', id);
          return { id: found, external: found === PRIMITIVES };
        },
        load: (id) => [...files].find(([name]) => resolve(name) === id)?.[1],
      },
    ],
    logLevel: 'silent',
  });
  const as = async (format: 'es' | 'cjs') => (await bundle.generate({ format })).output[0].code;
  return { module: await as('es'), script: await as('cjs') };
}

/** Its variables and its memory last from call to call. */
export interface Running {
  call(name: string, ...words: number[]): number;
  memory: Buffer;
}

export function primitivesOn(memory: Buffer) {
  return {
    assert(condition: boolean): void {
      if (!condition) throw new Error('an assertion has failed');
    },
    load: (address: number) => memory.readInt32LE(address - MEMORY),
    loadByte: (address: number) => memory.readUInt8(address - MEMORY),
    store: (address: number, word: number) => memory.writeInt32LE(word | 0, address - MEMORY),
    storeByte: (address: number, byte: number) => memory.writeUInt8(byte & 255, address - MEMORY),
  };
}

export function inJavaScript(script: string, imports = primitivesOn): Running {
  const memory = Buffer.alloc(MEMORY_BYTES);
  const exports: Record<string, (...words: number[]) => number> = {};
  new Function('require', 'exports', script)(() => imports(memory), exports);
  return { call: (name, ...words) => Number(exports[name](...words)), memory };
}

export function inMachineCode(module: string, armv7: boolean): Running & { assembly: string } {
  const { assembly } = compile(module, armv7);
  const { bytes, labels } = assemble(`returned:\nb returned\n${assembly}`);
  const sram = Buffer.alloc(SRAM_BYTES);
  const fault = (address: number): never => {
    throw new Error(`a fault at 0x${address.toString(16)}`);
  };
  const core = new Core(new Bus(bytes, sram, { read: fault, write: fault }));
  const call = (name: string, ...words: number[]): number => {
    const kept = [44, 55, 66, MEMORY + MEMORY_BYTES, 8, 9, 10, 11, 12, MEMORY + SRAM_BYTES];
    core.r.set([1, 2, 3, 4, ...kept, 1]);
    core.r.set(words);
    core.pc = labels.get(name) as number;
    for (core.cycles = 0; core.pc !== 0; core.run(core.cycles + 100))
      if (core.cycles > MOST_CYCLES) throw new Error(`${name} does not return`);
    if (`${core.r.slice(4, 14)}` !== `${kept}`) throw new Error(`${name} has changed a register`);
    return core.r[0];
  };
  return { call, memory: sram.subarray(0, MEMORY_BYTES), assembly };
}

/** As JavaScript, and as each board's machine code. */
export async function inEachForm(source: string): Promise<Running[]> {
  const { module, script } = await lowered(source);
  return [inJavaScript(script), inMachineCode(module, false), inMachineCode(module, true)];
}
