// Flash writes, which rp2040js lacks, and a way to lay out Espruino's Storage without the console.
import type { RP2040 } from 'rp2040js';
import { storedBytes } from '../model/storage.js';

/** Where the Raspberry Pi Pico build keeps its Storage: the last 256 KiB. */
const STORAGE_OFFSET = 0x1c_0000;
const BREAKPOINT = 0xbe00;
const RETURN = 0x4770;

/** Loads the boot ROM with its flash routines replaced by breakpoints that do their work. */
export function loadBootRom(chip: RP2040, original: Buffer): void {
  const { registers } = chip.core;
  const nothing = (): void => {};
  const routines: [string, () => void][] = [
    ['RE', () => chip.flash.fill(0xff, registers[0], registers[0] + registers[1])],
    [
      'RP',
      () => {
        // Programming only ever clears bits.
        for (let i = 0; i < registers[2]; i++)
          chip.flash[registers[0] + i] &= chip.readUint8(registers[1] + i);
      },
    ],
    ['IF', nothing],
    ['EX', nothing],
    ['FC', nothing],
  ];
  const rom = Buffer.from(new Uint8Array(original).buffer);
  // The ROM's table pairs a two-letter code with the routine's address.
  for (let entry = rom.readUInt16LE(0x14); rom.readUInt16LE(entry); entry += 4) {
    const index = routines.findIndex(([code]) => code === rom.toString('latin1', entry, entry + 2));
    if (index >= 0)
      rom.writeUInt32LE(
        RETURN * 0x10000 + BREAKPOINT + 1 + index,
        rom.readUInt16LE(entry + 2) & ~1,
      );
  }
  chip.loadBootrom(new Uint32Array(rom.buffer));
  chip.onBreak = (code) => {
    const routine = routines[code - 1];
    if (!routine) throw new Error(`the emulated chip stopped at 0x${chip.core.PC.toString(16)}`);
    routine[1]();
  };
}

/** Each file is its size, its name in 28 bytes, and its content up to a multiple of four. */
export function layOutStorage(flash: Buffer, files: Map<string, string>): void {
  let at = STORAGE_OFFSET;
  flash.fill(0xff, at);
  for (const [name, text] of files) {
    flash.writeUInt32LE(text.length, at);
    flash.write(name.padEnd(28, '\0') + text, at + 4, 'latin1');
    at += storedBytes(text.length);
  }
}
