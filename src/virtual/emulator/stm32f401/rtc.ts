// The real-time clock, which counts the LSI: its calendar and its wake-up timer.
import type { Clock } from './clock.js';
import { Peripheral } from './peripheral.js';

const TR = 0x00;
const DR = 0x04;
const CR = 0x08;
const ISR = 0x0c;
const PRER = 0x10;
const WUTR = 0x14;
const SSR = 0x28;

const CR_WUCKSEL = 7;
/** From here up, WUCKSEL counts seconds. */
const WUCKSEL_CK_SPRE = 4;
const CR_WUTE = 1 << 10;
const CR_WUTIE = 1 << 14;
/** ALRAWF, ALRBWF, WUTWF and RSF: nothing has to be waited for. */
const ISR_READY = 0x27;
const ISR_INITF = 1 << 6;
const ISR_INIT = 1 << 7;
const ISR_WUTF = 1 << 10;

const DAY_SECONDS = 86_400;
const YEAR_2000_SECONDS = Date.UTC(2000, 0) / 1000;

/** Three fields of two decimal digits, the first one uppermost. */
function toBcd(...fields: number[]): number {
  return fields.reduce((all, n) => (all << 8) | (Math.floor(n / 10) << 4) | (n % 10), 0);
}

function fromBcd(word: number): number[] {
  return [16, 8, 0].map((at) => ((word >> (at + 4)) & 15) * 10 + ((word >> at) & 15));
}

export class Rtc extends Peripheral {
  /** Called when the program reads the time. */
  onClockRead = (): void => {};
  /** The calendar, in seconds since 1970, at a tick of the LSI. */
  private startSeconds = 0;
  private startTicks = 0;
  /** Reading SSR or TR holds the calendar's shadow until DR is read. */
  private heldSeconds: number | undefined;
  private wakeAt = 0;

  /** `wakeUp` is the edge on EXTI line 22. */
  constructor(
    private readonly lsi: Clock,
    private readonly wakeUp: () => void,
  ) {
    super({ [PRER]: 0x007f_00ff });
  }

  override reset(): void {
    super.reset();
    this.restart(YEAR_2000_SECONDS);
    this.lsi.clearAlarm(this.ring);
  }

  override read(offset: number): number {
    if (offset === ISR) return this.get(ISR) | ISR_READY | (this.initialising ? ISR_INITF : 0);
    if (offset !== SSR && offset !== TR && offset !== DR) return super.read(offset);
    if (offset === SSR) {
      this.onClockRead();
      this.heldSeconds = this.seconds;
      const { synchronous } = this;
      return synchronous - 1 - (Math.floor(this.ticks / this.asynchronous) % synchronous);
    }
    const seconds = this.heldSeconds ?? this.seconds;
    this.heldSeconds = offset === TR ? seconds : undefined;
    const date = new Date(1000 * seconds);
    if (offset === TR) return toBcd(date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds());
    const day = toBcd(date.getUTCFullYear() % 100, date.getUTCMonth() + 1, date.getUTCDate());
    return day | ((date.getUTCDay() || 7) << 13);
  }

  override write(offset: number, value: number): void {
    const changed = this.get(offset) ^ value;
    const timeOfDay = this.startSeconds % DAY_SECONDS;
    if (offset === ISR) {
      // Initialisation halts the calendar, and loses the fraction of the second.
      if (changed & ISR_INIT) this.restart(this.seconds);
      this.set(ISR, (value & ISR_INIT) | (value & this.get(ISR) & ISR_WUTF));
    } else if (offset === TR) {
      const [hours, minutes, seconds] = fromBcd(value & 0x3f_7f7f);
      this.restart(this.startSeconds - timeOfDay + 3600 * hours + 60 * minutes + seconds);
    } else if (offset === DR) {
      const [year, month, day] = fromBcd(value & 0xff_1f3f);
      this.restart(Date.UTC(2000 + year, month - 1, day) / 1000 + timeOfDay);
    } else super.write(offset, value);
    if (offset !== CR || !(changed & CR_WUTE)) return;
    this.wakeAt = this.lsi.ticks;
    if (value & CR_WUTE) this.scheduleWakeUp();
    else this.lsi.clearAlarm(this.ring);
  }

  private get initialising(): boolean {
    return (this.get(ISR) & ISR_INIT) !== 0;
  }

  /** The two prescalers, by which the LSI is divided down to 1 Hz. */
  private get asynchronous(): number {
    return ((this.get(PRER) >> 16) & 0x7f) + 1;
  }

  private get synchronous(): number {
    return (this.get(PRER) & 0x7fff) + 1;
  }

  private get ticks(): number {
    return this.initialising ? 0 : this.lsi.ticks - this.startTicks;
  }

  private get seconds(): number {
    return this.startSeconds + Math.floor(this.ticks / (this.asynchronous * this.synchronous));
  }

  private restart(seconds: number): void {
    this.startSeconds = seconds;
    this.startTicks = this.lsi.ticks;
    this.heldSeconds = undefined;
  }

  private scheduleWakeUp(): void {
    const source = this.get(CR) & CR_WUCKSEL;
    const counts = (this.get(WUTR) & 0xffff) + 1;
    if (source < WUCKSEL_CK_SPRE) this.wakeAt += counts * (16 >> source);
    else {
      // It counts the calendar's seconds, so the first of them is only what is left of this one.
      const second = this.asynchronous * this.synchronous;
      const begun = Math.floor((this.wakeAt - this.startTicks) / second + 1e-9);
      this.wakeAt = this.startTicks + (begun + counts) * second;
    }
    this.lsi.setAlarm(this.ring, this.wakeAt);
  }

  private readonly ring = (): void => {
    const rises = !(this.get(ISR) & ISR_WUTF);
    this.setBits(ISR, ISR_WUTF);
    if (rises && this.get(CR) & CR_WUTIE) this.wakeUp();
    this.scheduleWakeUp();
  };
}
