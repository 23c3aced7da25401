// The RP2040's boot ROM, with the flash routines that rp2040js cannot run done in its place.
import type { RP2040 } from 'rp2040js';
import type { FlashLayout, NorFlash } from './nor-flash.js';

const PAGE_BYTES = 4096;
/** The board's W25Q16JV, with its datasheet's typical times. */
export const FLASH_LAYOUT: FlashLayout = {
  pages: new Array(512).fill({ bytes: PAGE_BYTES, eraseSeconds: 0.045 }),
  programBytes: 256,
  programSeconds: 0.4e-3,
};

const BREAKPOINT = 0xbe00;
const RETURN = 0x4770;

/** Loads the boot ROM with its flash routines replaced by breakpoints that do their work. */
export function loadBootRom(chip: RP2040, original: Buffer, flash: NorFlash): void {
  const { registers } = chip.core;
  const nothing = (): void => {};
  const erase = (): void => {
    const [offset, bytes] = registers;
    for (let at = offset; at < offset + bytes; at += PAGE_BYTES) flash.erase(at / PAGE_BYTES);
  };
  const program = (): void => {
    const [offset, source, length] = registers;
    flash.program(
      offset,
      Uint8Array.from({ length }, (_, k) => chip.readUint8(source + k)),
    );
  };
  const routines: [string, () => void][] = [
    ['RE', erase],
    ['RP', program],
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
