// The registers through which the flash is erased and programmed. The core stalls meanwhile.
import { Fault, hex } from '../cortex-m4/fault.js';
import type { FlashLayout, NorFlash } from '../nor-flash.js';
import { Peripheral } from './peripheral.js';

const KEYR = 0x04;
const SR = 0x0c;
const CR = 0x10;

const KEYS = [0x4567_0123, 0xcdef_89ab | 0];
const CR_PG = 1 << 0;
const CR_SER = 1 << 1;
const CR_STRT = 1 << 16;
const CR_LOCK = 1 << 31;

/**
 * ST calls the pages sectors. The last lies beyond the 384 KiB that it promises for the Espruino
 * Pico's chip, and Espruino offers it. Times are the datasheet's typical ones, 32 bits at a time.
 */
export const FLASH_LAYOUT: FlashLayout = {
  pages: [
    ...new Array(4).fill({ bytes: 16 << 10, eraseSeconds: 0.25 }),
    { bytes: 64 << 10, eraseSeconds: 0.55 },
    ...new Array(3).fill({ bytes: 128 << 10, eraseSeconds: 1 }),
  ],
  programBytes: 4,
  programSeconds: 16e-6,
};

export class FlashInterface extends Peripheral {
  constructor(
    private readonly flash: NorFlash,
    private readonly stall: () => void,
  ) {
    super({ [CR]: CR_LOCK });
  }

  override write(offset: number, value: number): void {
    if (offset === KEYR && this.get(KEYR) === KEYS[0] && value === KEYS[1]) {
      this.clearBits(CR, CR_LOCK);
    }
    if (offset === SR || (offset === CR && this.get(CR) & CR_LOCK)) return;
    super.write(offset, offset === CR ? value & ~CR_STRT : value);
    if (offset !== CR || !(value & CR_STRT)) return;
    const page = (value >> 3) & 15;
    if (!(value & CR_SER) || page >= FLASH_LAYOUT.pages.length) {
      throw new Fault(`an erase of the flash with FLASH_CR = ${hex(value)}`);
    }
    this.flash.erase(page);
    this.stall();
  }

  /** A store to the flash itself. Without PG, the chip ignores it. */
  program(offset: number, size: number, value: number): void {
    if (!(this.get(CR) & CR_PG)) return;
    this.flash.program(
      offset,
      Uint8Array.from({ length: size }, (_, k) => value >> (8 * k)),
    );
    this.stall();
  }
}
