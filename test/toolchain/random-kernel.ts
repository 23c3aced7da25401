// Random functions in the kernel's language. Every value fits a signed word, as the language asks.
import type { Dice } from '../../src/campaign/dice.js';
import { MEMORY } from './sample-kernel.js';

/** The first bit and the width of each field of `Line`, worked out by hand. */
export const LINE_FIELDS = {
  low: [0, 32],
  high: [32, 20],
  state: [52, 4],
  selected: [56, 1],
  wide: [64, 25],
  rank: [89, 6],
  last: [95, 1],
  stamp: [96, 32],
};
const NUMBER_FIELDS = ['low', 'high', 'state', 'wide', 'rank', 'stamp'];
/** So many that one instruction does not reach them all. */
const GLOBALS = Array.from({ length: 36 }, (_, i) => `g${i}`);

/** `next` changes all that an expression can read, so that any slip in the order shows. */
export const PRELUDE = `// @ts-nocheck
  interface Sector extends InMemory { low: number; high: Bits<20> }
  interface Line extends Sector {
    state: Bits<4>; selected: boolean; wide: Bits<25>; rank: Bits<6>; last: boolean; stamp: number;
  }
  const LINES = ${MEMORY};
  const MASK = (1 << 2) - 1;
  let ${GLOBALS.map((name) => `${name} = 0`).join(', ')};
  const job = { count: 0, done: false, line: recordAt<Line>(0) };
  const short = new Int32Array(80);
  const list = new Int32Array(8);
  function lineAt(index: number): Line { return recordAt<Line>(LINES + (index & MASK) * 16); }
  function next(): number {
    g0 = (g0 + 1) | 0; g35 ^= g0; job.count ^= 5; list[g0 & 7] += 3;
    job.line = lineAt(g0); job.line.state++; job.line.selected = !job.line.selected;
    return g0;
  }
  function sum(x, y) { let n = y & 3; while (true) { if (!n) break; x ^= n * 3; n -= 1; } return x; }
  function handOn(x, y) { if (x & 1) return sum(y, x); return sum(x, 5); }
  function four(w, x, y, z) { return (w - (x ^ 1) + (y >> 1) - (z << 2)) | 0; }
  export function start() { job.line = lineAt(0); return 0; }
  export function digest() {
    let all = job.count ^ +job.done;
    for (let i = 0; i < 8; i++) all = (all * 3 + list[i] - short[i]) | 0;
    ${GLOBALS.map((name) => `all = (all * 3 + ${name}) | 0;`).join(' ')}
    return all;
  }`;

export class RandomFunction {
  /** Those in scope that may be assigned. A local one may have the name of a global. */
  private variables = ['a', 'b', 'c', 'd', 'g0', 'g1', 'g35', 'job.count'];
  private counters: string[] = [];

  constructor(private readonly dice: Dice) {}

  named(name: string): string {
    const body = `const line = lineAt(a); ${this.block(3, false)} return ${this.value(3)};`;
    return `export function ${name}(a, b, c, d) { ${body} }`;
  }

  private oneOf(...choices: (() => string)[]): string {
    return this.dice.pick(choices)();
  }

  private constant(): string {
    const { dice } = this;
    return `(${dice.pick([0, 1, 7, dice.below(300), -dice.below(300), dice.below(2 ** 30), 'MASK'])})`;
  }

  private name(): string {
    return this.dice.pick([...this.variables, ...this.counters]);
  }

  private record(depth: number): string {
    const calling = () => `lineAt(${this.value(depth - 1)})`;
    return depth > 0 && this.dice.chance(0.4) ? calling() : this.dice.pick(['line', 'job.line']);
  }

  private inMemory(depth: number): string {
    return this.oneOf(
      () => `${this.dice.pick(['list', 'short'])}[${this.value(depth - 1)} & 7]`,
      () => `${this.record(depth)}.${this.dice.pick(NUMBER_FIELDS)}`,
    );
  }

