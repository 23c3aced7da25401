// Builds firmware/kernel/ into machine code, and into the JavaScript that calls it.
import { resolve } from 'node:path';
import { rollup } from 'rollup';
import type { Board } from '../../firmware/board/boards.js';
import { primitivesFor } from '../../firmware/kernel/thumb.js';
import { assemble } from './assembler.js';
import { compile } from './compiler.js';
import { ENTRY_POINTS } from './entry-points.js';

/** Where `tsc -p firmware` puts its output. */
export const COMPILED = resolve('dist/espruino');
export const KERNEL = resolve(COMPILED, 'kernel/index.js');
export const PRIMITIVES = resolve(COMPILED, 'kernel/primitives.js');

/** The whole kernel in assembly. */
export async function kernelAssembly(board: Board): Promise<string> {
  const bundle = await rollup({ input: KERNEL, external: [PRIMITIVES] });
  const { output } = await bundle.generate({ format: 'es' });
  return [compile(output[0].code), primitivesFor(board)].join('\n');
}

/** What stands in for kernel/index.js on a known board. */
export async function nativeKernel(board: Board): Promise<string> {
  const { bytes, labels } = assemble(await kernelAssembly(board));
  const calls = ENTRY_POINTS.map(([name, arity]) => {
    const signature = `int(${Array(arity).fill('int').join(',')})`;
    // The low bit of the address asks for Thumb state.
    return `export const ${name} = E.nativeCall(${labels.get(name)} + 1, '${signature}', code);`;
  });
  return `
    if (process.env.BOARD !== '${board.espruinoName}' || (E.getClock() || {}).hclk > ${board.clockHz})
      throw new Error('spindown: this build is for the ${board.title} at up to ${board.clockHz / 1e6} MHz');
    const code = E.toFlatString(atob('${bytes.toString('base64')}'));
    ${calls.join('\n')}`;
}
