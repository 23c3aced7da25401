// A Cortex-M4 in privileged mode on its main stack: fetches, counts cycles and takes exceptions.
//
// Code in flash is charged an instruction's typical cycles, with no wait states. Code in SRAM, which
// is where the firmware's machine code runs, is charged the fewest: the worst case for PIO timing.
import { decode, isWide } from './decoder.js';
import { Fault, hex } from './fault.js';
import { type Instruction, LR, PC, SP } from './instruction.js';
import { Nvic } from './nvic.js';
import { State } from './state.js';

const TYPICAL_REFILL_CYCLES = 2;
const FEWEST_REFILL_CYCLES = 1;
const ENTRY_CYCLES = 12;
const RETURN_CYCLES = 10;

/** An exception's frame is these registers, the return address and the xPSR. */
const STACKED = [0, 1, 2, 3, 12, LR];
const FRAME_BYTES = 0x20;
/** Then come S0 to S15, the FPSCR and a spare word, if they are in use. */
const EXTENDED_FRAME_BYTES = 0x68;
const STACKED_FLOATS = 16;
/** In the stacked xPSR: a word was skipped to align the frame. */
const REALIGNED = 1 << 9;
const EXC_RETURN = 0xffff_ffe1;
const EXC_RETURN_THREAD = 1 << 3;
const EXC_RETURN_BASIC_FRAME = 1 << 4;

export class Core extends State {
  readonly nvic = new Nvic(() => this.pause());
  /** Those that have passed since `takeCycles`. */
  cycles = 0;
  /** In WFI. */
  sleeping = false;
  lowestSp = 0;

  private limit = 0;
  /** By address / 2. */
  private readonly decodedFlash = new Array<Instruction | undefined>(this.bus.flashBytes / 2).fill(
    undefined,
  );
  private readonly decodedSram = new Map<number, Instruction>();

  reset(vectorTable: number): void {
    this.nvic.reset();
    this.nvic.vectorTable = vectorTable;
    this.r.fill(0);
    this.xpsr = this.primask = this.inItBlock = 0;
    this.sleeping = this.usesFloatingPoint = false;
    this.lowestSp = this.r[SP] = this.bus.read32(vectorTable);
    this.branchExchange(this.bus.read32(vectorTable + 4));
  }

  /** Runs until `cycles` reaches the limit, or something calls `pause`. */
  run(limit: number): void {
    const { r, decodedFlash } = this;
    const { flashBytes } = this.bus;
    let address = this.pc;
    this.limit = limit | 0;
    try {
      while (this.cycles < this.limit) {
        address = this.pc;
        const inFlash = address >= 0 && address < flashBytes;
        const i = inFlash ? (decodedFlash[address >> 1] ?? this.fetch()) : this.fetch();
        const next = address + i.bytes;
        r[PC] = address + 4;
        this.pc = next;
        this.cycles++;
        if (this.itState === 0) i.operation(this, i);
        else if (!this.executeInItBlock(i)) continue;
        if (inFlash) this.cycles += i.extraCycles;
        if (this.pc === next) continue;
        this.cycles += inFlash ? TYPICAL_REFILL_CYCLES : FEWEST_REFILL_CYCLES;
        if (r[SP] < this.lowestSp) this.lowestSp = r[SP];
      }
    } catch (error) {
      if (error instanceof Fault) error.message += ` (pc ${hex(address)}, lr ${hex(r[LR])})`;
      throw error;
    }
  }

  /** Ends `run` after this instruction. */
  pause(): void {
    this.limit = 0;
  }

  takeCycles(): number {
    const { cycles } = this;
    this.cycles = 0;
    return cycles;
  }

  /** To be called when flash changes. */
  forgetCode(from: number, to: number): void {
    this.decodedFlash.fill(undefined, Math.max(0, (from >> 1) - 1), (to + 1) >> 1);
  }

  /** Enters the most urgent handler, if one may run. PRIMASK stops that, but not the end of WFI. */
  takeException(): void {
    const exception = this.nvic.preempting();
    if (!exception) return;
    this.sleeping = false;
    if (this.primask) return;
    this.pushFrame();
    this.r[LR] =
      EXC_RETURN |
      (this.exception ? 0 : EXC_RETURN_THREAD) |
      (this.usesFloatingPoint ? 0 : EXC_RETURN_BASIC_FRAME);
    this.exception = exception;
    this.itState = 0;
    this.usesFloatingPoint = false;
    this.nvic.activate(exception);
    this.branchExchange(this.bus.read32(this.nvic.vectorTable + 4 * exception));
    this.cycles += ENTRY_CYCLES;
  }

  setPrimask(primask: number): void {
    this.primask = primask;
    if (!primask && this.nvic.preempting()) this.pause();
  }

  waitForInterrupt(): void {
    this.sleeping = true;
    this.pause();
  }

  protected returnFromException(excReturn: number): void {
    const { r, bus } = this;
    const frame = r[SP];
    this.nvic.deactivate();
    STACKED.forEach((register, k) => {
      r[register] = bus.read32(frame + 4 * k);
    });
    this.pc = bus.read32(frame + 24) & ~1;
    const xpsr = bus.read32(frame + 28);
    this.xpsr = xpsr;
    this.usesFloatingPoint = !(excReturn & EXC_RETURN_BASIC_FRAME);
    for (let k = 0; this.usesFloatingPoint && k < STACKED_FLOATS; k++) {
      this.s[k] = bus.read32(frame + FRAME_BYTES + 4 * k);
    }
    r[SP] = frame + this.frameBytes + (xpsr & REALIGNED ? 4 : 0);
    this.cycles += RETURN_CYCLES - TYPICAL_REFILL_CYCLES;
  }

  private get frameBytes(): number {
    return this.usesFloatingPoint ? EXTENDED_FRAME_BYTES : FRAME_BYTES;
  }

  private pushFrame(): void {
    const { r, bus } = this;
    const frame = (r[SP] - this.frameBytes) & ~7;
    STACKED.forEach((register, k) => {
      bus.write32(frame + 4 * k, r[register]);
    });
    bus.write32(frame + 24, this.pc);
    bus.write32(frame + 28, this.xpsr | (r[SP] & 4 ? REALIGNED : 0));
    for (let k = 0; this.usesFloatingPoint && k < STACKED_FLOATS; k++) {
      bus.write32(frame + FRAME_BYTES + 4 * k, this.s[k]);
    }
    r[SP] = frame;
  }

  /** Returns whether its condition held. */
  private executeInItBlock(i: Instruction): boolean {
    const { itState } = this;
    this.itState = itState & 7 ? (itState & 0xe0) | ((itState << 1) & 0x1f) : 0;
    if (!this.holds(itState >> 4)) return false;
    this.inItBlock = 1;
    i.operation(this, i);
    this.inItBlock = 0;
    return true;
  }

  /** Stores to SRAM are not watched, so what was decoded there is compared with what it holds now. */
  private fetch(): Instruction {
    const { bus, pc } = this;
    const first = bus.read16(pc);
    const bits = isWide(first) ? (first << 16) | bus.read16(pc + 2) : first;
    const known = this.decodedSram.get(pc);
    if (known?.bits === bits) return known;
    const decoded = decode(bits, pc);
    if (!decoded) throw new Fault(`the instruction ${hex(bits)} is undefined, or not emulated`);
    if (pc >= 0 && pc < bus.flashBytes) this.decodedFlash[pc >> 1] = decoded;
    else this.decodedSram.set(pc, decoded);
    return decoded;
  }
}
