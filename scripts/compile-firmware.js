// Writes the firmware's JavaScript to dist/espruino/. Runs after `tsc`, which builds the toolchain.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { compiled, firmwareProgram } from '../dist/src/toolchain/firmware-program.js';

try {
  const files = compiled(firmwareProgram());
  rmSync('dist/espruino', { recursive: true, force: true });
  for (const [path, code] of files) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, code);
  }
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
