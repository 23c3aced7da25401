// The operations from registers to registers, by their mnemonics.
import type { Instruction, Operation } from './instruction.js';
import type { State } from './state.js';

/** For an amount from 1 to 255. The cases are those of `Shift`. */
function shifted(value: number, shift: number, amount: number, carry: number): number {
  if (shift === 0) return amount > 31 ? 0 : value << amount;
  if (shift === 1) return amount > 31 ? 0 : (value >>> amount) | 0;
  if (shift === 2) return value >> Math.min(31, amount);
  if (shift === 3) return (value >>> amount) | (value << -amount);
  return (value >>> 1) | (carry << 31);
}

/** The last bit that a shift pushes out. */
function shiftedOut(value: number, shift: number, amount: number): number {
  if (shift === 0) return amount > 32 ? 0 : (value >>> (32 - amount)) & 1;
  if (shift === 1 && amount > 32) return 0;
  return (value >> (shift === 2 ? Math.min(31, amount - 1) : amount - 1)) & 1;
}

function operand(cpu: State, i: Instruction): number {
  const value = cpu.r[i.m] | i.imm;
  return i.amount === 0 ? value : shifted(value, i.shift, i.amount, cpu.carry);
}

function logical(cpu: State, i: Instruction, result: number): void {
  if (i.setFlags > cpu.inItBlock) {
    cpu.negative = cpu.nonZero = result;
    if (i.amount !== 0) cpu.carry = shiftedOut(cpu.r[i.m] | i.imm, i.shift, i.amount);
  }
  cpu.r[i.d] = result;
}

function addWithCarry(cpu: State, i: Instruction, x: number, y: number, carry: number): void {
  const sum = (x + y + carry) | 0;
  cpu.r[i.d] = sum;
  if (i.setFlags > cpu.inItBlock) {
    cpu.negative = cpu.nonZero = sum;
    cpu.carry = ((x & y) | ((x | y) & ~sum)) >>> 31;
    cpu.overflow = ((x ^ sum) & (y ^ sum)) >>> 31;
  }
}

export const and: Operation = (cpu, i) => logical(cpu, i, cpu.r[i.n] & operand(cpu, i));
export const bic: Operation = (cpu, i) => logical(cpu, i, cpu.r[i.n] & ~operand(cpu, i));
export const orr: Operation = (cpu, i) => logical(cpu, i, cpu.r[i.n] | operand(cpu, i));
export const orn: Operation = (cpu, i) => logical(cpu, i, cpu.r[i.n] | ~operand(cpu, i));
export const eor: Operation = (cpu, i) => logical(cpu, i, cpu.r[i.n] ^ operand(cpu, i));
export const mul: Operation = (cpu, i) => logical(cpu, i, Math.imul(cpu.r[i.n], cpu.r[i.m]));

export const add: Operation = (cpu, i) => addWithCarry(cpu, i, cpu.r[i.n], operand(cpu, i), 0);
export const sub: Operation = (cpu, i) => addWithCarry(cpu, i, cpu.r[i.n], ~operand(cpu, i), 1);
export const rsb: Operation = (cpu, i) => addWithCarry(cpu, i, ~cpu.r[i.n], operand(cpu, i), 1);
export const adc: Operation = (cpu, i) =>
  addWithCarry(cpu, i, cpu.r[i.n], operand(cpu, i), cpu.carry);
export const sbc: Operation = (cpu, i) =>
  addWithCarry(cpu, i, cpu.r[i.n], ~operand(cpu, i), cpu.carry);

export const shiftByRegister: Operation = (cpu, i) => {
  const value = cpu.r[i.n];
  const amount = cpu.r[i.m] & 0xff;
  if (amount && i.setFlags > cpu.inItBlock) cpu.carry = shiftedOut(value, i.shift, amount);
  logical(cpu, i, amount ? shifted(value, i.shift, amount, 0) : value);
};

export const movt: Operation = ({ r }, i) => {
  r[i.d] = (r[i.d] & 0xffff) | (i.imm << 16);
};

// Bit fields begin at bit `amount`.

export const ubfx: Operation = ({ r }, i) => {
  r[i.d] = (r[i.n] << (32 - i.width - i.amount)) >>> (32 - i.width);
};

export const sbfx: Operation = ({ r }, i) => {
  r[i.d] = (r[i.n] << (32 - i.width - i.amount)) >> (32 - i.width);
};

export const bfi: Operation = ({ r }, i) => {
  const mask = (-1 >>> (32 - i.width)) << i.amount;
  r[i.d] = (r[i.d] & ~mask) | ((r[i.n] << i.amount) & mask);
};

/** UXTAB and UXTAH, and without an addend UXTB and UXTH. */
export const uxta: Operation = (cpu, i) => {
  cpu.r[i.d] = cpu.r[i.n] + (operand(cpu, i) & ((1 << i.width) - 1));
};