  private value(depth: number): string {
    const { dice } = this;
    const inner = () => this.value(depth - 1);
    if (depth <= 0 || dice.chance(0.2))
      return dice.pick([this.name(), this.name(), this.name(), this.constant(), 'next()']);
    return this.oneOf(
      () => `((${inner()} ${dice.pick(['+', '-'])} ${inner()}) | 0)`,
      () => `(${inner()} ${dice.pick(['&', '|', '^', '<<', '>>', '&&', '||'])} ${inner()})`,
      () => `(${inner()} ${dice.pick(['<<', '>>', '>>>'])} ${1 + dice.below(31)})`,
      () => `((${inner()} >>> ${dice.pick(['a', 'g0', 'next()'])}) | 0)`,
      () => `(((${inner()} >> 12) * ${inner()}) | 0)`,
      () => `(${dice.pick(['-', '~'])}${inner()} | 0)`,
      () => `(${this.test(depth - 1)} ? ${inner()} : ${inner()})`,
      () => `(+${this.test(depth - 1)})`,
      () => `${dice.pick(['sum', 'handOn'])}(${inner()}, ${inner()})`,
      () => `four(${inner()}, ${inner()}, ${inner()}, ${inner()})`,
      () => this.inMemory(depth),
      () => `loadByte(startOf(${this.record(depth)}) + ${dice.below(16)})`,
    );
  }

  private test(depth: number): string {
    const { dice } = this;
    const comparison = dice.pick(['<', '<=', '>', '>=', '===', '!==']);
    const simple = [
      () => `(${this.value(depth)} ${comparison} ${this.value(depth - 1)})`,
      () => `(${this.value(depth)} ${dice.pick(['===', '!=='])} 0)`,
      () => `!(${this.value(depth)} & ${2 ** dice.below(32)})`,
      () => `!${this.value(depth)}`,
      () => `${this.record(depth)}.${dice.pick(['selected', 'last'])}`,
      () => dice.pick(['job.done', '(line === job.line)', 'true', 'false']),
    ];
    if (depth <= 0 || dice.chance(0.6)) return this.oneOf(...simple);
    return `(${this.test(depth - 1)} ${dice.pick(['&&', '||'])} ${this.test(depth - 1)})`;
  }

  private assignment(): string {
    const { dice } = this;
    return this.oneOf(
      () => `${dice.pick(this.variables)} = ${this.value(3)};`,
      () =>
        `${dice.pick(this.variables)} ${dice.pick(['^=', '|=', '&=', '<<='])} ${this.value(2)};`,
      () => `${this.inMemory(2)} ${dice.pick(['=', '=', '+=', '-=', '^='])} ${this.value(2)};`,
      () => `${this.inMemory(2)}${dice.pick(['++', '--'])};`,
      () => `${this.record(1)}.${dice.pick(['selected', 'last'])} = ${this.test(1)};`,
      () => `job.done = ${this.test(1)};`,
      () => `storeByte(LINES + (${this.value(1)} & 31) + ${dice.below(33)}, ${this.value(1)});`,
    );
  }

  /** It may begin with a variable of its own, which hides any other of that name. */
  private block(depth: number, inLoop: boolean): string {
    const { dice, variables } = this;
    let declaration = '';
    if (dice.chance(0.5)) {
      const name = dice.pick(['x', 'y', 'g1']);
      this.variables = variables.filter((other) => other !== name);
      declaration = `let ${name} = ${this.value(2)};`;
      this.variables.push(name);
    }
    const statements = Array.from({ length: 1 + dice.below(2) }, () =>
      this.statement(depth - 1, inLoop),
    );
    this.variables = variables;
    return `{ ${declaration} ${statements.join(' ')} }`;
  }

  private loop(depth: number): string {
    const { dice, variables, counters } = this;
    const i = dice.pick(['i', 'j', 'g35']);
    this.variables = variables.filter((other) => other !== i);
    this.counters = [...counters, i];
    const body = this.block(depth, true);
    Object.assign(this, { variables, counters });
    return dice.pick([
      `for (let ${i} = 0; ${i} < 3; ${i}++) ${body}`,
      `{ let ${i}; for (${i} = 0; ; ${i}++) { if (${i} > 1) break; ${body} } }`,
      `{ let ${i} = 3; while (${i}) { ${i}--; ${body} } }`,
      `{ let ${i} = 0; do { ${i}++; ${body} } while (${i} < 2); }`,
    ]);
  }

  private statement(depth: number, inLoop: boolean): string {
    if (depth <= 0) return this.assignment();
    const block = () => this.block(depth, inLoop);
    const leave = () =>
      inLoop ? this.dice.pick(['break', 'continue']) : `return ${this.value(2)}`;
    return this.oneOf(
      () => this.assignment(),
      () => `if (${this.test(2)}) ${block()}`,
      () => `if (${this.value(1)}) ${block()} else ${this.assignment()}`,
      () => `if (${this.test(1)}) ${leave()};`,
      () => this.loop(depth),
      () => `switch (${this.value(1)} & 3) {
        case 0: case -300: ${this.assignment()} break;
        default: ${this.assignment()} ${leave()};
        case MASK: ${block()}
      }`,
    );
  }
}
