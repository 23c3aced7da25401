// The registers and flags of a Cortex-M4, and the few rules that many instructions share.
import type { Bus } from './bus.js';
import { Fault, hex } from './fault.js';

/** A branch to an address from here up returns from an exception. Addresses are signed. */
const EXC_RETURN = 0xffff_ffe0 | 0;

export abstract class State {
  /** R0 to R15, then ZERO and NOWHERE. R15 reads as the instruction's address plus 4. */
  readonly r = new Int32Array(18);
  /** The floating-point registers, as bits. */
  readonly s = new Int32Array(32);
  /** The address of the next instruction. */
  pc = 0;
  /** N and Z are kept as the latest result: N is the sign of `negative`, Z is `nonZero === 0`. */
  negative = 0;
  nonZero = 1;
  carry = 0;
  overflow = 0;
  saturated = 0;
  /** APSR.GE: a bit for each byte. */
  greaterOrEqual = 0;
  /** EPSR.IT: the next instruction's condition, and a mask for those after it. */
  itState = 0;
  /** 1 while an instruction of an IT block runs. */
  inItBlock = 0;
  /** IPSR: the exception that is being handled, or 0. */
  exception = 0;
  primask = 0;
  /** CONTROL.FPCA: the floating-point registers are in use, so an exception has to stack them. */
  usesFloatingPoint = false;

  constructor(readonly bus: Bus) {}

  abstract setPrimask(primask: number): void;
  abstract waitForInterrupt(): void;
  protected abstract returnFromException(excReturn: number): void;

  get apsr(): number {
    return (
      (this.negative & 0x8000_0000) |
      (Number(this.nonZero === 0) << 30) |
      (this.carry << 29) |
      (this.overflow << 28) |
      (this.saturated << 27) |
      (this.greaterOrEqual << 16)
    );
  }

  set apsr(value: number) {
    this.negative = value | 0;
    this.nonZero = ~value & (1 << 30);
    this.carry = (value >> 29) & 1;
    this.overflow = (value >> 28) & 1;
    this.saturated = (value >> 27) & 1;
    this.greaterOrEqual = (value >> 16) & 15;
  }

  get xpsr(): number {
    const thumb = 1 << 24;
    const it = ((this.itState & 3) << 25) | ((this.itState >> 2) << 10);
    return this.apsr | thumb | it | this.exception;
  }

  set xpsr(value: number) {
    this.apsr = value;
    this.itState = ((value >> 25) & 3) | ((value >> 8) & 0xfc);
    this.exception = value & 0x1ff;
  }

  /** Each odd condition is the opposite of the one before it. */
  holds(condition: number): boolean {
    return this.holdsEven(condition >> 1) === ((condition & 1) === 0);
  }

  /** A branch whose target's lowest bit names the instruction set. */
  branchExchange(target: number): void {
    if (!(target & 1)) throw new Fault(`a jump to ARM state at ${hex(target)}`);
    if (target < 0 && target >= EXC_RETURN && this.exception) this.returnFromException(target);
    else this.pc = target & ~1;
  }

  private holdsEven(pair: number): boolean {
    switch (pair) {
      case 0: // EQ
        return this.nonZero === 0;
      case 1: // CS
        return this.carry === 1;
      case 2: // MI
        return this.negative < 0;
      case 3: // VS
        return this.overflow === 1;
      case 4: // HI
        return this.carry === 1 && this.nonZero !== 0;
      case 5: // GE
        return this.negative >>> 31 === this.overflow;
      case 6: // GT
        return this.negative >>> 31 === this.overflow && this.nonZero !== 0;
      default: // AL
        return true;
    }
  }
}
