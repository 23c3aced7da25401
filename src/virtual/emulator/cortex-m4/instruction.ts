// A decoded instruction, and the form of the tables that describe encodings.
import type { State } from './state.js';

export const SP = 13;
export const LR = 14;
export const PC = 15;
/**
 * Two registers that the chip lacks, through which one operation serves many instructions:
 * MOV is ORR with ZERO, an immediate is added to ZERO, and CMP is SUB into NOWHERE.
 */
export const ZERO = 16;
export const NOWHERE = 17;

/** The first four are numbered as in the encodings. */
export enum Shift {
  LSL,
  LSR,
  ASR,
  ROR,
  RRX,
}

export enum SetFlags {
  Never,
  OutsideIt,
  Always,
}

export type Operation = (cpu: State, instruction: Instruction) => void;

/** The registers have the letters of the ARMv7-M Architecture Reference Manual. */
export class Instruction {
  d = NOWHERE;
  n = ZERO;
  /** The second operand, or an address's offset, is `m` and `imm` together, shifted. */
  m = ZERO;
  imm = 0;
  shift = Shift.LSL;
  amount = 0;
  /** What a load or a store moves; `a` is the second of a pair, or a multiply's addend. */
  t = ZERO;
  a = ZERO;
  setFlags = SetFlags.Never;
  /** Added to the base register after a load or a store. */
  writeBack = 0;
  /** A set bit for each register of a load or store multiple. */
  list = 0;
  /** Of a bit field, in bits. */
  width = 0;
  condition = 0;
  /** Beyond its first cycle, and beyond refilling the pipeline. */
  extraCycles = 0;
  /** The halfwords that it was decoded from, the first one uppermost. */
  bits = 0;
  bytes = 2;

  constructor(readonly operation: Operation) {}
}

export type Operands = Partial<Omit<Instruction, 'operation'>>;

export function instruction(operation: Operation, ...operands: Operands[]): Instruction {
  return Object.assign(new Instruction(operation), ...operands);
}

/** The value of each letter of a pattern, with its bits in the order in which they appear. */
export type Fields = Record<string, number>;

/**
 * A name, a pattern of bits, and what they mean. `decode` gives nothing for what the manual calls
 * UNPREDICTABLE. The letters d, n, m, t and a do not match the PC: forms that take it spell it out.
 */
export type Encoding = [
  name: string,
  pattern: string,
  decode: (fields: Fields, address: number) => Instruction | undefined,
];

export function signExtend(value: number, bits: number): number {
  return (value << (32 - bits)) >> (32 - bits);
}

/** A constant shift, in which an amount of 0 stands for 32, or for RRX. */
export function immediateShift(shift: Shift, amount: number): Operands {
  if (amount || shift === Shift.LSL) return { shift, amount };
  return shift === Shift.ROR ? { shift: Shift.RRX, amount: 1 } : { shift, amount: 32 };
}

/** What the instruction at `address` counts its constants from: the PC, rounded down to a word. */
export function literalBase(address: number): number {
  return (address + 4) & ~3;
}

function countBits(list: number): number {
  return list && 1 + countBits(list & (list - 1));
}

/** Moving `words` words upwards from the base register, or to just below it. */
export function block(n: number, words: number, downwards: boolean, writeBack: boolean): Operands {
  const step = (downwards ? -4 * words : 4 * words) | 0;
  return { n, imm: Math.min(0, step), writeBack: writeBack ? step : 0, extraCycles: words };
}

export function multiple(n: number, list: number, downwards: boolean, back: boolean): Operands {
  return { list, ...block(n, countBits(list), downwards, back) };
}
