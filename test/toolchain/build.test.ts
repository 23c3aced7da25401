import { readFileSync } from 'node:fs';
import { rollup } from 'rollup';
import { describe, expect, it } from 'vitest';
import { assemble } from '../../src/toolchain/assembler.js';
import { espruinoProblems } from '../../src/toolchain/espruino-check.js';
import { forEspruino } from '../../src/toolchain/plugins.js';

async function build(source: string, limitBytes?: number) {
  const entry = { name: 'entry', resolveId: (id: string) => id, load: () => source };
  const bundle = await rollup({
    input: 'entry',
    treeshake: false,
    plugins: [entry, forEspruino(limitBytes)],
  });
  return (await bundle.generate({})).output;
}

describe('the firmware build', () => {
  it('passes what Espruino has', async () => {
    const [file] = await build(
      'const f = (x) => x ?? 1; for (let i = 0; i < 2; i++) console.log(f(i));',
    );
    expect(file.fileName).toBe('spindown');
  });

  it.each([
    ['const { a } = E; console.log(a)', 'ObjectPattern'],
    ['global.f = (a = 1) => a', 'AssignmentPattern'],
    ['global.f = (...a) => a', 'RestElement'],
    ['console.log(...E.list)', 'SpreadElement'],
    ['global.f = async () => 1', 'async'],
    ['console.log(E?.x)', 'ChainExpression'],
    ['console.log(getTime() ** 2)', '**'],
    ['a: for (;;) for (;;) if (getTime()) break a', 'LabeledStatement'],
    ['global.o = { [getTime()]: 1 }', 'a computed key'],
    ['global.C = class extends Error {}', 'ClassExpression'],
    ['if (getTime()) throw 1; "a b".split(" ").forEach(print)', 'a statement that begins with'],
    ['global.m = new Map()', 'the global Map'],
    ['global.s = Symbol()', 'the global Symbol'],
    ['for (let i = 0; i < 2; i++) setTimeout(() => console.log(i), 1)', 'a binding for each turn'],
  ])('fails on %s', async (source, problem) => {
    await expect(build(source)).rejects.toThrow(`Espruino lacks ${problem}`);
  });

  it('finds a function that is used before it is declared', () => {
    expect(espruinoProblems('var f; f(); function f() {}', new Set())).toEqual([
      expect.stringContaining('hoisting'),
    ]);
    expect(espruinoProblems('function g() { f() } function f() {} g()', new Set())).toEqual([]);
  });

  it('fails above the size limit', async () => {
    await expect(build(`console.log("${'x'.repeat(200)}")`, 200)).rejects.toThrow(
      /bytes is over 200/,
    );
    expect(readFileSync('dist/bundles/espruino-pico/spindown').length).toBeLessThanOrEqual(
      38 * 1024,
    );
  });
});

describe('the assembler', () => {
  // As GNU as 2.40 encodes them.
  it.each([
    ['lsls r3, r2, #9', '5302'],
    ['ldr r2, [r4, #16]', '2269'],
    ['str r0, [sp, #12]', '0390'],
    ['push {r0, r4-r7, lr}', 'f1b5'],
    ['mov r12, r2', '9446'],
    ['bne .-2', 'fdd1'],
    ['adcs r2, r3', '5a41'],
    ['ldrh r3, [r5, #2]', '6b88'],
    ['blx r4', 'a047'],
    ['.hword x-.\nx:', '0200'],
    ['x:\nbl x', 'fff7feff'],
  ])('encodes %j', (source, hex) => {
    expect(assemble(source).bytes.toString('hex')).toBe(hex);
  });

  it.each([
    'movs r0, #256',
    'adds r8, #1',
    'ldr r0, [r1, #2]',
    'b nowhere',
    'beq .+300',
    'sdiv r0, r1',
  ])('refuses %s', (source) => expect(() => assemble(source)).toThrow(source));
});
