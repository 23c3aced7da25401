// The 16-bit Thumb instructions (ARMv7-M Architecture Reference Manual, A5.2).
import * as alu from './arithmetic.js';
import * as control from './control.js';
import {
  type Encoding,
  type Fields,
  immediateShift,
  instruction,
  LR,
  literalBase,
  multiple,
  NOWHERE,
  type Operands,
  type Operation,
  PC,
  SetFlags,
  Shift,
  SP,
  signExtend,
} from './instruction.js';
import * as memory from './load-store.js';

type Decode = Encoding[2];

const FLAGS: Operands = { setFlags: SetFlags.OutsideIt };
const COMPARE: Operands = { d: NOWHERE, setFlags: SetFlags.Always };
const LOAD: Operands = { extraCycles: 1 };

/** Each field goes to the operand of its letter, and `i`, times `scale`, to `imm`. */
function plain(operation: Operation, more: Operands = {}, scale = 1): Decode {
  return ({ i = 0, ...registers }) => instruction(operation, registers, { imm: i * scale }, more);
}

/** The destination is the first operand too. */
function inPlace(operation: Operation, more: Operands = FLAGS): Decode {
  return (fields, address) => plain(operation, { n: fields.d, ...more })(fields, address);
}

function shiftBy(shift: Shift): Decode {
  return ({ d, m, i }) => instruction(alu.orr, { d, m }, immediateShift(shift, i), FLAGS);
}

function shiftByRegister(shift: Shift): Decode {
  return inPlace(alu.shiftByRegister, { shift, ...FLAGS });
}

function compareAndBranch(operation: Operation): Decode {
  return ({ n, i }, address) => instruction(operation, { n, imm: address + 4 + 2 * i });
}

function several(operation: Operation, operands: (fields: Fields) => Operands): Decode {
  return (fields) => (fields.l || fields.x ? instruction(operation, operands(fields)) : undefined);
}

