// The 32-bit Thumb instructions that compute or branch (ARMv7-M Architecture Reference Manual, A5.3).
import * as alu from './arithmetic.js';
import * as control from './control.js';
import {
  type Encoding,
  type Fields,
  immediateShift,
  instruction,
  literalBase,
  type Operands,
  type Operation,
  PC,
  SetFlags,
  Shift,
  SP,
  signExtend,
} from './instruction.js';

type Decode = Encoding[2];

const NZCVQ = 0xf800_0000 | 0;
const GE = 0x000f_0000;
const IPSR = 0x1ff;

/** Each field goes to the operand of its letter, and `i` to `imm`. */
function plain(operation: Operation, more: Operands = {}): Decode {
  return ({ i = 0, ...registers }) => instruction(operation, registers, { imm: i }, more);
}

/** Twelve bits stand for a byte, repeated or rotated. */
function modifiedImmediate(bits: number): Operands {
  if (bits >> 10) return { imm: 0x80 | (bits & 0x7f), shift: Shift.ROR, amount: bits >> 7 };
  return { imm: Math.imul(bits & 0xff, [1, 0x0001_0001, 0x0100_0100, 0x0101_0101][bits >> 8]) };
}

/** Each has a form with an immediate and one with a shifted register. */
function dataProcessing(name: string, operation: Operation, pattern: string): Encoding[] {
  const [opcode, flag, n, d] = pattern.split(' ');
  const decode = ({ s = 1, i, y, ...registers }: Fields, operand: Operands) =>
    instruction(operation, registers, operand, { setFlags: s ? SetFlags.Always : SetFlags.Never });
  return [
    [
      `${name} immediate`,
      `11110 i0 ${opcode} ${flag} ${n}  0iii ${d} iiiiiiii`,
      (fields) => decode(fields, modifiedImmediate(fields.i)),
    ],
    [
      `${name} register`,
      `1110101 ${opcode} ${flag} ${n}  0iii ${d} ii yy mmmm`,
      (fields) => decode(fields, immediateShift(fields.y, fields.i)),
    ],
  ];
}

function bitField(operation: Operation, widthOf: (fields: Fields) => number): Decode {
  return (fields) => {
    const { i, w, ...registers } = fields;
    const width = widthOf(fields);
    if (width < 1 || i + width > 32) return undefined;
    return instruction(operation, registers, { amount: i, width });
  };
}

const upToBit = ({ i, w }: Fields): number => w - i + 1;
const oneMore = ({ w }: Fields): number => w + 1;

/** An ASR of 0 would be the saturation of two halves. */
function saturation(operation: Operation, signBits: number): Decode {
  return ({ d, m, y, i, w }) =>
    y && !i
      ? undefined
      : instruction(operation, { d, m, shift: 2 * y, amount: i, width: w + signBits });
}

/** Without an addend, the field for it holds all ones. */
function extension(name: string, operation: Operation, opcode: string, width: number): Encoding[] {
  const decode: Decode = ({ r, ...registers }) =>
    instruction(operation, registers, { width, shift: Shift.ROR, amount: 8 * r });
  return [
    [name, `111110100 ${opcode} 1111  1111 dddd 10rr mmmm`, decode],
    [`${name} and add`, `111110100 ${opcode} nnnn  1111 dddd 10rr mmmm`, decode],
  ];
}

/** These name their one source twice. */
function unary(operation: Operation): Decode {
  return ({ d, n, m }) => (n === m ? instruction(operation, { d, m }) : undefined);
}

function longMultiply(operation: Operation): Decode {
  return (fields, address) =>
    fields.d === fields.t ? undefined : plain(operation)(fields, address);
}

function farBranch(operation: Operation): Decode {
  return ({ s, j, i }, address) => {
    const halfwords = signExtend((s << 23) | ((s ? j : j ^ 3) << 21) | i, 24);
    return instruction(operation, { imm: address + 4 + 2 * halfwords });
  };
}

