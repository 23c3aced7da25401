// The ADC, which Espruino reads at boot for a random seed. Its pins read 0 V, and it takes no time.
import { seededRandom } from '../../../common/random.js';
import { Peripheral } from './peripheral.js';

const SR = 0x00;
const CR2 = 0x08;
const SQR3 = 0x34;
const DR = 0x4c;

const SR_EOC = 1 << 1;
const CR2_ALIGN = 1 << 11;
const CR2_SWSTART = 1 << 30;

const SUPPLY_VOLTS = 3.3;
/** By channel: the temperature sensor at 25 °C, and the internal reference. */
const VOLTS: Record<number, number> = { 16: 0.76, 17: 1.21 };

export class Adc extends Peripheral {
  private readonly random = seededRandom(1);

  override read(offset: number): number {
    if (offset === DR) this.clearBits(SR, SR_EOC);
    return super.read(offset);
  }

  override write(offset: number, value: number): void {
    super.write(offset, offset === CR2 ? value & ~CR2_SWSTART : value);
    if (offset !== CR2 || !(value & CR2_SWSTART)) return;
    const volts = VOLTS[this.get(SQR3) & 31] ?? 0;
    const steps = Math.floor((volts / SUPPLY_VOLTS) * 4095 + this.random());
    this.set(DR, value & CR2_ALIGN ? steps << 4 : steps);
    this.setBits(SR, SR_EOC);
  }
}
