import { describe, expect, it } from 'vitest';
import { Dice } from '../../src/campaign/dice.js';
import { compile } from '../../src/toolchain/compiler.js';
import { flattened } from '../../src/toolchain/flatten.js';
import { ts } from '../../src/toolchain/typescript.js';
import { LINE_FIELDS, PRELUDE, RandomFunction } from './random-kernel.js';
import {
  inEachForm,
  inJavaScript,
  inMachineCode,
  lowered,
  MEMORY,
  primitivesOn,
} from './sample-kernel.js';

const FUNCTIONS = 100;

/** Records as objects whose fields are accessors, which owes nothing to the build. */
function withAccessors(memory: Buffer) {
  const bit = (at: number): number => (memory[at >> 3] >> (at & 7)) & 1;
  const lineAt = (address: number): object => {
    const line = { address };
    for (const [name, [first, width]] of Object.entries(LINE_FIELDS)) {
      const bits = Array.from({ length: width }, (_, i) => 8 * (address - MEMORY) + first + i);
      const read = (): number => bits.reduce((word, at, i) => word | (bit(at) << i), 0);
      Object.defineProperty(line, name, {
        get: () => (width === 1 ? read() === 1 : read()),
        set(value: number) {
          for (const [i, at] of bits.entries())
            memory[at >> 3] ^= (bit(at) ^ ((value >> i) & 1)) << (at & 7);
        },
      });
    }
    return line;
  };
  const lines = new Map([0, 16, 32, 48].map((at) => [MEMORY + at, lineAt(MEMORY + at)]));
  return {
    ...primitivesOn(memory),
    recordAt: (address: number) => lines.get(address),
    startOf: (line: { address: number }) => line.address,
  };
}

describe('the compiler', () => {
  const seed = Number(process.env.SPINDOWN_SEED ?? 1);

  it(`agrees with JavaScript on the random functions of seed ${seed}`, async () => {
    const dice = new Dice(seed);
    const functions = Array.from({ length: FUNCTIONS }, (_, i) =>
      new RandomFunction(dice).named(`f${i}`),
    );
    const source = `${PRELUDE}\n${functions.join('\n')}`;
    const plain = ts.transpile(source, { target: ts.ScriptTarget.ES2020, module: 1 });
    const header = 'const { recordAt, startOf, loadByte, storeByte } = require();';
    const reference = inJavaScript(header + plain, withAccessors);
    const { module, script } = await lowered(source);
    const [armv6, armv7] = [inMachineCode(module, false), inMachineCode(module, true)];
    expect(armv6.assembly).not.toMatch(/^cbn?z/m);
    for (const sign of [/^cbz/m, /^cbnz/m, /^b body_/m]) expect(armv7.assembly).toMatch(sign);

    const forms = [inJavaScript(script), armv6, armv7];
    for (const form of [reference, ...forms]) form.call('start');
    const word = () => (dice.chance(0.5) ? dice.below(10) - 2 : dice.below(2 ** 32) | 0);
    for (const [i, text] of functions.entries()) {
      for (let turn = 0; turn < 4; turn++) {
        const words = [word(), word(), word(), word()];
        const [expected, ...found] = [reference, ...forms].map(
          ({ call, memory }) =>
            `${call(`f${i}`, ...words)} ${call('digest')} ${memory.toString('hex')}`,
        );
        expect(found, `${text} with ${words}`).toEqual(forms.map(() => expected));
      }
    }
  });

  it.each([
    ['|| as a value', 'export function f(a: number) { return a || 7; }', 7],
    ['&& as a value', 'export function f(a: number) { return a + 2 && 9; }', 9],
    [
      'a global after a loop that has hidden it',
      `let i = 0;
      export function f() { i = 40; for (let i = 0; i < 2; i++) store(${MEMORY}, i); return i; }`,
      40,
    ],
    [
      'an index before the value that is assigned',
      `let n = 0;
      const t = new Int32Array(2);
      function next() { n++; return 5; }
      export function f() { t[n] = next(); return t[0] * 10 + t[1]; }`,
      50,
    ],
    [
      'a field of a top-level record that is only written',
      `const job = { done: false, count: 0 };
      export function f() { job.done = true; job.count += 2; return job.count; }`,
      2,
    ],
    [
      'a record whose field is another record',
      `interface Link extends InMemory { value: Bits<8>; next: Link }
      export function f() {
        const first = recordAt<Link>(${MEMORY});
        first.next = recordAt<Link>(startOf(first) + sizeOf<Link>());
        for (first.next.value = 250; first.next.value > 3; first.next.value++) first.value++;
        return load(${MEMORY} + 4) - ${MEMORY} + 100 * first.value;
      }`,
      608,
    ],
  ])('translates %s', async (_, source, expected) => {
    const results = (await inEachForm(source)).map(({ call }) => call('f', 0));
    expect(results).toEqual([expected, expected, expected]);
  });

  it('leaves an assertion to the JavaScript', async () => {
    const [javaScript, ...others] = await inEachForm(`let calls = 0;
      function counted() { calls++; return false; }
      export function f() { assert(counted()); return calls; }`);
    expect(() => javaScript.call('f')).toThrow('assertion');
    expect(others.map(({ call }) => call('f'))).toEqual([0, 0]);
  });

  it.each([
    'return a / 2',
    'return a == 2',
    'return a ?? 2',
    'return a >>> 0',
    'return (a = 1)',
    'return a++',
    'return 1.5',
    'return a + 1.5',
    'return a < 0x80000000',
    "return '5'",
    'return null',
    'return a.b',
    'return a[0]',
    'return word[0]',
    'return list',
    'return list.length',
    'return other',
    'return a()',
    'return f()',
    'return g(1, 2, 3, 4, 5)',
    'var b = 1',
    'outer: for (;;) break outer',
  ])('refuses %s', (body) => {
    const source = `let word = 0; const list = new Int32Array(1); function f(a) { word = a; ${body} }`;
    expect(() => compile(source)).toThrow('kernel function f: cannot compile');
  });

  it.each([
    'let a = 1',
    'let a',
    'const a = new Uint8Array(4)',
    'const a = { b: true }',
    'const a = { b: 0 }; function f() { return a }',
  ])('refuses at the top level: %s', (source) => {
    expect(() => compile(source)).toThrow("at the kernel's top level");
  });
});

