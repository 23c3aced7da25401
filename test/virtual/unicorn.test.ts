// The Cortex-M4 core against Unicorn, on random instructions of every encoding that it decodes.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, it } from 'vitest';
import { randomSectors, seededRandom } from '../../src/common/random.js';
import { Bus } from '../../src/virtual/emulator/cortex-m4/bus.js';
import { Core } from '../../src/virtual/emulator/cortex-m4/core.js';
import { decode, PATTERNS } from '../../src/virtual/emulator/cortex-m4/decoder.js';
import { Fault } from '../../src/virtual/emulator/cortex-m4/fault.js';

/** Debian's python3-unicorn is for this Python. */
const PYTHON = '/usr/bin/python3';
const HAS_UNICORN = spawnSync(PYTHON, ['-c', 'import unicorn']).status === 0;
const SCRIPT = fileURLToPath(new URL('../helpers/run-unicorn.py', import.meta.url));

const SEED = Number(process.env.SPINDOWN_SEED ?? 1);
const CASES_EACH = 60;
const BASE = 0x2000_0000;
const SRAM = randomSectors(SEED, 16);
const EDGES = [
  0, 1, 2, 31, 32, 33, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x7fff_ffff, 0x8000_0000, -1,
];
/** These change the flow, so they are not put into an IT block. */
const FLOW =
  /^(B|BL|BX|BLX|B conditional|CBN?Z|TB[BH].*|IT|CPS|WFI|POP|LDM(DB)?|LDR PC.*|.* to PC)$/;

const random = seededRandom(SEED);
const below = (n: number) => Math.floor(random() * n);
const word = () => below(2 ** 32);
const pick = <T>(list: T[]) => list[below(list.length)];
const unsigned = (words: Int32Array) => [...new Uint32Array(words.buffer, 0, words.length)];

type Pattern = (typeof PATTERNS)[number];
const IT = PATTERNS.find(({ name }) => name === 'IT') as Pattern;
const CONDITIONAL = PATTERNS.filter(({ name }) => !FLOW.test(name));

/** Uniform bits would seldom make a field all zeros or all ones. */
function draw(pattern: Pattern): Buffer {
  for (;;) {
    const free = pick([word(), word(), word() & word(), word() | word()]);
    const bits = ((free & ~pattern.mask) | pattern.fixed) & (pattern.bytes === 2 ? 0xffff : -1);
    const decoded = pattern.decode(bits, 0);
    if (!decoded) continue;
    if (!isDeepStrictEqual(decode(bits, 0), decoded))
      throw new Error(`${pattern.name} is shadowed`);
    return Buffer.from(Uint16Array.from(pattern.bytes === 2 ? [bits] : [bits >>> 16, bits]).buffer);
  }
}

/** An IT instruction, and then as many as it governs, each from `next`. */
function itBlock(it: Buffer, next: () => Buffer): Buffer[] {
  const mask = it[0] & 15;
  return [it, ...Array.from({ length: Math.clz32(mask & -mask) - 27 }, next)];
}

function drawCase(pattern: Pattern) {
  let program = [draw(pattern)];
  if (pattern === IT) program = itBlock(program[0], () => draw(pick(CONDITIONAL)));
  else if (CONDITIONAL.includes(pattern) && random() < 0.3)
    program = itBlock(draw(IT), () => draw(pattern));
  const address = () => BASE + 0x800 + (below(0x1000) & pick([-1, -4, -4]));
  const value = pick([
    () => pick([word(), pick(EDGES) >>> 0]),
    () => pick([address(), address(), below(64)]),
  ]);
  const r = Array.from({ length: 15 }, value);
  r[13] = address() & ~3;
  return {
    code: Buffer.concat(program).toString('hex'),
    count: program.length,
    pc: BASE + 0x1000 + 2 * below(2),
    r,
    s: Array.from({ length: 32 }, word),
    apsr: (word() & 0xf80f_0000) >>> 0,
  };
}

/** Nothing if the program faults, or does what the manual leaves open. */
function runOnCore({ code, count, pc, r, s, apsr }: ReturnType<typeof drawCase>) {
  const sram = SRAM.slice();
  sram.set(Buffer.from(code, 'hex'), pc - BASE);
  const before = sram.slice();
  const outside = () => {
    throw new Fault();
  };
  const core = new Core(new Bus(new Uint8Array(), sram, { read: outside, write: outside }));
  core.r.set(r);
  core.s.set(s);
  Object.assign(core, { pc, apsr });
  try {
    for (let k = 0; k < count; k++) core.run(core.cycles + 1);
  } catch (error) {
    if (error instanceof Fault) return;
    throw error;
  }
  const stored = [];
  if (Buffer.compare(sram, before)) {
    for (let at = 0; at < sram.length; at++)
      if (sram[at] !== before[at]) stored.push([at, sram[at]]);
  }
  const changesItself = stored.some(([at]) => Math.abs(BASE + at - pc) < 24);
  // Unicorn faults at once on a jump into the peripherals' or the system's addresses.
  if (changesItself || ![0, 1, 3, 4].includes(core.pc >>> 29)) return;
  return {
    r: unsigned(core.r).slice(0, 15),
    s: unsigned(core.s),
    pc: core.pc >>> 0,
    apsr: core.apsr >>> 0,
    primask: core.primask,
    stored,
  };
}

describe.skipIf(!HAS_UNICORN)(`the core agrees with Unicorn (SPINDOWN_SEED=${SEED})`, () => {
  it.each([2, 4])('on the instructions of %d bytes', (bytes) => {
    const cases = PATTERNS.filter((pattern) => pattern.bytes === bytes).flatMap((pattern) => {
      const found = [];
      for (let tries = 0; found.length < CASES_EACH; tries++) {
        if (tries > 200 * CASES_EACH) throw new Error(`${pattern.name} nearly always faults`);
        const start = drawCase(pattern);
        const end = runOnCore(start);
        if (end) found.push({ name: pattern.name, start, end });
      }
      return found;
    });
    const sram = Buffer.from(SRAM).toString('hex');
    const { stdout, stderr } = spawnSync(PYTHON, [SCRIPT], {
      input: JSON.stringify({ base: BASE, sram, cases: cases.map(({ start }) => start) }),
      maxBuffer: 1 << 28,
    });
    expect(`${stderr}`).toBe('');
    const theirs = JSON.parse(`${stdout}`);
    cases.forEach(({ name, start, end }, k) => {
      expect(end, `${name}, from ${JSON.stringify(start)}`).toEqual(theirs[k]);
    });
  });
});
