// Power control. A deep sleep is STOP mode; STANDBY, which loses the SRAM, is not emulated.
import { Fault } from '../cortex-m4/fault.js';
import { Peripheral } from './peripheral.js';

const CR = 0x00;
const CSR = 0x04;

const CR_PDDS = 1 << 1;
const CSR_VOSRDY = 1 << 14;

export class Pwr extends Peripheral {
  constructor() {
    super({ [CR]: 0x8000, [CSR]: CSR_VOSRDY });
  }

  override write(offset: number, value: number): void {
    if (offset === CR && value & CR_PDDS) throw new Fault('STANDBY mode is not emulated');
    super.write(offset, value);
  }
}
