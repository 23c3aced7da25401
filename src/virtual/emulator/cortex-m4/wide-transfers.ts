// The 32-bit Thumb instructions that move data (ARMv7-M Architecture Reference Manual, A5.3 and A6).
import { nop } from './control.js';
import {
  block,
  type Encoding,
  type Fields,
  instruction,
  LR,
  literalBase,
  multiple,
  type Operands,
  type Operation,
  PC,
  SP,
} from './instruction.js';
import * as memory from './load-store.js';

type Decode = Encoding[2];

/** An offset that goes up (u) or down, applies before the access (p), and is written back (w). */
function indexed({ n, i, p = 1, u, w = 0 }: Fields, scale: number, address: number): Operands {
  const offset = (u ? i : -i) * scale || 0;
  if (n === undefined) return { imm: literalBase(address) + offset };
  return { n, imm: p ? offset : 0, writeBack: w ? offset : 0 };
}

/** The addressing modes of one load or store. `opcode` is its sign, size and direction. */
function single(name: string, operation: Operation, opcode: string, t = 'tttt'): Encoding[] {
  const [sign, size, load] = opcode.split(' ');
  const start = (up: string): string => `1111100 ${sign} ${up} ${size} ${load}`;
  const make = (fields: Fields, operands: Operands) =>
    instruction(operation, { t: fields.t ?? PC, extraCycles: Number(load) }, operands);
  const withOffset: Decode = (fields, address) => {
    const { p = 1, w, n } = fields;
    if (w ? n === fields.t : !p) return undefined;
    return make(fields, indexed({ u: 1, ...fields }, 1, address));
  };
  const withRegister: Decode = (fields) =>
    make(fields, { n: fields.n, m: fields.m, amount: fields.i });
  const modes: Encoding[] = [
    [`${name} immediate`, `${start('1')} nnnn  ${t} iiiiiiiiiiii`, withOffset],
    [`${name} indexed`, `${start('0')} nnnn  ${t} 1puw iiiiiiii`, withOffset],
    [`${name} register`, `${start('0')} nnnn  ${t} 000000 ii mmmm`, withRegister],
    [`${name} literal`, `${start('u')} 1111  ${t} iiiiiiiiiiii`, withOffset],
  ];
  return load === '1' ? modes : modes.slice(0, -1);
}

function dual(operation: Operation): Decode {
  return (fields, address) => {
    const { p = 1, w, n, t, a } = fields;
    if (w ? n === t || n === a : !p) return undefined;
    if (operation === memory.ldrd && t === a) return undefined;
    return instruction(operation, { t, a, extraCycles: 2 }, indexed(fields, 4, address));
  };
}

function several(operation: Operation, downwards: boolean): Decode {
  return ({ n, w, p = 0, x, l }) => {
    const list = (p << PC) | (x << LR) | l;
    const fewerThanTwo = !(list & (list - 1));
    if (fewerThanTwo || (p && x) || (w && (list >> n) & 1)) return undefined;
    return instruction(operation, multiple(n, list, downwards, w === 1));
  };
}

/** The first of the single registers that `v` and `x` name. `z` makes it one of 16 doubles. */
function firstSingle({ v, x, z = 0 }: Fields): number {
  return 2 * v + (z ? 32 * x : x);
}

function floatingPoint(operation: Operation, fields: Fields, width: number, more: Operands) {
  const d = firstSingle(fields);
  return width && d + width <= 32 ? instruction(operation, { d, width }, more) : undefined;
}

const oneFloat: Decode = (fields, address) =>
  floatingPoint(fields.l ? memory.vldm : memory.vstm, fields, 1 + fields.z, {
    extraCycles: 1 + fields.z,
    ...indexed(fields, 4, address),
  });

function severalFloats(downwards: boolean): Decode {
  return (fields) => {
    const { l, n, i, z, w = 1 } = fields;
    if (z && i & 1) return undefined;
    return floatingPoint(l ? memory.vldm : memory.vstm, fields, i, block(n, i, downwards, w === 1));
  };
}

function moveFloats(width: number): Decode {
  return (fields) => {
    const { l, t, a = PC } = fields;
    if (t === a || t === SP || a === SP) return undefined;
    return floatingPoint(l ? memory.vmovToCore : memory.vmovFromCore, fields, width, { t, a });
  };
}

// biome-ignore format: a table
export const WIDE_TRANSFERS: Encoding[] = [
  ...single('STRB',   memory.strb,  '0 00 0'),
  ...single('STRH',   memory.strh,  '0 01 0'),
  ...single('STR',    memory.str,   '0 10 0'),
  ...single('LDRB',   memory.ldrb,  '0 00 1'),
  ...single('LDRH',   memory.ldrh,  '0 01 1'),
  ...single('LDR',    memory.ldr,   '0 10 1'),
  ...single('LDRSB',  memory.ldrsb, '1 00 1'),
  ...single('LDRSH',  memory.ldrsh, '1 01 1'),
  ...single('LDR PC', memory.ldrPc, '0 10 1', '1111'),
  ['PLD',          '111110001001 nnnn  1111 iiiiiiiiiiii', () => instruction(nop, { extraCycles: 1 })],

  ['STRD',         '1110100 pu1w0 nnnn  tttt aaaa iiiiiiii', dual(memory.strd)],
  ['LDRD',         '1110100 pu1w1 nnnn  tttt aaaa iiiiiiii', dual(memory.ldrd)],
  ['LDRD literal', '1110100 1u101 1111  tttt aaaa iiiiiiii', dual(memory.ldrd)],
  ['STM',          '1110100 010w0 nnnn  0x0 lllllllllllll',  several(memory.stm, false)],
  ['LDM',          '1110100 010w1 nnnn  px0 lllllllllllll',  several(memory.ldm, false)],
  ['STMDB',        '1110100 100w0 nnnn  0x0 lllllllllllll',  several(memory.stm, true)],
  ['LDMDB',        '1110100 100w1 nnnn  px0 lllllllllllll',  several(memory.ldm, true)],

  ['VLDR and VSTR',     '1110110 1ux0l nnnn  vvvv 101z iiiiiiii', oneFloat],
  ['VLDR literal',      '1110110 1ux01 1111  vvvv 101z iiiiiiii', (fields, address) =>
    oneFloat({ l: 1, ...fields }, address)],
  ['VLDM and VSTM',     '1110110 01xwl nnnn  vvvv 101z 00iiiiii', severalFloats(false)],
  ['VLDMDB and VSTMDB', '1110110 10x1l nnnn  vvvv 101z 00iiiiii', severalFloats(true)],
  ['VMOV one word',     '1110111 0000l vvvv  tttt 1010 x0010000', moveFloats(1)],
  ['VMOV two words',    '1110110 0010l aaaa  tttt 101z 00x1vvvv', moveFloats(2)],
  ['VMOV register',     '1110111 01x11 0000  vvvv 1010 01y0uuuu', (fields) =>
    floatingPoint(memory.vmov, fields, 1, { m: 2 * fields.u + fields.y })],
];