export const sxta: Operation = (cpu, i) => {
  cpu.r[i.d] = cpu.r[i.n] + ((operand(cpu, i) << (32 - i.width)) >> (32 - i.width));
};

function saturate(cpu: State, i: Instruction, least: number, most: number): void {
  const value = operand(cpu, i);
  if (value < least || value > most) cpu.saturated = 1;
  cpu.r[i.d] = Math.max(least, Math.min(most, value));
}

export const usat: Operation = (cpu, i) => saturate(cpu, i, 0, 2 ** i.width - 1);
export const ssat: Operation = (cpu, i) =>
  saturate(cpu, i, -(2 ** (i.width - 1)), 2 ** (i.width - 1) - 1);

function swapWithinHalves(value: number): number {
  return ((value & 0x00ff_00ff) << 8) | ((value >>> 8) & 0x00ff_00ff);
}

export const rev16: Operation = ({ r }, i) => {
  r[i.d] = swapWithinHalves(r[i.m]);
};

export const rev: Operation = ({ r }, i) => {
  r[i.d] = swapWithinHalves((r[i.m] << 16) | (r[i.m] >>> 16));
};

export const revsh: Operation = ({ r }, i) => {
  r[i.d] = (swapWithinHalves(r[i.m]) << 16) >> 16;
};

export const rbit: Operation = ({ r }, i) => {
  let reversed = 0;
  for (let bit = 0; bit < 32; bit++) reversed = (reversed << 1) | ((r[i.m] >>> bit) & 1);
  r[i.d] = reversed;
};

export const clz: Operation = ({ r }, i) => {
  r[i.d] = Math.clz32(r[i.m]);
};

// The C library's strlen and strcmp look for a zero byte with these two.

export const uadd8: Operation = (cpu, i) => {
  let sums = 0;
  cpu.greaterOrEqual = 0;
  for (let byte = 0; byte < 4; byte++) {
    const sum = ((cpu.r[i.n] >>> (8 * byte)) & 0xff) + ((cpu.r[i.m] >>> (8 * byte)) & 0xff);
    sums |= (sum & 0xff) << (8 * byte);
    cpu.greaterOrEqual |= (sum >> 8) << byte;
  }
  cpu.r[i.d] = sums;
};

export const sel: Operation = ({ r, greaterOrEqual }, i) => {
  let mask = 0;
  for (let byte = 0; byte < 4; byte++) if ((greaterOrEqual >> byte) & 1) mask |= 0xff << (8 * byte);
  r[i.d] = (r[i.n] & mask) | (r[i.m] & ~mask);
};

export const mla: Operation = ({ r }, i) => {
  r[i.d] = r[i.a] + Math.imul(r[i.n], r[i.m]);
};

export const mls: Operation = ({ r }, i) => {
  r[i.d] = r[i.a] - Math.imul(r[i.n], r[i.m]);
};

/** SMLABB and its kin. Bits 1 and 0 of `imm` choose the upper halves of `n` and `m`. */
export const smlaxy: Operation = (cpu, i) => {
  const half = (value: number, upper: number): number => (upper ? value : value << 16) >> 16;
  const sum = cpu.r[i.a] + half(cpu.r[i.n], i.imm & 2) * half(cpu.r[i.m], i.imm & 1);
  if (sum !== (sum | 0)) cpu.saturated = 1;
  cpu.r[i.d] = sum;
};

/** The upper word of an unsigned product, in halves, since a double has only 53 bits. */
function upperProduct(x: number, y: number): number {
  const middle =
    (x >>> 16) * (y & 0xffff) + (x & 0xffff) * (y >>> 16) + (((x & 0xffff) * (y & 0xffff)) >>> 16);
  return (x >>> 16) * (y >>> 16) + Math.floor(middle / 0x1_0000);
}

/** The result's lower word goes to `t` and its upper to `d`. With `imm`, it is added to them. */
function longResult(r: Int32Array, i: Instruction, upper: number): void {
  const lower = (Math.imul(r[i.n], r[i.m]) >>> 0) + (i.imm ? r[i.t] >>> 0 : 0);
  r[i.d] = upper + (i.imm ? r[i.d] : 0) + (lower > 0xffff_ffff ? 1 : 0);
  r[i.t] = lower;
}

export const umull: Operation = ({ r }, i) => longResult(r, i, upperProduct(r[i.n], r[i.m]));

export const smull: Operation = ({ r }, i) => {
  const signs = (r[i.n] < 0 ? r[i.m] : 0) + (r[i.m] < 0 ? r[i.n] : 0);
  longResult(r, i, upperProduct(r[i.n], r[i.m]) - signs);
};

// Division by zero gives 0, as on a chip that leaves CCR.DIV_0_TRP clear.

export const udiv: Operation = ({ r }, i) => {
  r[i.d] = r[i.m] && (r[i.n] >>> 0) / (r[i.m] >>> 0);
};

export const sdiv: Operation = ({ r }, i) => {
  r[i.d] = r[i.m] && r[i.n] / r[i.m];
};
