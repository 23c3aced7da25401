// Builds firmware/kernel/ into machine code, and into the modules that stand in for its source.
import { resolve } from 'node:path';
import { type Plugin, rollup } from 'rollup';
import type { Board } from '../../firmware/board/boards.js';
import { primitivesFor } from '../../firmware/kernel/thumb.js';
import { code, constant, label } from '../../firmware/kernel/thumb-code.js';
import { crc32 } from '../common/crc32.js';
import { assemble } from './assembler.js';
import { compile } from './compiler.js';
import { entryOffset } from './entry-points.js';

/** Where the firmware's JavaScript is put. */
export const COMPILED = resolve('dist/espruino');
export const KERNEL = resolve(COMPILED, 'kernel/index.js');
export const PRIMITIVES = resolve(COMPILED, 'kernel/primitives.js');
export const I2C = resolve(COMPILED, 'kernel/i2c.js');
export const MACHINE_CODE = resolve(COMPILED, 'kernel/machine-code.js');

/** `Alignment.SpareBytes` of firmware/kernel/bytes.ts. */
const SPARE_BYTES = 4;

export interface NativeKernel {
  bytes: Buffer;
  /** What stands in for kernel/index.js and kernel/machine-code.js. */
  modules: Map<string, string>;
}

/**
 * Given the kernel's memory and up to three arguments, this points r7 at the variables, attaches the
 * cache that follows them, and moves the arguments down. It then calls the function whose distance
 * from r12 is stored there.
 */
function entering(variableBytes: number): string {
  return code(
    label('enter'),
    'push {r0-r4, r7, lr}',
    'mov r4, r12',
    'ldrh r7, [r4, #0]',
    'adds r4, r4, r7',
    'adds r4, #1',
    constant('r1', variableBytes),
    'bl align',
    'movs r7, r0',
    'pop {r0}',
    constant('r1', variableBytes + SPARE_BYTES),
    'adds r0, r0, r1',
    'bl attach',
    'pop {r0-r2}',
    'blx r4',
    'pop {r4, r7, pc}',
  ).text;
}

/** The kernel in assembly: a stub for each entry point, in order of name, and then its functions. */
async function kernelAssembly(
  board: Board,
  plugins: Plugin[],
): Promise<{ assembly: string; entries: string[]; variableBytes: number }> {
  const bundle = await rollup({ input: KERNEL, external: [PRIMITIVES], plugins });
  const [chunk] = (await bundle.generate({ format: 'es' })).output;
  const entries = chunk.exports.toSorted();
  const stubs = entries.map((name) => `mov r12, r15\nb enter\n.hword ${name}-.`);
  // Rollup tells two files' names apart with a `$`, which no label may have.
  const { assembly, variableBytes } = compile(
    chunk.code.replaceAll('$', 'No'),
    board.core === 'cortex-m4',
  );
  const parts = [...stubs, entering(variableBytes), assembly, primitivesFor(board)];
  return { assembly: parts.join('\n'), entries, variableBytes };
}

export async function nativeKernel(board: Board, plugins: Plugin[]): Promise<NativeKernel> {
  const { assembly, entries, variableBytes } = await kernelAssembly(board, plugins);
  const { bytes } = assemble(assembly);
  const offsets = entries.map((name, i) => `export const ${name} = ${entryOffset(i)};`);
  const machineCode = `
    if (process.env.BOARD !== '${board.espruinoName}' || (E.getClock() || {}).hclk > ${board.clockHz})
      throw new Error('spindown: this build is for the ${board.title} at up to ${board.clockHz / 1e6} MHz');
    export const CODE_BYTES = ${bytes.length};
    export const CODE_CRC = ${crc32(bytes)};
    export const VARIABLE_BYTES = ${variableBytes};`;
  const modules = new Map([
    [KERNEL, offsets.join('\n')],
    [MACHINE_CODE, machineCode],
  ]);
  return { bytes, modules };
}
