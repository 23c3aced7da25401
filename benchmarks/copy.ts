// `spindown cp` of a file to an emulated board and back: the whole command, from a stopped disk.
// It makes its volume with mkfs.fat.
//
//   node dist/benchmarks/copy.js IMAGE [BOOTROM] [--kib 1024] [--beside nothing|logger|example]

import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { mock } from 'node:test';
import { parseArgs } from 'node:util';
import { onVolume } from '../src/commands/shared/volume.js';
import { table } from '../src/common/terminal.js';
import { copyFromDisk, copyToDisk } from '../src/link/files/copy.js';
import type { Volume } from '../src/link/files/volume.js';
import { Link } from '../src/link/link.js';
import { DiskImage } from '../src/virtual/drive/disk-image.js';
import { bootFirmware } from '../src/virtual/emulator/emulator.js';

const LOGGER =
  'log=()=>spindown.use("files").appendFile("log.csv",new Date().toISOString()+",21.5\\n")' +
  '.then(()=>print("logged")),setInterval(log,10000),log()';
/** `example` has the settings that the manual gives the example logger. */
const PROGRAMS: Record<string, string> = {
  nothing: '0',
  logger: LOGGER,
  example: `${['"policy","adaptive"', '"power_off","auto"'].map((setting) => `spindown.set(${setting},true)`)},${LOGGER}`,
};

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: {
    kib: { type: 'string', default: '1024' },
    beside: { type: 'string', default: 'nothing' },
  },
});
const [image, bootrom] = positionals;
const program = PROGRAMS[values.beside];
if (!image || !program || !(Number(values.kib) >= 0)) {
  console.error(
    'usage: node dist/benchmarks/copy.js IMAGE [BOOTROM] [--kib 1024] [--beside nothing|logger|example]',
  );
  process.exit(1);
}

const folder = mkdtempSync(join(tmpdir(), 'spindown-'));
const [disk, source, copy] = ['disk', 'source', 'copy'].map((name) => join(folder, name));
const data = randomBytes(Number(values.kib) << 10);
writeFileSync(source, data);
execFileSync('mkfs.fat', ['-C', '-F', '16', '-s', '64', disk, `${1 << 20}`]);
const emulator = bootFirmware({ image, bootrom, platters: new DiskImage(disk) });
emulator.evaluate(`(${program})`);

const stream = new Duplex({
  read() {},
  write(bytes: Buffer, _encoding, done) {
    emulator.send(bytes.toString('latin1'));
    done();
  },
});
emulator.output = (text) => stream.push(text, 'latin1');
const link = new Link({ name: 'the board', stream, close: async () => {} });
// The host's timers follow the board's time, and its work takes none.
mock.timers.enable({ apis: ['setTimeout'] });
const step = (): void => {
  emulator.run(0.001);
  mock.timers.tick(1);
  next = setImmediate(step);
};
let next = setImmediate(step);

async function timed(
  writes: boolean,
  work: (volume: Volume) => Promise<unknown>,
): Promise<string[]> {
  await link.evaluate('spindown.standby()');
  const start = emulator.seconds;
  emulator.takeLongestHoldSeconds();
  await onVolume(link, writes, work);
  const seconds = emulator.seconds - start;
  return [seconds, data.length / seconds / 1000, emulator.takeLongestHoldSeconds()].map((n) =>
    n.toFixed(1),
  );
}

const up = await timed(true, (volume) => copyToDisk(volume, [source], 'disk:/file'));
const down = await timed(false, (volume) => copyFromDisk(volume, ['disk:/file'], copy));
clearImmediate(next);
if (!readFileSync(copy).equals(data)) throw new Error('the copy differs');
rmSync(folder, { recursive: true });
console.log(`Emulated: ${emulator.board.title}, the reference drive, beside ${values.beside}.\n`);
console.log(
  table([
    [`${values.kib} KiB`, 'seconds', 'kB/s', 'longest turn, s'],
    ['To the disk', ...up],
    ['From the disk', ...down],
  ]),
);
