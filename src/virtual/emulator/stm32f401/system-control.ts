// The core's own registers at 0xE000E000: SysTick, the NVIC and the System Control Block.
import { IRQ0, type Nvic, SYSTICK } from '../cortex-m4/nvic.js';
import type { Clock } from './clock.js';
import { Peripheral } from './peripheral.js';

const SYST_CSR = 0x010;
const SYST_RVR = 0x014;
const SYST_CVR = 0x018;
const NVIC_ISER = 0x100;
const NVIC_ICER = 0x180;
const NVIC_ISPR = 0x200;
const NVIC_ICPR = 0x280;
const NVIC_IPR = 0x400;
const CPUID = 0xd00;
const ICSR = 0xd04;
const VTOR = 0xd08;
const AIRCR = 0xd0c;
const SCR = 0xd10;
const SHPR3 = 0xd20;

const CSR_ENABLE = 1 << 0;
const CSR_TICKINT = 1 << 1;
const CSR_CLKSOURCE = 1 << 2;
const AIRCR_VECTKEY = 0x05fa;
const AIRCR_SYSRESETREQ = 1 << 2;
const SCR_SLEEPDEEP = 1 << 2;

/** The STM32F401 has 85 interrupts, and four bits of priority. */
const IRQS = 96;
const PRIORITY_BITS = 0xf0;

export class SystemControl extends Peripheral {
  /** Called when the program reads SysTick's count. */
  onClockRead = (): void => {};
  /** When SysTick last took its reload value. */
  private reloadedAt = 0;

  constructor(
    private readonly nvic: Nvic,
    private readonly hclk: Clock,
    private readonly requestReset: () => void,
  ) {
    super({ [CPUID]: 0x410f_c241 }, 0x1000);
  }

  get sleepsDeeply(): boolean {
    return (this.get(SCR) & SCR_SLEEPDEEP) !== 0;
  }

  override reset(): void {
    super.reset();
    this.scheduleTick();
  }

  override read(offset: number): number {
    if (offset === SYST_CVR) {
      this.onClockRead();
      const counted = Math.floor((this.hclk.ticks - this.reloadedAt) / this.divider);
      const reload = this.get(SYST_RVR);
      return this.get(SYST_CSR) & CSR_ENABLE ? reload - (counted % (reload + 1)) : 0;
    }
    if (offset === ICSR) return this.nvic.active.at(-1) ?? 0;
    if (offset === VTOR) return this.nvic.vectorTable;
    const { set, first } = this.bitsAt(offset);
    if (!set) return super.read(offset);
    let bits = 0;
    for (let bit = 0; bit < 32; bit++) if (set.has(first + bit)) bits |= 1 << bit;
    return bits;
  }

  override write(offset: number, value: number): void {
    const { nvic } = this;
    const { set, first, adds } = this.bitsAt(offset);
    if (set) {
      for (let bit = 0; bit < 32; bit++) {
        if ((value >> bit) & 1) set[adds ? 'add' : 'delete'](first + bit);
      }
      nvic.changed();
      return;
    }
    const starts = offset === SYST_CSR && value & ~this.get(SYST_CSR) & CSR_ENABLE;
    super.write(offset, value);
    if (offset === SYST_CVR || starts) this.reloadedAt = this.hclk.ticks;
    if (offset === SYST_CSR || offset === SYST_CVR) this.scheduleTick();
    if (offset === VTOR) nvic.vectorTable = value;
    if (offset === SHPR3) this.setPriorities(12, value);
    if (offset >= NVIC_IPR && offset < NVIC_IPR + IRQS) {
      this.setPriorities(IRQ0 + offset - NVIC_IPR, value);
    }
    if (offset === AIRCR && value >>> 16 === AIRCR_VECTKEY && value & AIRCR_SYSRESETREQ) {
      this.requestReset();
    }
  }

  /** The set of exceptions that a register has a bit for each of, if it is such a register. */
  private bitsAt(offset: number): { set?: Set<number>; first: number; adds: boolean } {
    const [bank, first] = [offset & ~0x7f, IRQ0 + 8 * (offset & 0x7f)];
    const adds = bank === NVIC_ISER || bank === NVIC_ISPR;
    if (bank === NVIC_ISER || bank === NVIC_ICER) return { set: this.nvic.enabled, first, adds };
    if (bank === NVIC_ISPR || bank === NVIC_ICPR) return { set: this.nvic.pending, first, adds };
    return { first, adds };
  }

  private setPriorities(first: number, bytes: number): void {
    for (let k = 0; k < 4; k++)
      this.nvic.priorities[first + k] = (bytes >> (8 * k)) & PRIORITY_BITS;
  }

  private get divider(): number {
    return this.get(SYST_CSR) & CSR_CLKSOURCE ? 1 : 8;
  }

  private get periodTicks(): number {
    return (this.get(SYST_RVR) + 1) * this.divider;
  }

  private scheduleTick(): void {
    if (!(this.get(SYST_CSR) & CSR_ENABLE)) this.hclk.clearAlarm(this.tick);
    else this.hclk.setAlarm(this.tick, this.reloadedAt + this.periodTicks);
  }

  private readonly tick = (): void => {
    this.reloadedAt += this.periodTicks;
    if (this.get(SYST_CSR) & CSR_TICKINT) this.nvic.pend(SYSTICK);
    this.scheduleTick();
  };
}
