// The independent watchdog, which counts the LSI and resets the chip.
import type { Clock } from './clock.js';
import { Peripheral } from './peripheral.js';

const KR = 0x00;
const PR = 0x04;
const RLR = 0x08;

const KEY_RELOAD = 0xaaaa;
const KEY_START = 0xcccc;

export class Iwdg extends Peripheral {
  private started = false;

  constructor(
    private readonly lsi: Clock,
    private readonly requestReset: () => void,
  ) {
    super({ [RLR]: 0xfff });
  }

  override reset(): void {
    super.reset();
    this.started = false;
    this.lsi.clearAlarm(this.requestReset);
  }

  override write(offset: number, value: number): void {
    if (offset !== KR) super.write(offset, value);
    else if (value === KEY_START || (value === KEY_RELOAD && this.started)) {
      this.started = true;
      const ticks = (this.get(RLR) + 1) * (4 << Math.min(6, this.get(PR)));
      this.lsi.setAlarm(this.requestReset, this.lsi.ticks + ticks);
    }
  }
}
