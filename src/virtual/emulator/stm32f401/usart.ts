// USART1's transmitter, which is the console while there is no USB. Nothing listens, or sends to it.
import type { Clock } from './clock.js';
import { type Line, Peripheral } from './peripheral.js';

const SR = 0x00;
const DR = 0x04;
const BRR = 0x08;
const CR1 = 0x0c;

const SR_TC = 1 << 6;
const SR_TXE = 1 << 7;
const CR1_TXEIE = 1 << 7;

/** Start, eight of data, and stop. */
const FRAME_BITS = 10;
/** Espruino runs APB2 at a quarter of HCLK. */
const APB2_DIVIDER = 4;

export class Usart extends Peripheral {
  constructor(
    private readonly hclk: Clock,
    private readonly interrupt: Line,
  ) {
    super({ [SR]: SR_TC | SR_TXE });
  }

  override write(offset: number, value: number): void {
    if (offset === DR) {
      this.clearBits(SR, SR_TC | SR_TXE);
      this.hclk.setAlarm(this.sent, this.hclk.ticks + FRAME_BITS * this.get(BRR) * APB2_DIVIDER);
    } else if (offset !== SR) super.write(offset, value);
    this.request();
  }

  private readonly sent = (): void => {
    this.setBits(SR, SR_TC | SR_TXE);
    this.request();
  };

  private request(): void {
    this.interrupt((this.get(SR) & SR_TXE) !== 0 && (this.get(CR1) & CR1_TXEIE) !== 0);
  }
}
