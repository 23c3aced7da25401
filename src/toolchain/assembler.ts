// Assembles the ARMv6-M instructions that the kernel uses, and ARMv7-M's CBZ and CBNZ, in GNU unified syntax.

type Encoder = (operands: number[]) => number;

const CONDITIONS = 'eq ne cs cc mi pl vs vc hi ls ge lt gt le'.split(' ');

/** `value / unit` as an unsigned field of `bits` bits. */
function field(value: number, bits: number, unit = 1): number {
  if (value % unit || value < 0 || value / unit >= 1 << bits) {
    throw new Error(`${value} does not fit`);
  }
  return value / unit;
}

/** A branch's distance in halfwords, as a signed field. */
function reach(bytes: number, bits: number): number {
  return field(bytes + (1 << bits), bits, 2) ^ (1 << (bits - 1));
}

const low = (register: number): number => field(register, 3);
const two =
  (base: number): Encoder =>
  ([d, m]) =>
    base | (low(m) << 3) | low(d);
const three =
  (base: number, bits: number, unit = 1): Encoder =>
  ([d, n, m]) =>
    base | (field(m, bits, unit) << 6) | (low(n) << 3) | low(d);
const withByte =
  (base: number, unit = 1): Encoder =>
  ([d, value]) =>
    base | (low(d) << 8) | field(value, 8, unit);
/** A register list whose only high register may be `extra`. */
const stack =
  (base: number, extra: number): Encoder =>
  ([list]) =>
    base | field(list & ~(1 << extra), 8) | (((list >> extra) & 1) << 8);
const shiftRight =
  (base: number): Encoder =>
  ([d, m, by]) =>
    three(base, 5)([d, m, field(by - 1, 5) + 1]);
const compareAndBranch =
  (base: number): Encoder =>
  ([n, bytes]) =>
    base | ((field(bytes, 6, 2) >> 5) << 9) | ((bytes & 62) << 2) | low(n);

/** By mnemonic and operands: r a register, # a number, {} a list, @ a label. */
const FORMS: Record<string, Encoder> = {
  'lsls r,r,#': three(0x0000, 5),
  'lsrs r,r,#': shiftRight(0x0800),
  'asrs r,r,#': shiftRight(0x1000),
  'adds r,r,r': three(0x1800, 3),
  'subs r,r,r': three(0x1a00, 3),
  'adds r,r,#': three(0x1c00, 3),
  'subs r,r,#': three(0x1e00, 3),
  'movs r,r': two(0x0000),
  'movs r,#': withByte(0x2000),
  'cmp r,#': withByte(0x2800),
  'adds r,#': withByte(0x3000),
  'subs r,#': withByte(0x3800),
  'ands r,r': two(0x4000),
  'eors r,r': two(0x4040),
  'lsls r,r': two(0x4080),
  'lsrs r,r': two(0x40c0),
  'asrs r,r': two(0x4100),
  'adcs r,r': two(0x4140),
  'negs r,r': two(0x4240),
  'cmp r,r': two(0x4280),
  'orrs r,r': two(0x4300),
  'muls r,r': two(0x4340),
  'bics r,r': two(0x4380),
  'mvns r,r': two(0x43c0),
  'uxtb r,r': two(0xb2c0),
  'mov r,r': ([d, m]) => 0x4600 | ((d >> 3) << 7) | (m << 3) | (d & 7),
  'bx r': ([m]) => 0x4700 | (m << 3),
  'blx r': ([m]) => 0x4780 | (m << 3),
  'str r,[r,#]': three(0x6000, 5, 4),
  'ldr r,[r,#]': three(0x6800, 5, 4),
  'strb r,[r,#]': three(0x7000, 5),
  'ldrb r,[r,#]': three(0x7800, 5),
  'ldrh r,[r,#]': three(0x8800, 5, 2),
  'str r,[r,r]': three(0x5000, 3),
  'ldr r,[r,r]': three(0x5800, 3),
  'str r,[sp,#]': withByte(0x9000, 4),
  'ldr r,[sp,#]': withByte(0x9800, 4),
  'add sp,#': ([bytes]) => 0xb000 | field(bytes, 7, 4),
  'sub sp,#': ([bytes]) => 0xb080 | field(bytes, 7, 4),
  'push {}': stack(0xb400, 14),
  'pop {}': stack(0xbc00, 15),
  'stmia r!,{}': withByte(0xc000),
  'ldmia r!,{}': withByte(0xc800),
  '.hword @-.': ([bytes]) => field(bytes + 4, 16),
  'cbz r,@': compareAndBranch(0xb100),
  'cbnz r,@': compareAndBranch(0xb900),
  'b @': ([bytes]) => 0xe000 | reach(bytes, 11),
  ...Object.fromEntries(
    CONDITIONS.map((name, i): [string, Encoder] => [
      `b${name} @`,
      ([bytes]) => 0xd000 | (i << 8) | reach(bytes, 8),
    ]),
  ),
};

