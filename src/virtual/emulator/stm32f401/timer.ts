// A general-purpose timer as Espruino uses TIM5, to end a sleep: it counts up, and interrupts.
import type { Clock } from './clock.js';
import { type Line, Peripheral } from './peripheral.js';

const CR1 = 0x00;
const DIER = 0x0c;
const SR = 0x10;
const EGR = 0x14;
const CNT = 0x24;
const PSC = 0x28;
const ARR = 0x2c;

const CR1_CEN = 1;
/** UIE, UIF and UG, each in its register. */
const UPDATE = 1;

/** With APB1 at half of HCLK, its timers count HCLK itself. */
export class Timer extends Peripheral {
  /** When CNT had the value that is stored. */
  private storedAt = 0;
  /** PSC takes effect at the next update. */
  private divider = 1;

  constructor(
    private readonly hclk: Clock,
    private readonly interrupt: Line,
  ) {
    super({ [ARR]: -1 });
  }

  override reset(): void {
    super.reset();
    this.divider = 1;
    this.settle();
  }

  override read(offset: number): number {
    this.count();
    return super.read(offset);
  }

  override write(offset: number, value: number): void {
    this.count();
    if (offset === SR) this.clearBits(SR, ~value);
    else if (offset !== EGR) super.write(offset, value);
    else if (value & UPDATE) this.update();
    this.settle();
  }

  private count(): void {
    const now = this.hclk.ticks;
    const counts = Math.floor((now - this.storedAt) / this.divider);
    if (this.get(CR1) & CR1_CEN) {
      this.set(CNT, this.get(CNT) + counts);
      this.storedAt += counts * this.divider;
    } else this.storedAt = now;
  }

  private readonly update = (): void => {
    this.set(CNT, 0);
    this.storedAt = this.hclk.ticks;
    this.divider = (this.get(PSC) & 0xffff) + 1;
    this.setBits(SR, UPDATE);
    this.settle();
  };

  private settle(): void {
    const left = (this.get(ARR) >>> 0) + 1 - (this.get(CNT) >>> 0);
    if (!(this.get(CR1) & CR1_CEN)) this.hclk.clearAlarm(this.update);
    else this.hclk.setAlarm(this.update, this.storedAt + left * this.divider);
    this.interrupt((this.get(SR) & this.get(DIER) & UPDATE) !== 0);
  }
}
