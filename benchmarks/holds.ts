// For how long each call of the firmware keeps a program's timers waiting, on the emulated Espruino Pico.
//
//   node dist/benchmarks/holds.js IMAGE
import { table } from '../src/common/terminal.js';
import { boardNamed, flashedFiles, flashedPage } from '../src/toolchain/bundles.js';
import { bootFirmware, Emulator } from '../src/virtual/emulator/emulator.js';

const BOARD = 'espruino-pico';
/** The board's clock is coarse for so long after a reset. */
const SETTLING_SECONDS = 2.1;
const MODULES = [
  '"policy","adaptive"',
  '"power_off","auto"',
  '"max_spin_ups_per_day",164',
  '"read_ahead",1',
];
/** In this order, the first stops the disk and the second starts it. */
const CALLS = [
  'standby()',
  'read(100,1)',
  'write(200,new Uint8Array(512))',
  'sync()',
  'status()',
  'get("timeout")',
  'set("timeout",60,true)',
];

/** It runs from a timer, so that the console's work is no part of its turn. */
function longestHold(emulator: Emulator, code: string): string {
  emulator.evaluate(
    `void(called=new Promise(done=>setTimeout(()=>done(Promise.resolve(${code}).then(()=>0)),100)))`,
  );
  emulator.run(0.002);
  emulator.takeLongestHoldSeconds();
  emulator.evaluate('called');
  return (emulator.takeLongestHoldSeconds() * 1000).toFixed(0);
}

const [image] = process.argv.slice(2);
if (!image) {
  console.error('usage: node dist/benchmarks/holds.js IMAGE');
  process.exit(1);
}
// Under another name the boot file does not run at power-up, when the clock is coarse.
const flashed = flashedFiles(boardNamed(BOARD));
const files = new Map([['boot', flashed.get('.boot0') as string]]);
const page = flashedPage(boardNamed(BOARD), flashed);
const bare = new Emulator({ image, board: BOARD, files, page }).boot();
bare.runUnattended(SETTLING_SECONDS);
const boot = longestHold(bare, 'eval(require("Storage").read("boot"))');

const emulator = bootFirmware({ image, board: BOARD });
emulator.runUnattended(SETTLING_SECONDS);
emulator.evaluate('spindown.read(0,1).then(()=>0)');
const timeCalls = (): string[] => CALLS.map((call) => longestHold(emulator, `spindown.${call}`));
const plain = timeCalls();
const saving = longestHold(emulator, 'spindown.set("timeout",61)');
for (const setting of MODULES) emulator.evaluate(`spindown.set(${setting},true)`);
const loaded = timeCalls();
console.log(
  table([
    ['Longest turn, ms', 'defaults', 'with four modules'],
    ...CALLS.map((call, i) => [call, plain[i], loaded[i]]),
  ]),
);
console.log(`\nA set() that saves: ${saving} ms. Starting the firmware: ${boot} ms.`);
