// Reset and clock control. Oscillators are ready at once, and the core's rate does not follow it.
import { Peripheral } from './peripheral.js';

const CR = 0x00;
const PLLCFGR = 0x04;
const CFGR = 0x08;
const BDCR = 0x70;
const CSR = 0x74;

/** HSION, HSEON and PLLON. The bit above each says that it is ready. */
const CR_ON = (1 << 0) | (1 << 16) | (1 << 24);
const CFGR_SW = 3;
const BDCR_BDRST = 1 << 16;
const CSR_LSION = 1 << 0;

/** The LSE never gets ready: the Espruino Pico has pads for that crystal, and no crystal. */
export class Rcc extends Peripheral {
  constructor(private readonly resetRtc: () => void) {
    super({ [CR]: 0x81, [PLLCFGR]: 0x2400_3010 });
  }

  /** The backup domain outlasts all resets but its own and the loss of power. */
  override reset(): void {
    const kept = this.get(BDCR);
    super.reset();
    this.set(BDCR, kept);
  }

  resetBackupDomain(): void {
    this.set(BDCR, 0);
    this.resetRtc();
  }

  override read(offset: number): number {
    const value = super.read(offset);
    const echo = (bits: number, by: number): number =>
      (value & ~(bits << by)) | ((value & bits) << by);
    if (offset === CR) return echo(CR_ON, 1);
    if (offset === CFGR) return echo(CFGR_SW, 2);
    if (offset === CSR) return echo(CSR_LSION, 1);
    return value;
  }

  override write(offset: number, value: number): void {
    super.write(offset, value);
    if (offset !== BDCR || !(value & BDCR_BDRST)) return;
    this.resetBackupDomain();
    this.set(BDCR, BDCR_BDRST);
  }
}