// biome-ignore format: a table
export const NARROW: Encoding[] = [
  ['LSL immediate',  '00000 iiiii mmm ddd', shiftBy(Shift.LSL)],
  ['LSR immediate',  '00001 iiiii mmm ddd', shiftBy(Shift.LSR)],
  ['ASR immediate',  '00010 iiiii mmm ddd', shiftBy(Shift.ASR)],
  ['ADD register',   '0001100 mmm nnn ddd', plain(alu.add, FLAGS)],
  ['SUB register',   '0001101 mmm nnn ddd', plain(alu.sub, FLAGS)],
  ['ADD 3 bits',     '0001110 iii nnn ddd', plain(alu.add, FLAGS)],
  ['SUB 3 bits',     '0001111 iii nnn ddd', plain(alu.sub, FLAGS)],
  ['MOV immediate',  '00100 ddd iiiiiiii',  plain(alu.orr, FLAGS)],
  ['CMP immediate',  '00101 nnn iiiiiiii',  plain(alu.sub, COMPARE)],
  ['ADD 8 bits',     '00110 ddd iiiiiiii',  inPlace(alu.add)],
  ['SUB 8 bits',     '00111 ddd iiiiiiii',  inPlace(alu.sub)],

  ['AND',            '010000 0000 mmm ddd', inPlace(alu.and)],
  ['EOR',            '010000 0001 mmm ddd', inPlace(alu.eor)],
  ['LSL register',   '010000 0010 mmm ddd', shiftByRegister(Shift.LSL)],
  ['LSR register',   '010000 0011 mmm ddd', shiftByRegister(Shift.LSR)],
  ['ASR register',   '010000 0100 mmm ddd', shiftByRegister(Shift.ASR)],
  ['ADC',            '010000 0101 mmm ddd', inPlace(alu.adc)],
  ['SBC',            '010000 0110 mmm ddd', inPlace(alu.sbc)],
  ['ROR register',   '010000 0111 mmm ddd', shiftByRegister(Shift.ROR)],
  ['TST',            '010000 1000 mmm nnn', plain(alu.and, COMPARE)],
  ['RSB',            '010000 1001 nnn ddd', plain(alu.rsb, FLAGS)],
  ['CMP register',   '010000 1010 mmm nnn', plain(alu.sub, COMPARE)],
  ['CMN',            '010000 1011 mmm nnn', plain(alu.add, COMPARE)],
  ['ORR',            '010000 1100 mmm ddd', inPlace(alu.orr)],
  ['MUL',            '010000 1101 mmm ddd', inPlace(alu.mul)],
  ['BIC',            '010000 1110 mmm ddd', inPlace(alu.bic)],
  ['MVN',            '010000 1111 mmm ddd', plain(alu.orn, FLAGS)],

  ['ADD high',       '01000100 d mmmm ddd', inPlace(alu.add, {})],
  ['ADD from PC',    '01000100 d 1111 ddd', inPlace(alu.add, { m: PC })],
  ['ADD to PC',      '01000100 1 mmmm 111', plain(control.addToPc, { n: PC })],
  ['CMP high',       '01000101 n mmmm nnn', plain(alu.sub, COMPARE)],
  ['MOV high',       '01000110 d mmmm ddd', plain(alu.orr)],
  ['MOV from PC',    '01000110 d 1111 ddd', plain(alu.orr, { m: PC })],
  ['MOV to PC',      '01000110 1 mmmm 111', plain(control.addToPc)],
  ['BX',             '01000111 0 mmmm 000', plain(control.bx)],
  ['BLX',            '01000111 1 mmmm 000', plain(control.blx)],

  ['LDR literal',    '01001 ttt iiiiiiii',  ({ t, i }, address) =>
    instruction(memory.ldr, { t, imm: literalBase(address) + 4 * i }, LOAD)],
  ['STR register',   '0101000 mmm nnn ttt', plain(memory.str)],
  ['STRH register',  '0101001 mmm nnn ttt', plain(memory.strh)],
  ['STRB register',  '0101010 mmm nnn ttt', plain(memory.strb)],
  ['LDRSB register', '0101011 mmm nnn ttt', plain(memory.ldrsb, LOAD)],
  ['LDR register',   '0101100 mmm nnn ttt', plain(memory.ldr, LOAD)],
  ['LDRH register',  '0101101 mmm nnn ttt', plain(memory.ldrh, LOAD)],
  ['LDRB register',  '0101110 mmm nnn ttt', plain(memory.ldrb, LOAD)],
  ['LDRSH register', '0101111 mmm nnn ttt', plain(memory.ldrsh, LOAD)],
  ['STR immediate',  '01100 iiiii nnn ttt', plain(memory.str, {}, 4)],
  ['LDR immediate',  '01101 iiiii nnn ttt', plain(memory.ldr, LOAD, 4)],
  ['STRB immediate', '01110 iiiii nnn ttt', plain(memory.strb)],
  ['LDRB immediate', '01111 iiiii nnn ttt', plain(memory.ldrb, LOAD)],
  ['STRH immediate', '10000 iiiii nnn ttt', plain(memory.strh, {}, 2)],
  ['LDRH immediate', '10001 iiiii nnn ttt', plain(memory.ldrh, LOAD, 2)],
  ['STR to stack',   '10010 ttt iiiiiiii',  plain(memory.str, { n: SP }, 4)],
  ['LDR from stack', '10011 ttt iiiiiiii',  plain(memory.ldr, { n: SP, ...LOAD }, 4)],

  ['ADR',            '10100 ddd iiiiiiii',  ({ d, i }, address) =>
    instruction(alu.orr, { d, imm: literalBase(address) + 4 * i })],
  ['ADD from SP',    '10101 ddd iiiiiiii',  plain(alu.add, { n: SP }, 4)],
  ['ADD to SP',      '10110000 0 iiiiiii',  plain(alu.add, { d: SP, n: SP }, 4)],
  ['SUB from SP',    '10110000 1 iiiiiii',  plain(alu.sub, { d: SP, n: SP }, 4)],
  ['CBZ',            '1011 00i1 iiiii nnn', compareAndBranch(control.cbz)],
  ['CBNZ',           '1011 10i1 iiiii nnn', compareAndBranch(control.cbnz)],
  ['SXTH',           '10110010 00 mmm ddd', plain(alu.sxta, { width: 16 })],
  ['SXTB',           '10110010 01 mmm ddd', plain(alu.sxta, { width: 8 })],
  ['UXTH',           '10110010 10 mmm ddd', plain(alu.uxta, { width: 16 })],
  ['UXTB',           '10110010 11 mmm ddd', plain(alu.uxta, { width: 8 })],
  ['REV',            '10111010 00 mmm ddd', plain(alu.rev)],
  ['REV16',          '10111010 01 mmm ddd', plain(alu.rev16)],
  ['REVSH',          '10111010 11 mmm ddd', plain(alu.revsh)],
  ['CPS',            '10110110 011i 0010',  plain(control.cps)],
  ['NOP',            '10111111 0000 0000',  plain(control.nop)],
  ['WFI',            '10111111 0011 0000',  plain(control.wfi)],
  ['IT',             '10111111 cccc kkkk',  ({ c, k }) =>
    k && c < 14 ? instruction(control.it, { imm: (c << 4) | k }) : undefined],

  ['PUSH',           '1011010 x llllllll',  several(memory.stm, ({ x, l }) =>
    multiple(SP, (x << LR) | l, true, true))],
  ['POP',            '1011110 x llllllll',  several(memory.ldm, ({ x, l }) =>
    multiple(SP, (x << PC) | l, false, true))],
  ['STM',            '11000 nnn llllllll',  several(memory.stm, ({ n, l }) =>
    multiple(n, l, false, true))],
  ['LDM',            '11001 nnn llllllll',  several(memory.ldm, ({ n, l }) =>
    multiple(n, l, false, !((l >> n) & 1)))],

  ['B conditional',  '1101 cccc iiiiiiii',  ({ c, i }, address) => c < 14
    ? instruction(control.bIf, { condition: c, imm: address + 4 + 2 * signExtend(i, 8) })
    : undefined],
  ['B',              '11100 iiiiiiiiiii',   ({ i }, address) =>
    instruction(control.b, { imm: address + 4 + 2 * signExtend(i, 11) })],
];
