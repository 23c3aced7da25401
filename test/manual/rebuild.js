// What `npm run build` would make of the firmware files that are named, for a part of its cost. It runs
// in a copy of a built checkout, and bundles only for the board that `replay` and `sim` use.
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { rollup } from 'rollup';
import { boardNamed } from '../../dist/src/toolchain/bundles.js';
import { compiled, firmwareProgram } from '../../dist/src/toolchain/firmware-program.js';
import { forBoard, withInstallers } from '../../dist/src/toolchain/plugins.js';

const program = firmwareProgram();

for (const path of process.argv.slice(2)) {
  const hostCopy = `dist/${path.replace(/ts$/, 'js')}`;
  for (const [output, code] of compiled(program, path)) {
    writeFileSync(output, code);
    if (existsSync(hostCopy)) writeFileSync(hostCopy, code);
  }
}

const bytesOf = (board) => statSync(`dist/bundles/${board.name}/spindown`).size;
const [board, smallest] = ['raspberry-pi-pico', 'espruino-pico'].map(boardNamed);
const before = bytesOf(board);
const plugins = [withInstallers(), forBoard(board)];
const bundle = await rollup({ input: 'dist/espruino/main.js', plugins, logLevel: 'silent' });
await bundle.write({ dir: `dist/bundles/${board.name}` });

// The Espruino Pico's file grows by as much as this one.
if (bytesOf(smallest) + bytesOf(board) - before > smallest.bundleLimitBytes)
  throw new Error(`the edit may not fit the ${smallest.name}`);