const registerNumber = (name: string): number => ({ lr: 14, pc: 15 })[name] ?? +name.slice(1);

function registerList(list: string): number {
  let mask = 0;
  for (const range of list.split(',')) {
    const [first, last = first] = range.split('-').map(registerNumber);
    mask |= (2 << last) - (1 << first);
  }
  return mask;
}

function encode(line: string, address: number, labels: Map<string, number>): number[] {
  const [mnemonic, ...words] = line.split(/\s+/);
  const operands: number[] = [];
  const shape = words.join('').replace(/\{.*\}|#\d+|\.[-+]\d+|\w+/g, (token) => {
    if (token === 'sp') return token;
    let kind = '@';
    let value: number | undefined;
    if (token[0] === '{') [kind, value] = ['{}', registerList(token.slice(1, -1))];
    else if (token[0] === '#') [kind, value] = ['#', +token.slice(1)];
    else if (/^(r\d+|lr)$/.test(token)) [kind, value] = ['r', registerNumber(token)];
    else value = token[0] === '.' ? address + +token.slice(1) : labels.get(token);
    if (value === undefined) throw new Error(`no label ${token}`);
    // The program counter reads four bytes ahead.
    operands.push(kind === '@' ? value - address - 4 : value);
    return kind;
  });
  if (mnemonic === 'bl') {
    const halfwords = reach(operands[0], 22);
    return [0xf000 | (halfwords >> 11), 0xf800 | (halfwords & 0x7ff)];
  }
  const form = FORMS[`${mnemonic} ${shape}`];
  if (!form) throw new Error('unknown instruction');
  return [form(operands)];
}

interface Layout {
  labels: Map<string, number>;
  instructions: { line: string; address: number }[];
  size: number;
}

/** A conditional branch reaches only 256 bytes. One that must go further hops over a plain one. */
function layOut(lines: string[]): Layout {
  const layout: Layout = { labels: new Map(), instructions: [], size: 0 };
  const addresses = lines.map((line) => {
    const address = layout.size;
    if (line.endsWith(':')) {
      if (layout.labels.has(line.slice(0, -1))) throw new Error(`${line} is defined twice`);
      layout.labels.set(line.slice(0, -1), address);
    } else {
      layout.instructions.push({ line, address });
      layout.size += line.startsWith('bl ') ? 4 : 2;
    }
    return address;
  });
  const relaxed = lines.flatMap((line, i) => {
    const [mnemonic, target] = line.split(' ');
    const condition = mnemonic[0] === 'b' ? CONDITIONS.indexOf(mnemonic.slice(1)) : -1;
    const bytes = (layout.labels.get(target) ?? addresses[i]) - addresses[i] - 4;
    if (condition < 0 || (bytes >= -256 && bytes < 256)) return line;
    return [`b${CONDITIONS[condition ^ 1]} .+4`, `b ${target}`];
  });
  return relaxed.length > lines.length ? layOut(relaxed) : layout;
}

export function assemble(source: string): { bytes: Buffer; labels: Map<string, number> } {
  const lines = source.split('\n').map((text) => text.trim());
  const { labels, instructions, size } = layOut(lines.filter((line) => line));
  const bytes = Buffer.alloc(size);
  for (const { line, address } of instructions) {
    try {
      encode(line, address, labels).forEach((halfword, i) => {
        bytes.writeUInt16LE(halfword, address + 2 * i);
      });
    } catch (error) {
      throw new Error(`${line}: ${(error as Error).message}`);
    }
  }
  return { bytes, labels };
}
