// Runs a bundle's machine code on the rp2040js core, with the board's own GPIO registers mapped in.
import { RP2040 } from 'rp2040js';
import type { Pin, PortState } from '../ports.js';
import type { Hardware } from './hardware.js';

const STACK = 0x2000_0000;
const STACK_TOP = 0x2000_8000;
const RETURN = 0x2000_8000;
const NOP = 0xbf00;
/** With CBNZ, the only instruction in the STM32's bundle that the RP2040's core lacks. */
const CBZ = 0xb100;
/** The loop of `delay` in firmware/kernel/thumb-code.ts: `subs r3, #1` and `bne .-2`. */
const DELAY_LOOP = [0x3b01, 0xd1fd];
const DELAY_TURN_CYCLES = 3;
/** What a function must leave in r4 to r11 for the interpreter. */
const CANARY = 0x5afe_0000;

const floats = ({ port, bit }: Pin): boolean => !(((port.enabled & ~port.output) >> bit) & 1);

export class Core {
  private readonly chip = new RP2040();
  private readonly scl: Pin;
  private readonly sda: Pin;
  private running = false;

  constructor(private readonly hardware: Hardware) {
    const { chip } = this;
    const { board, memory, ports } = hardware;
    this.scl = ports.pin(board.wiring.scl);
    this.sda = ports.pin(board.wiring.sda);
    const own = (address: number): boolean =>
      address >= STACK && address < STACK_TOP && !(address & 3);
    chip.readUint8 = (address) => memory.load(address, 1);
    chip.readUint16 = (address) => memory.load(address, 2);
    chip.writeUint8 = (address, value) => memory.store(address, 1, value);
    chip.readUint32 = (address) => {
      if (own(address)) return chip.sramView.getUint32(address - STACK, true);
      return (memory.holds(address) ? memory.load(address, 4) : this.readGpio(address)) >>> 0;
    };
    chip.writeUint32 = (address, value) => {
      if (own(address)) chip.sramView.setUint32(address - STACK, value, true);
      else if (memory.holds(address)) memory.store(address, 4, value);
      else this.writeGpio(address, value);
    };
  }

  call(address: number, words: number[]): number {
    if (this.running) return this.callAside(address, words);
    this.running = true;
    try {
      return this.run(address, words, STACK_TOP);
    } finally {
      this.running = false;
    }
  }

  /** For an observer that asks for the status in the midst of a bus cycle. It takes no time. */
  private callAside(address: number, words: number[]): number {
    const { core } = this.chip;
    const { loop } = this.hardware;
    const [registers, flags, seconds] = [core.registers.slice(), core.APSR, loop.seconds];
    const result = this.run(address, words, core.SP);
    core.registers.set(registers);
    core.APSR = flags;
    loop.seconds = seconds;
    return result;
  }

  private run(address: number, words: number[], stack: number): number {
    const { core } = this.chip;
    const { board, loop } = this.hardware;
    if (!(address & 1)) throw new Error('a call that is not in Thumb state');
    core.registers.set(words);
    for (let r = 4; r < 12; r++) core.registers[r] = CANARY + r;
    core.SP = stack;
    core.LR = RETURN + 1;
    core.PC = address - 1;
    const start = loop.seconds;
    const isM4 = board.core === 'cortex-m4';
    for (let cycles = 0; core.PC !== RETURN; loop.seconds = start + cycles / board.clockHz) {
      const opcode = this.chip.readUint16(core.PC);
      if (opcode === DELAY_LOOP[0]) cycles += this.skipDelay();
      cycles += isM4 ? this.stepAsFastestM4(opcode) : core.executeInstruction();
    }
    const kept = core.registers.slice(4, 12).every((value, i) => value === CANARY + 4 + i);
    if (!kept || core.SP !== stack) throw new Error('machine code broke the calling convention');
    return core.registers[0] | 0;
  }

  /** Most instructions would go into waiting. This leaves a delay only its last turn, and gives the others' cycles. */
  private skipDelay(): number {
    const { core } = this.chip;
    const turns = core.registers[3];
    if (this.chip.readUint16(core.PC + 2) !== DELAY_LOOP[1] || !turns) return 0;
    core.registers[3] = 1;
    return (turns - 1) * DELAY_TURN_CYCLES;
  }

  /** At best a Cortex-M4 pipelines each load and store, drops a NOP and refills in one cycle. */
  private stepAsFastestM4(opcode: number): number {
    const { core } = this.chip;
    const from = core.PC;
    if ((opcode & 0xf500) === CBZ) {
      const taken = !core.registers[opcode & 7] === !(opcode & 0x800);
      core.PC += taken ? 4 + ((opcode >> 3) & 64) + ((opcode >> 2) & 62) : 2;
    } else core.executeInstruction();
    if (core.PC !== from + 2) return 2;
    return opcode === NOP ? 0 : 1;
  }

  private locate(address: number): { port: PortState; offset: number } {
    const { board, ports } = this.hardware;
    for (const letter in board.gpio.ports) {
      const offset = address - board.gpio.ports[letter];
      if (offset >= 0 && offset < 0x40) return { port: ports.byLetter[letter], offset };
    }
    throw new Error(`a fault at 0x${address.toString(16)}`);
  }

  private readGpio(address: number): number {
    const { gpio } = this.hardware.board;
    const { port, offset } = this.locate(address);
    if (offset === gpio.input) return this.hardware.ports.input(port) | this.dataLine(port);
    if (offset !== gpio.direction) throw new Error(`a read of GPIO register ${offset}`);
    let modes = 0;
    for (let pin = 0; pin * gpio.directionBits < 32; pin++) {
      modes |= ((port.enabled >> pin) & 1) << (pin * gpio.directionBits);
    }
    return modes;
  }

  private writeGpio(address: number, value: number): void {
    const { gpio } = this.hardware.board;
    const { port, offset } = this.locate(address);
    if (offset === gpio.direction) {
      port.enabled = 0;
      for (let pin = 0; pin * gpio.directionBits < 32; pin++) {
        const mode = (value >>> (pin * gpio.directionBits)) & (2 ** gpio.directionBits - 1);
        if (mode > 1) throw new Error(`pin ${pin} set to mode ${mode}`);
        port.enabled |= mode << pin;
      }
    } else if (offset === gpio.set || offset === gpio.clear) {
      if (offset === gpio.clear) port.output &= ~(value >>> gpio.clearShift);
      if (offset === gpio.set) port.output |= gpio.clearShift ? value & 0xffff : value;
    } else throw new Error(`a write to GPIO register ${offset}`);
    this.hardware.ports.changed();
    this.hardware.i2c.drive(floats(this.scl), floats(this.sda));
  }

  private dataLine(port: PortState): number {
    return this.sda.port === port && this.hardware.i2c.sda ? 1 << this.sda.bit : 0;
  }
}
