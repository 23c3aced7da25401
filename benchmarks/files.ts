// The files module on an emulated board: reading against raw sectors, and the time to append a line.
// It makes its volume with mkfs.fat and mtools.
//
//   node dist/benchmarks/files.js IMAGE [BOOTROM] [--small]

import { execFileSync } from 'node:child_process';
import {
  closeSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { sum } from '../src/common/statistics.js';
import { table } from '../src/common/terminal.js';
import { REFERENCE } from '../src/formats/drive.js';
import type { Medium } from '../src/virtual/drive/medium.js';
import { bootFirmware } from '../src/virtual/emulator/emulator.js';

const SECTORS = 4_400_000;
/** The FATs and the folders lie within so many sectors. The files hold only zeros. */
const USED_SECTORS = 4096;
/** The large file ends so far before a cluster does, so that its lines cross into a new one. */
const HUGE_BYTES = 30_518 * 32_768 - 700;
/** What the cache takes for a sector. */
const LINE_BYTES = 524;
const LINES = 36;
const READS = 16;

function makeVolume(medium: Medium, small: boolean): void {
  const folder = mkdtempSync(join(tmpdir(), 'spindown-'));
  const sparse = (name: string, bytes: number): string => {
    writeFileSync(join(folder, name), '');
    truncateSync(join(folder, name), bytes);
    return join(folder, name);
  };
  const image = sparse('image', SECTORS * 512);
  mkdirSync(join(folder, 'many'));
  for (let i = 0; i < 1000; i++) sparse(`many/day number ${i}.csv`, 0);
  execFileSync('mkfs.fat', ['-F', '32', '-s', '64', image]);
  const copied = [
    join(folder, 'many'),
    sparse('song.mp3', 4e6),
    sparse('huge.csv', small ? 32_768 - 700 : HUGE_BYTES),
  ];
  execFileSync('mcopy', ['-s', '-i', image, ...copied, '::/']);
  const file = openSync(image, 'r');
  const sector = Buffer.alloc(512);
  for (let lba = 0; lba < USED_SECTORS && readSync(file, sector); lba++) medium.write(lba, sector);
  closeSync(file);
  rmSync(folder, { recursive: true });
}

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { small: { type: 'boolean' } },
});
const [image, bootrom] = positionals;
if (!image) {
  console.error('usage: node dist/benchmarks/files.js IMAGE [BOOTROM] [--small]');
  process.exit(1);
}
const emulator = bootFirmware({ image, bootrom, profile: { ...REFERENCE, sectors: SECTORS } });
makeVolume(emulator.drive.medium, values.small === true);
/** With those of the cache, which gives way to the module. */
const freeVariables = (): number =>
  emulator.evaluate(
    `(m=>m.free+Math.round(spindown.status().cache_sectors*${LINE_BYTES}/m.blocksize))(process.memory())`,
  ) as number;

/** For each call the time, in milliseconds, from making it until it has resolved. */
function timed(call: string, times: number): number[] {
  emulator.evaluate('spindown.sync()', 600);
  emulator.takeLongestHoldSeconds();
  const seconds = emulator.evaluate(
    `new Promise((done,fail)=>{let t,all=[];const f=()=>${call},` +
      `end=()=>{t=getTime()-t;all.push(t)<${times}?next():done(all)},` +
      `next=()=>setTimeout(()=>{t=getTime();f().then(end,fail)});next()})`,
    600,
  ) as number[];
  return seconds.map((each) => 1000 * each);
}

const mean = (all: number[]): number => sum(all) / all.length;

emulator.evaluate('spindown.set("policy","always-on",true)');
const SIZES = bootrom ? [512, 4096, 32768] : [512, 2048];
// While memory is still in one piece.
emulator.evaluate(`void(memory=new Uint8Array(${SIZES.at(-1)}))`);
const freeBefore = freeVariables();
emulator.evaluate('void(files=spindown.use("files"))');

const paths = ['/log.csv', '/huge.csv', ...(values.small ? [] : ['/many/day number 999.csv'])];
const appends = paths.map((path) => {
  const append = `files.appendFile("${path}","2030-01-02T03:04:05,21.5,1013\\n")`;
  const [first] = timed(append, 1);
  const hold = emulator.takeLongestHoldSeconds() * 1000;
  const lines = timed(append, LINES);
  return [path, ...[first, hold, mean(lines), Math.max(...lines)].map((ms) => ms.toFixed(1))];
});
console.log(`Emulated: ${emulator.board.title}, the reference drive.\n`);
console.log(
  table([
    ['Appending 30 bytes, ms', 'first call', 'its longest turn', 'mean', 'worst'],
    ...appends,
  ]),
);
console.log('\nThe lines cross two sectors, and in huge.csv one of those begins a new cluster.');
emulator.run(2);
console.log(`Variables that the module takes: ${freeBefore - freeVariables()}\n`);

emulator.evaluate('files.open("/song.mp3").then(f=>{file=f})', 600);
const reads = SIZES.map((bytes) => {
  emulator.evaluate(`(buffer=memory.subarray(0,${bytes}),lba=9999,file.seek(0))`);
  const raw = mean(timed(`spindown.read(lba+=${bytes / 512},buffer)`, READS));
  const file = mean(timed('file.read(buffer)', READS));
  return [
    `${bytes} bytes`,
    ...[bytes / raw, bytes / file, (100 * raw) / file].map((n) => n.toFixed(0)),
  ];
});
console.log(table([['Reading, a call of', 'sectors, kB/s', 'a file, kB/s', '%'], ...reads]));
