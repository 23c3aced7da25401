import type { Command } from 'commander';
import { printJson, quantity, table } from '../common/terminal.js';
import { WORD_SECONDS } from '../virtual/drive/adapter.js';
import {
  type Images,
  measureInterpreted,
  measureNative,
  type Rates,
} from '../virtual/emulator/speed.js';

export default function throughput(command: Command): void {
  command
    .description('time the firmware on the real Espruino interpreter, in emulated time')
    .requiredOption('--image <file>', "Espruino's image for the Raspberry Pi Pico")
    .requiredOption('--bootrom <file>', "the RP2040's boot ROM")
    .option('--json', 'print JSON')
    .action(({ image, bootrom, json }: Images & { json?: boolean }) => {
      const native = measureNative({ image, bootrom });
      const interpreted = measureInterpreted({ image, bootrom });
      const busLimitBytesPerSecond = 2 / WORD_SECONDS[native.pioMode];
      if (json)
        return printJson({ basis: 'emulated', ...native, interpreted, busLimitBytesPerSecond });

      const row = (name: string, rates: Rates): string[] => [
        name,
        `${rates.requestBytes} B`,
        quantity(rates.readBytesPerSecond, 'B/s'),
        quantity(rates.writeBytesPerSecond, 'B/s'),
      ];
      const limit = quantity(busLimitBytesPerSecond, 'B/s');
      console.log('Emulated: an RP2040 at 125 MHz, and a drive with no access time.\n');
      console.log(
        table([
          ['', 'request', 'read', 'write'],
          row('machine code', native),
          row('interpreted', interpreted),
          [`limit of PIO ${native.pioMode}`, '', limit, limit],
        ]),
      );
      console.log(
        `\nA cached one-sector write takes at most ${quantity(native.cachedWriteSeconds, 's')}.`,
      );
      console.log(`A standby check takes ${quantity(native.standbyCheckSeconds, 's')}.`);
    });
}
