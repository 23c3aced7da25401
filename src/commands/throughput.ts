import type { Command } from 'commander';
import { printJson, quantity, table } from '../common/terminal.js';
import { WORD_SECONDS } from '../virtual/drive/adapter.js';
import type { Images } from '../virtual/emulator/emulator.js';
import {
  type DriveSpeed,
  measureInterpreted,
  measureNative,
  type Rates,
  SCATTERED_SECTORS,
  type Speed,
} from '../virtual/emulator/speed.js';

const ROWS: [title: string, field: keyof DriveSpeed, unit: string][] = [
  ['Sequential 32 KiB reads', 'readBytesPerSecond', 'B/s'],
  ['Sequential 32 KiB writes', 'writeBytesPerSecond', 'B/s'],
  ['Added to a read of one sector', 'readOneOverheadSeconds', 's'],
  ['Added to a sync of one sector', 'syncOneOverheadSeconds', 's'],
  [`Added to a sync of ${SCATTERED_SECTORS} scattered`, 'syncScatteredOverheadSeconds', 's'],
  ['Longest hold of the event loop', 'longestHoldSeconds', 's'],
];

function printSpeed(speed: Speed, interpreted: Rates, busLimitBytesPerSecond: number): void {
  const { board, drives } = speed;
  console.log(`Emulated: the ${board.title} at ${quantity(board.clockHz, 'Hz')}.\n`);
  console.log(
    table([
      [
        "The drive's access time",
        ...drives.map(({ accessSeconds }) => `${accessSeconds * 1e3} ms`),
      ],
      ...ROWS.map(([title, field, unit]) => [
        title,
        ...drives.map((drive) => quantity(drive[field], unit)),
      ]),
    ]),
  );
  console.log(`
A cached one-sector write takes at most ${quantity(speed.cachedWriteSeconds, 's')}.
A standby check takes ${quantity(speed.standbyCheckSeconds, 's')}.
The limit of PIO ${speed.pioMode} is ${quantity(busLimitBytesPerSecond, 'B/s')}.
Interpreted, the generic bundle reads ${quantity(interpreted.readBytesPerSecond, 'B/s')} \
and writes ${quantity(interpreted.writeBytesPerSecond, 'B/s')}.`);
}

export default function throughput(command: Command): void {
  command
    .description('time the firmware on the real Espruino interpreter, in emulated time')
    .option('--board <name>', "espruino-pico or raspberry-pi-pico (default: the image's board)")
    .requiredOption('--image <file>', "Espruino's image for the board")
    .option('--bootrom <file>', "the RP2040's boot ROM, for the Raspberry Pi Pico")
    .option('--json', 'print JSON')
    .action(({ json, ...images }: Images & { json?: boolean }) => {
      const speed = measureNative(images);
      const interpreted = measureInterpreted(images);
      const busLimitBytesPerSecond = 2 / WORD_SECONDS[speed.pioMode];
      if (!json) return printSpeed(speed, interpreted, busLimitBytesPerSecond);
      // The rates at the top are those with no access time.
      const { requestBytes, readBytesPerSecond, writeBytesPerSecond } = speed.drives[0];
      printJson({
        basis: 'emulated',
        requestBytes,
        readBytesPerSecond,
        writeBytesPerSecond,
        ...speed,
        board: speed.board.name,
        interpreted,
        busLimitBytesPerSecond,
      });
    });
}