describe('a record in memory', () => {
  it('is as large as its fields, none of which straddles a word', async () => {
    const { script } = await lowered(
      `const enum State { On, Off }
      type Rank = Bits<2>;
      interface Flag extends InMemory { on: boolean }
      interface Full extends Flag { rest: Bits<29>; rank: Rank }
      interface Over extends Full { more: Bits<1, State> }
      interface Apart extends Flag { state: State; off: boolean }
      export const sizes = () => sizeOf<Flag>() + 100 * sizeOf<Full>() + 1e4 * sizeOf<Over>() + 1e6 * sizeOf<Apart>();`,
      'cache',
    );
    expect(inJavaScript(script).call('sizes')).toBe(12_08_04_04);
  });

  it.each([
    ['interface R extends InMemory { a: string }', 'r.a', 'a field is a number'],
    ['interface R extends InMemory { a?: number }', 'r.a', 'only plain fields'],
    ['interface R extends InMemory { a: Bits<32> }', 'r.a', 'a width from 1 to 31'],
    ['interface R extends InMemory { a: number }', 'r.a++', 'has no value'],
    ['interface R extends InMemory { a: number }', 'r.missing', 'does not exist'],
    [
      `interface R extends InMemory { a: number; b: number }
      interface S extends InMemory { b: number }
      function g(s: S) { return s.b; }`,
      'g(r)',
      'R does not extend S',
    ],
  ])('is refused: %s, %s', async (declarations, use, why) => {
    const source = `${declarations}\nexport function f(r: R) { return ${use}; }`;
    await expect(lowered(source)).rejects.toThrow(new RegExp(`sample.ts.*${why}`));
  });

  it('has no fields outside the kernel', async () => {
    const source = 'interface R extends InMemory { a: number } export const f = (r: R) => r.a;';
    await expect(lowered(source, 'cache')).rejects.toThrow('only the kernel');
  });
});

describe('a top-level record', () => {
  it('becomes variables, whose names hide no others', () => {
    const code =
      flattened(`const first = { n: 2 }; const job = { n: (1, first.n + 1), then: () => job.n };
      function f(job_n) { job.n += job_n; return [job.then(), ((job) => job.n)({ n: 9 })]; }`);
    expect(code).not.toMatch(/(first|job) =/);
    expect(new Function(`${code}; return f(4)`)()).toEqual([7, 9]);
  });

  it.each(['f(job)', 'job[key]', 'job.other = 1', 'delete job.n', 'f({ job })'])(
    'stays an object if there is a %s',
    (use) => {
      const code = `const job = { n: 0 }; job.n++; ${use};`;
      expect(flattened(code)).toBe(code);
    },
  );
});
