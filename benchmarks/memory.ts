// Espruino's variables under the firmware: with each optional module, and over many requests.
//
//   node dist/benchmarks/memory.js IMAGE [BOOTROM] [--requests N]

import { parseArgs } from 'node:util';
import { table } from '../src/common/terminal.js';
import { REFERENCE } from '../src/formats/drive.js';
import { bootFirmware, type Emulator } from '../src/virtual/emulator/emulator.js';

const QUICK = { ...REFERENCE, accessSeconds: 0, spinUpSeconds: 0.05, spinDownSeconds: 0.05 };
const LEARNING = [
  'set("policy","adaptive")',
  'set("power_off","auto")',
  'set("max_spin_ups_per_day",164)',
];
const USES: Record<string, string[]> = {
  'the core': [],
  adaptive: LEARNING.slice(0, 1),
  'adaptive, power_off=auto and a budget': LEARNING,
  'read-ahead and waiting requests': ['set("read_ahead",1)', 'read(0,1,{wait:1})'],
  'the meter': ['set("meter","ina226")'],
};

/** Typed as a bare line, since `evaluate` holds some fifty variables while it runs. */
function freeVariables(emulator: Emulator): number {
  emulator.runUnattended(0.5);
  const from = emulator.printed.length;
  const answer = (): string | undefined => emulator.printed.slice(from).match(/(\d+)\r\n/)?.[1];
  emulator.send('\x10print(process.memory().free)\n');
  emulator.run(1, () => answer() !== undefined);
  return Number(answer());
}

/** Cached writes, hits and misses, with a sync or a stop in every 250. */
function request(emulator: Emulator, count: number): void {
  emulator.evaluate(
    'new Promise((done,fail)=>{let i=0,b=new Uint8Array(512),s=spindown;const next=()=>{' +
      `++i>${count}?done():(i%500==0?s.standby():i%250==0?s.sync():` +
      'i%3?s.write(i*7%50,b):s.read(i%100,b)).then(next,fail)};next()})',
    count,
  );
}

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { requests: { type: 'string' } },
});
const [image, bootrom] = positionals;
const { requests = '10000' } = values;
if (!image) {
  console.error('usage: node dist/benchmarks/memory.js IMAGE [BOOTROM] [--requests N]');
  process.exit(1);
}
const boot = (): Emulator => bootFirmware({ image, bootrom, profile: QUICK });

const rows = Object.entries(USES).map(([name, calls]) => {
  const emulator = boot();
  for (const call of [...calls, 'read(0,1)', 'write(0,new Uint8Array(512))']) {
    emulator.evaluate(`Promise.resolve(spindown.${call}).then(()=>0)`);
  }
  return [name, `${freeVariables(emulator)}`];
});
console.log(table([['With a dirty sector, the disk spinning, and', 'free variables'], ...rows]));

const emulator = boot();
const counts = [1000, Number(requests)].map((count) => {
  request(emulator, count);
  return freeVariables(emulator);
});
console.log(`\nFree after 1000 requests: ${counts[0]}. After ${requests} more: ${counts[1]}.`);