const conditionalBranch: Decode = ({ s, c, j, k, i }, address) => {
  const halfwords = signExtend((s << 19) | (k << 18) | (j << 17) | i, 20);
  return c < 14
    ? instruction(control.bIf, { condition: c, imm: address + 4 + 2 * halfwords })
    : undefined;
};

const DIVIDE: Operands = { extraCycles: 5 };
const TABLE: Operands = { extraCycles: 2 };

// biome-ignore format: a table
export const WIDE: Encoding[] = [
  ...dataProcessing('AND', alu.and, '0000 s nnnn dddd'),
  ...dataProcessing('TST', alu.and, '0000 1 nnnn 1111'),
  ...dataProcessing('BIC', alu.bic, '0001 s nnnn dddd'),
  ...dataProcessing('ORR', alu.orr, '0010 s nnnn dddd'),
  ...dataProcessing('MOV', alu.orr, '0010 s 1111 dddd'),
  ...dataProcessing('ORN', alu.orn, '0011 s nnnn dddd'),
  ...dataProcessing('MVN', alu.orn, '0011 s 1111 dddd'),
  ...dataProcessing('EOR', alu.eor, '0100 s nnnn dddd'),
  ...dataProcessing('TEQ', alu.eor, '0100 1 nnnn 1111'),
  ...dataProcessing('ADD', alu.add, '1000 s nnnn dddd'),
  ...dataProcessing('CMN', alu.add, '1000 1 nnnn 1111'),
  ...dataProcessing('ADC', alu.adc, '1010 s nnnn dddd'),
  ...dataProcessing('SBC', alu.sbc, '1011 s nnnn dddd'),
  ...dataProcessing('SUB', alu.sub, '1101 s nnnn dddd'),
  ...dataProcessing('CMP', alu.sub, '1101 1 nnnn 1111'),
  ...dataProcessing('RSB', alu.rsb, '1110 s nnnn dddd'),

  ['ADDW',   '11110 i 100000 nnnn  0iii dddd iiiiiiii', plain(alu.add)],
  ['SUBW',   '11110 i 101010 nnnn  0iii dddd iiiiiiii', plain(alu.sub)],
  ['ADR up', '11110 i 100000 1111  0iii dddd iiiiiiii', ({ d, i }, address) =>
    instruction(alu.orr, { d, imm: literalBase(address) + i })],
  ['ADR down', '11110 i 101010 1111  0iii dddd iiiiiiii', ({ d, i }, address) =>
    instruction(alu.orr, { d, imm: literalBase(address) - i })],
  ['MOVW',   '11110 i 100100 hhhh  0iii dddd iiiiiiii', ({ d, h, i }) =>
    instruction(alu.orr, { d, imm: (h << 12) | i })],
  ['MOVT',   '11110 i 101100 hhhh  0iii dddd iiiiiiii', ({ d, h, i }) =>
    instruction(alu.movt, { d, imm: (h << 12) | i })],
  ['SSAT',   '11110 0 1100y0 mmmm  0iii dddd ii0wwwww', saturation(alu.ssat, 1)],
  ['USAT',   '11110 0 1110y0 mmmm  0iii dddd ii0wwwww', saturation(alu.usat, 0)],
  ['SBFX',   '11110 0 110100 nnnn  0iii dddd ii0wwwww', bitField(alu.sbfx, oneMore)],
  ['UBFX',   '11110 0 111100 nnnn  0iii dddd ii0wwwww', bitField(alu.ubfx, oneMore)],
  ['BFI',    '11110 0 110110 nnnn  0iii dddd ii0wwwww', bitField(alu.bfi, upToBit)],
  ['BFC',    '11110 0 110110 1111  0iii dddd ii0wwwww', bitField(alu.bfi, upToBit)],

  ['shift by register', '111110100 yy s nnnn  1111 dddd 0000 mmmm', ({ y, s, ...registers }) =>
    instruction(alu.shiftByRegister, registers, { shift: y, setFlags: s && SetFlags.Always })],
  ...extension('SXTH', alu.sxta, '000', 16),
  ...extension('UXTH', alu.uxta, '001', 16),
  ...extension('SXTB', alu.sxta, '100', 8),
  ...extension('UXTB', alu.uxta, '101', 8),
  ['UADD8',  '111110101 000 nnnn  1111 dddd 0100 mmmm', plain(alu.uadd8)],
  ['REV',    '111110101 001 nnnn  1111 dddd 1000 mmmm', unary(alu.rev)],
  ['REV16',  '111110101 001 nnnn  1111 dddd 1001 mmmm', unary(alu.rev16)],
  ['RBIT',   '111110101 001 nnnn  1111 dddd 1010 mmmm', unary(alu.rbit)],
  ['REVSH',  '111110101 001 nnnn  1111 dddd 1011 mmmm', unary(alu.revsh)],
  ['SEL',    '111110101 010 nnnn  1111 dddd 1000 mmmm', plain(alu.sel)],
  ['CLZ',    '111110101 011 nnnn  1111 dddd 1000 mmmm', unary(alu.clz)],

  ['MUL',    '111110110 000 nnnn  1111 dddd 0000 mmmm', plain(alu.mul)],
  ['MLA',    '111110110 000 nnnn  aaaa dddd 0000 mmmm', plain(alu.mla)],
  ['MLS',    '111110110 000 nnnn  aaaa dddd 0001 mmmm', plain(alu.mls)],
  ['SMULxy', '111110110 001 nnnn  1111 dddd 00ii mmmm', plain(alu.smlaxy)],
  ['SMLAxy', '111110110 001 nnnn  aaaa dddd 00ii mmmm', plain(alu.smlaxy)],
  ['SMULL and SMLAL', '111110111 i00 nnnn  tttt dddd 0000 mmmm', longMultiply(alu.smull)],
  ['UMULL and UMLAL', '111110111 i10 nnnn  tttt dddd 0000 mmmm', longMultiply(alu.umull)],
  ['SDIV',   '111110111 001 nnnn  1111 dddd 1111 mmmm', plain(alu.sdiv, DIVIDE)],
  ['UDIV',   '111110111 011 nnnn  1111 dddd 1111 mmmm', plain(alu.udiv, DIVIDE)],

  ['B conditional', '11110 s cccc iiiiii  10j0k iiiiiiiiiii', conditionalBranch],
  ['B',      '11110 s iiiiiiiiii  10j1j iiiiiiiiiii', farBranch(control.b)],
  ['BL',     '11110 s iiiiiiiiii  11j1j iiiiiiiiiii', farBranch(control.bl)],
  ['TBB',    '111010001101 nnnn  11110000 0000 mmmm', plain(control.tbb, TABLE)],
  ['TBH',    '111010001101 nnnn  11110000 0001 mmmm', plain(control.tbh, TABLE)],
  ['TBB PC', '111010001101 1111  11110000 0000 mmmm', plain(control.tbb, { n: PC, ...TABLE })],
  ['TBH PC', '111010001101 1111  11110000 0001 mmmm', plain(control.tbh, { n: PC, ...TABLE })],

  ['NOP',         '111100111010 1111  1000 0000 00000000', plain(control.nop)],
  ['DSB and DMB', '111100111011 1111  1000 1111 010i1111', plain(control.nop)],
  ['ISB',         '111100111011 1111  1000 1111 01101111', plain(control.nop)],
  ['MRS APSR',    '111100111110 1111  1000 dddd 00000000', plain(control.mrsPsr, { imm: NZCVQ | GE })],
  ['MRS IPSR',    '111100111110 1111  1000 dddd 00000101', plain(control.mrsPsr, { imm: IPSR })],
  ['MRS MSP',     '111100111110 1111  1000 dddd 00001000', plain(alu.orr, { m: SP })],
  ['MRS PRIMASK', '111100111110 1111  1000 dddd 00010000', plain(control.mrsPrimask)],
  ['MSR APSR',    '111100111000 nnnn  1000 1000 00000000', plain(control.msrApsr, { imm: NZCVQ })],
  ['MSR MSP',     '111100111000 nnnn  1000 1000 00001000', plain(alu.orr, { d: SP })],
  ['MSR PRIMASK', '111100111000 nnnn  1000 1000 00010000', plain(control.msrPrimask)],
];
