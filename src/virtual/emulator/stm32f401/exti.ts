// The external interrupt lines: edges on pins, and the RTC's wake-up. They also end STOP mode.
import type { Nvic } from '../cortex-m4/nvic.js';
import { Peripheral } from './peripheral.js';

const IMR = 0x00;
const RTSR = 0x08;
const FTSR = 0x0c;
const PR = 0x14;
const SYSCFG_EXTICR = 0x08;

export const RTC_WAKEUP_LINE = 22;

/** Each interrupt, and a bit for each line that shares it. */
const IRQS = [
  ...[0, 1, 2, 3, 4].map((line) => [6 + line, 1 << line]),
  [23, 0x03e0],
  [40, 0xfc00],
  [3, 1 << RTC_WAKEUP_LINE],
];

export class Exti extends Peripheral {
  /** SYSCFG gives each of the lines 0 to 15 to that pin of one port. */
  constructor(
    private readonly nvic: Nvic,
    private readonly syscfg: Peripheral,
  ) {
    super();
  }

  /** Port 0 is GPIOA. */
  pinEdge(port: number, pin: number, rising: boolean): void {
    const chosen = (this.syscfg.get(SYSCFG_EXTICR + (pin & ~3)) >> (4 * (pin & 3))) & 15;
    if (chosen === port) this.edge(pin, rising);
  }

  edge(line: number, rising: boolean): void {
    this.setBits(PR, this.get(rising ? RTSR : FTSR) & this.get(IMR) & (1 << line));
    this.request();
  }

  override write(offset: number, value: number): void {
    if (offset === PR) this.clearBits(PR, value);
    else super.write(offset, value);
    this.request();
  }

  private request(): void {
    const due = this.get(PR) & this.get(IMR);
    for (const [irq, lines] of IRQS) this.nvic.setLine(irq, (due & lines) !== 0);
  }
}
