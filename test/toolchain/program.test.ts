import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { bundle } from '../../src/toolchain/program/bundle.js';
import { compile } from '../../src/toolchain/program/compile.js';
import { PENDING } from '../../src/toolchain/program/runtime.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { scratchFolder } from '../helpers/cli.js';
import { onEachBoard } from '../helpers/emulator.js';

const LANGUAGE = fileURLToPath(new URL('../fixtures/programs/language.ts', import.meta.url));
const folder = scratchFolder();

function file(name: string, text: string | Buffer) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const saved = async (path: string) =>
  new Map([['.bootcde', `(function(){${(await compile(path)).code}})()`]]);

/** What Node prints with the program as it was before it was lowered. */
async function onNode(path: string) {
  const printed: string[] = [];
  const run = new Function('print', `return (async () => {${(await bundle(path)).code}})()`);
  await run((line: string) => printed.push(line));
  return printed;
}

describe('a compiled program', () => {
  it('prints on the modelled board what its source prints on Node', async () => {
    const board = new VirtualBoard({ files: await saved(LANGUAGE) }).boot();
    expect(board.evaluate(PENDING)).toBeGreaterThan(0);
    board.run(1);
    expect(board.printed).toEqual(await onNode(LANGUAGE));
    expect(board.printed.at(-1)).toBe(Buffer.from('21 °C, 5 €').toString('latin1'));
    expect(board.evaluate(PENDING)).toBe(0);
  });

  it('holds only what it uses, and leaves the board its modules', async () => {
    file('parts.js', 'export const used = 1; export function unused() { return "unused"; }');
    file('data.json', '{"n": 2}');
    const main = `import { used } from './parts'; import data from './data.json';
      import { sync } from 'spindown'; setInterval(() => sync(used, data.n, "\\xff"), 1);`;
    const { code, modules, globals, canEnd } = await compile(file('main.ts', main));
    expect(code.length).toBeLessThan(120);
    expect(code).toMatch(/require\("spindown"\).*"\\xff"/);
    expect([[...modules.keys()], globals.has('setInterval'), canEnd]).toEqual([
      ['spindown'],
      true,
      false,
    ]);
  });

  it('may be saved as UTF-16, but not in a code page that would have to be guessed', async () => {
    const source = '\nprint("21 °C");';
    const savedAs = (text: string, encoding: BufferEncoding) =>
      compile(file('saved.ts', Buffer.from(text, encoding)));
    const { code } = await savedAs(source, 'utf8');
    expect((await savedAs(`\ufeff${source}`, 'utf16le')).code).toBe(code);
    await expect(savedAs(source, 'latin1')).rejects.toThrow('saved.ts:2: this is not UTF-8');
  });

  it.each([
    ['new Map();', 'lacks Map'],
    ['print(Math.trunc(1.5));', 'lacks Math.trunc'],
    ['print([[1]].flat());', 'lacks Array.flat'],
    ['Promise.resolve().finally(print);', 'lacks Promise.finally'],
    ['print(new Uint8Array(4).slice(1));', 'use subarray'],
    ['const a = [1]; a.length = 0;', 'use splice'],
    ['print("at " + new Date());', 'use toISOString'],
    ['print(/colou?r/.test(""));', 'lacks ? in'],
    ['print(/(ab)+/.test(""));', 'lacks )+ in'],
    ['function* g() {}', 'lacks generators'],
    ['class A { f() {} } for (const key in new A()) print(key);', 'use Object.keys'],
    ['function f(a) { return arguments.length; }', 'use ...rest'],
    ['function onInit() {}', 'call it yourself'],
    ['print(1n);', 'lacks BigInt'],
    ['class E extends Error {}', 'extend Error'],
    ['a: for (;;) for (;;) if (getTime()) break a;', 'lacks labels'],
    ['switch (getTime()) { default: print(1); case 1: print(2); }', 'a case after default'],
    ['try { print(1); } finally { throw 1; }', 'within finally'],
    ['print(require("./good.js"));', 'import ./good.js'],
    ['import "./absent.js";', 'there is no TypeScript'],
    ['import { absent } from "./good.js"; print(absent);', 'not exported'],
    ['let = = 1;', 'expected'],
    ['let twice; let twice;', 'already been declared'],
  ])('is refused, with file and line, for %s', async (code, reason) => {
    file('good.ts', 'export const good = 1;');
    file('bad.ts', `type Gone = Map<1, 1>;\n\n${code}\nexport {};`);
    const refusal = compile(file('entry.ts', 'import "./bad.js";'));
    await expect(refusal).rejects.toThrow(/^\S*bad\.ts:3: /);
    await expect(refusal).rejects.toThrow(reason);
  });
});

onEachBoard('a compiled program', ({ boot }) => {
  it('prints what its source prints on Node', async () => {
    const emulator = boot({
      files: new Map([['p', (await saved(LANGUAGE)).get('.bootcde') as string]]),
    });
    const lines = emulator.evaluate(
      `new Promise(done=>{var lines=[],print=l=>lines.push(l);eval(require("Storage").read("p"));setTimeout(done,1500,lines)})`,
    );
    expect(lines).toEqual(await onNode(LANGUAGE));
  });

  it('takes no more memory as an endless loop goes on', async () => {
    const loop = `async function turn() { await new Promise((done) => setTimeout(done, 0)); }
      for (global.turns = 0; ; global.turns++) await turn();`;
    const emulator = boot({ files: await saved(file('loop.js', loop)) });
    const look = () => emulator.evaluate('[turns, process.memory().usage]') as number[];
    const [turns, usage] = look();
    emulator.run(2);
    const [laterTurns, laterUsage] = look();
    expect(laterTurns - turns).toBeGreaterThan(50);
    expect(laterUsage - usage).toBeLessThan(50);
  });
});
