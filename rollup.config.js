// Runs last in `npm run build`, and writes dist/bundles/.
import { rmSync } from 'node:fs';
import { BOARDS } from './dist/firmware/board/boards.js';
import { COMPILED, I2C, KERNEL, PRIMITIVES } from './dist/src/toolchain/kernel.js';
import {
  forBoard,
  forEspruino,
  withInstallers,
  withKernelInlined,
} from './dist/src/toolchain/plugins.js';
import espruinoTools from './scripts/espruino-tools.js';

rmSync('dist/bundles', { recursive: true, force: true });

const firmware = (name, ...plugins) => ({
  input: `${COMPILED}/main.js`,
  plugins: plugins,
  output: { dir: `dist/bundles/${name}` },
});

export default [
  ...BOARDS.map((board) => firmware(board.name, withInstallers(), forBoard(board))),
  // Only machine code is fast enough for an FRAM.
  firmware('generic', withInstallers(['fram']), withKernelInlined(), forEspruino()),
  // For a virtual board that attaches above the pins, and brings its own primitives and I²C bus.
  {
    input: KERNEL,
    external: [PRIMITIVES, I2C],
    output: { file: 'dist/bundles/kernel.js', format: 'cjs' },
  },
  espruinoTools,
];
