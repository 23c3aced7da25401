// The passes over the firmware's JavaScript change no result.
import { describe, expect, it } from 'vitest';
import { withConstants } from '../../src/toolchain/constants.js';
import { withExpressionBodies } from '../../src/toolchain/expression-bodies.js';
import { inlined } from '../../src/toolchain/inline.js';

const results = (code: string) => new Function(`${code}; return [0, 1, 5].map((x) => f(x))`)();

describe('inlining', () => {
  const program = (callee: string, body: string, tag = '@resident') => `let k = 2;
    function bump() { return ++k; }
    /** @inline */ function twice(x) { return x * k; }
    /** @inline */ function g(x) { ${callee} }
    /** ${tag} */ function f(y) { ${body} }`;

  it.each([
    ['a nested call', 'k++; return twice(x) + 1;', 'return g(y);'],
    ['an early return', 'if (!x) return 7; k += x; return k;', 'return g(y) * 2;'],
    ['a branch that goes on', 'if (x > 1) { k++; } else k--; return k;', 'return g(y);'],
    ['no return', 'k += x;', 'return [g(y), k];'],
    ['an operator as the argument', 'return x * 3;', 'return g(y + 1);'],
  ])('keeps the result of %s', (_, callee, body) => {
    const source = program(callee, body);
    expect(results(`${inlined(source)}; g = twice = null`)).toEqual(results(source));
  });

  it.each([
    ['its k is hidden', 'return x + k;', 'const k = 9; return g(y) + k;'],
    ['it assigns to a parameter', 'x++; return x;', 'return g(y) + y;'],
    ['bump() would be evaluated too late, or too often', 'return x + x;', 'return g(bump());'],
    ['k would be evaluated too late', 'bump(); return x;', 'return g(k);'],
    ["it would hide the argument's y", 'return [3].map((y) => y + x);', 'return g(y);'],
  ])('leaves a call alone where %s, and refuses it in a resident function', (why, callee, body) => {
    const source = program(callee, body, 'An overlay.');
    expect(results(inlined(source))).toEqual(results(source));
    expect(() => inlined(program(callee, body))).toThrow(why);
  });
});

it('puts constants in place of their names, but not of those that hide them', () => {
  const source = `const A = 1 + 2; const B = A * 2;
    function hiding(A) { return { A, B }; }
    function f(x) { return [hiding(x), 12 / A, B - A]; }`;
  expect(withConstants(source)).not.toContain('const');
  expect(results(withConstants(source))).toEqual(results(source));
});

it('makes a body one return, which still gives nothing', () => {
  const source = 'let k = 1; function add(x) { k += x; } function f(x) { return [add(x), k]; }';
  expect(withExpressionBodies(source)).toMatch(/add\(x\) \{ return /);
  expect(results(withExpressionBodies(source))).toEqual(results(source));
});
