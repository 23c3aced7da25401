// The compiler's expressions. Each is worked out in one register, `r`, with those above it for its
// operands.
import type {
  AnyNode,
  BinaryExpression,
  CallExpression,
  Expression,
  LogicalExpression,
  MemberExpression,
  Node,
  UnaryExpression,
} from 'acorn';
import { constant } from '../../firmware/kernel/thumb-code.js';
import { knownValue } from './names.js';
import { descendants } from './source.js';

/** Where a variable lives: one of these is set. An offset is from sp, or else from r7. */
export interface Place {
  register?: number;
  stackOffset?: number;
  globalOffset?: number;
  arrayOffset?: number;
}

/** What all of a kernel's functions share. */
export interface Unit {
  source: string;
  globals: Map<string, Place>;
  /** For each function, how many arguments it must be given. Any other name is a primitive's. */
  arities: Map<string, number>;
}

/** Stands in an expression for a word whose address has been worked out already. */
interface Located extends Node {
  type: 'Located';
  address: string;
}

export class OutOfRegisters extends Error {}

/** Each comparison's condition code, and its opposite. */
const COMPARISONS: Record<string, [string, string]> = {
  '===': ['eq', 'ne'],
  '!==': ['ne', 'eq'],
  '<': ['lt', 'ge'],
  '>=': ['ge', 'lt'],
  '>': ['gt', 'le'],
  '<=': ['le', 'gt'],
};
const SHIFTS: Record<string, string> = { '<<': 'lsls', '>>': 'asrs', '>>>': 'lsrs' };
const SUMS: Record<string, string> = { '+': 'adds', '-': 'subs' };
const COMMUTING: Record<string, string> = { '&': 'ands', '|': 'orrs', '^': 'eors', '*': 'muls' };
const UNARY: Record<string, string> = { '-': 'negs', '~': 'mvns', '+': 'movs' };
/** The primitives that are one instruction, and how many bytes each moves. */
const MEMORY = new Map([
  ['load', { mnemonic: 'ldr', bytes: 4 }],
  ['store', { mnemonic: 'str', bytes: 4 }],
  ['loadByte', { mnemonic: 'ldrb', bytes: 1 }],
  ['storeByte', { mnemonic: 'strb', bytes: 1 }],
]);
/** The instructions that leave the Z flag true to their result. */
const SETS_FLAGS = /^(?:ands|orrs|eors|adds|subs|lsls|lsrs|asrs) r(\d)/;
export const MOST_ARGUMENTS = 4;

/** Whether a load or store of that many bytes can have the offset in its instruction. */
function reaches(offset: number, bytes: number): boolean {
  return offset >= 0 && offset < 32 * bytes && offset % bytes === 0;
}

function isOneBit(mask: number | undefined): mask is number {
  return !!mask && (mask & (mask - 1)) === 0;
}

/** Whether its value is sure to be a boolean. */
function isTest(node: AnyNode): boolean {
  if (node.type === 'BinaryExpression') return node.operator in COMPARISONS;
  if (node.type === 'LogicalExpression') return isTest(node.left) && isTest(node.right);
  return node.type === 'UnaryExpression' && node.operator === '!';
}

function callsIn(node: Node): boolean {
  return descendants(node as AnyNode).some(
    (inner) =>
      inner.type === 'CallExpression' && !('name' in inner.callee && MEMORY.has(inner.callee.name)),
  );
}

export class Expressions {
  protected readonly lines: string[] = [];
  protected readonly places: Map<string, Place>;
  private labels = 0;
  /** Bytes that calls in progress have pushed. */
  private spilledBytes = 0;

  constructor(
    protected readonly name: string,
    private readonly unit: Unit,
    /** The first register that is not for operands. */
    private readonly registerLimit: number,
  ) {
    this.places = new Map(unit.globals);
  }

  protected refuse({ start, end }: Node): never {
    const [text] = this.unit.source.slice(start, end).split('\n');
    throw new Error(`kernel function ${this.name}: cannot compile ${text}`);
  }

  protected emit(...lines: string[]): void {
    this.lines.push(...lines);
  }

  protected label(): string {
    return `${this.name}_${this.labels++}`;
  }

  protected identifier(node: Node): string {
    const expression = node as Expression;
    return expression.type === 'Identifier' ? expression.name : this.refuse(node);
  }

  /** An expression that is a statement. Only here may it assign, so no operand changes a local variable. */
  protected effect(node: Expression): void {
    if (node.type === 'SequenceExpression') {
      for (const part of node.expressions) this.effect(part);
    } else if (node.type === 'UpdateExpression') {
      const one = { ...node, type: 'Literal', value: 1 };
      this.assign(node.argument, one, node.operator[0]);
    } else if (node.type === 'AssignmentExpression') {
      this.assign(node.left, node.right, node.operator.slice(0, -1));
    } else this.value(node, 0);
  }

  /** With an operator, as `+=` and its like do. An element's index is worked out first, and once. */
  protected assign(target: Node, source: Node, operator = ''): void {
    const result = (left: Node): Node => {
      const combined = { type: 'BinaryExpression', left, operator, right: source };
      return operator ? { ...combined, start: target.start, end: source.end } : source;
    };
    const register = this.registerOf(target);
    if (register !== undefined) this.value(result(target), 0, register);
    else if (target.type === 'MemberExpression') {
      const address = this.element(target as MemberExpression, 0);
      const old: Located = { type: 'Located', address, start: target.start, end: target.end };
      const from = this.inRegister(result(old), 1);
      this.emit(`str r${from}, ${address}`);
    } else {
      const from = this.inRegister(result(target), 0);
      this.emit(`str r${from}, ${this.variable(target, 1)}`);
    }
  }

  protected choose(test: Node, r: number, then: () => void, otherwise?: () => void): void {
    const [other, end] = [this.label(), this.label()];
    this.jumpIf(false, test, other, r);
    then();
    if (otherwise) this.emit(`b ${end}`);
    this.emit(`${other}:`);
    otherwise?.();
    this.emit(`${end}:`);
  }

  /** Jumps to `target` if the test's truth is `wanted`. */
  protected jumpIf(wanted: boolean, untyped: Node, target: string, r: number): void {
    const test = untyped as Expression;
    const known = knownValue(test);
    const against = test.type === 'BinaryExpression' ? knownValue(test.right) : undefined;
    const branch = ([holds, fails]: string[]): void =>
      this.emit(`b${wanted ? holds : fails} ${target}`);
    if (known !== undefined) {
      if (Boolean(known) === wanted) this.emit(`b ${target}`);
    } else if (test.type === 'UnaryExpression' && test.operator === '!') {
      this.jumpIf(!wanted, test.argument, target, r);
    } else if (test.type === 'LogicalExpression' && test.operator !== '??') {
      const decisive = test.operator === '||';
      const past = this.label();
      this.jumpIf(decisive, test.left, decisive === wanted ? target : past, r);
      this.jumpIf(wanted, test.right, target, r);
      this.emit(`${past}:`);
    } else if (
      test.type === 'BinaryExpression' &&
      /^[=!]==$/.test(test.operator) &&
      against === 0
    ) {
      this.jumpIf(wanted === (test.operator === '!=='), test.left, target, r);
    } else if (test.type === 'BinaryExpression' && test.operator in COMPARISONS) {
      this.compare(this.inRegister(test.left, r), test.right, r + 1);
      branch(COMPARISONS[test.operator]);
    } else if (test.type === 'BinaryExpression' && test.operator === '&' && isOneBit(against)) {
      // It is shifted into the sign.
      const bits = this.inRegister(test.left, r);
      this.emit(`lsls r${this.claim(r)}, r${bits}, #${Math.clz32(against)}`);
      branch(['mi', 'pl']);
    } else {
      const tested = this.inRegister(test, r);
      if (this.lines.at(-1)?.match(SETS_FLAGS)?.[1] !== `${tested}`)
        this.emit(`cmp r${tested}, #0`);
      branch(['ne', 'eq']);
    }
  }

  protected compare(register: number, other: Node, r: number): void {
    this.emit(`cmp r${register}, ${this.operand(other, r, 256)}`);
  }

  /** Leaves the value in `to`, which is written last. */
  protected value(untyped: Node, r: number, to = this.claim(r)): void {
    const node = untyped as Expression | Located;
    const known = knownValue(node);
    const own = this.registerOf(node);
    if (known !== undefined) this.constant(known === (known | 0) ? known : this.refuse(node), to);
    else if (own !== undefined) this.move(to, own);
    else if (node.type === 'Located') this.emit(`ldr r${to}, ${node.address}`);
    else if (node.type === 'Identifier') this.emit(`ldr r${to}, ${this.variable(node, r)}`);
    else if (node.type === 'MemberExpression') this.emit(`ldr r${to}, ${this.element(node, r)}`);
    else if (isTest(node)) {
      const set = (bit: number) => (): void => this.constant(bit, to);
      this.choose(node, r, set(1), set(0));
    } else if (node.type === 'ConditionalExpression') {
      const branch = (inner: Node) => (): void => this.value(inner, r, to);
      this.choose(node.test, r, branch(node.consequent), branch(node.alternate));
    } else if (node.type === 'LogicalExpression') this.logical(node, r, to);
    else if (node.type === 'UnaryExpression') this.unary(node, r, to);
    else if (node.type === 'BinaryExpression') this.binary(node, r, to);
    else if (node.type === 'CallExpression') this.call(node, r, to);
    else this.refuse(node);
  }

  /** The register that has the value: a variable's own, or else `r`. */
  protected inRegister(node: Node, r: number): number {
    const own = this.registerOf(node);
    if (own === undefined) this.value(node, r);
    return own ?? r;
  }

  private claim(r: number): number {
    if (r >= this.registerLimit)
      throw new OutOfRegisters(`kernel function ${this.name}: an expression is too deep`);
    return r;
  }

  private move(to: number, from: number): void {
    if (to !== from) this.emit(`movs r${to}, r${from}`);
  }

  private constant(value: number, to: number): void {
    this.emit(...constant(`r${to}`, Math.abs(value)).text.trim().split('\n'));
    if (value < 0) this.emit(`negs r${to}, r${to}`);
  }

  private placeOf(untyped: Node): Place | undefined {
    const node = untyped as Expression;
    return node.type === 'Identifier' ? this.places.get(node.name) : undefined;
  }

  private registerOf(node: Node): number | undefined {
    return this.placeOf(node)?.register;
  }

  /** An immediate if the node is a constant below `limit`, or else a register. */
  private operand(node: Node, r: number, limit: number): string {
    const known = knownValue(node) ?? -1;
    const fits = Number.isInteger(known) && known >= 0 && known < limit;
    return fits ? `#${known}` : `r${this.inRegister(node, r)}`;
  }

  /** The operand of a load or store for a variable in memory. */
  private variable(node: Node, r: number): string {
    const { stackOffset, globalOffset } = this.placeOf(node) ?? {};
    if (stackOffset !== undefined) return `[sp, #${stackOffset + this.spilledBytes}]`;
    if (globalOffset === undefined) this.refuse(node);
    if (reaches(globalOffset, 4)) return `[r7, #${globalOffset}]`;
    this.constant(globalOffset, this.claim(r));
    return `[r${r}, r7]`;
  }

  /** The same for an element of an array. */
  private element(node: MemberExpression, r: number): string {
    const offset = this.placeOf(node.object)?.arrayOffset;
    if (offset === undefined || !node.computed) this.refuse(node);
    const index = this.inRegister(node.property, r);
    this.emit(`lsls r${this.claim(r)}, r${index}, #2`);
    for (let rest = offset; rest > 0; rest -= 255) this.emit(`adds r${r}, #${Math.min(rest, 255)}`);
    return `[r${r}, r7]`;
  }

  /** As in JavaScript, the value is that of the operand which decides. */
  private logical(node: LogicalExpression, r: number, to: number): void {
    if (node.operator === '??') this.refuse(node);
    const decided = this.label();
    this.value(node.left, r);
    this.emit(`cmp r${r}, #0`, `${node.operator === '||' ? 'bne' : 'beq'} ${decided}`);
    this.value(node.right, r);
    this.emit(`${decided}:`);
    this.move(to, r);
  }

  private unary(node: UnaryExpression, r: number, to: number): void {
    const mnemonic = UNARY[node.operator] ?? this.refuse(node);
    this.emit(`${mnemonic} r${to}, r${this.inRegister(node.argument, r)}`);
  }

  private binary(node: BinaryExpression, r: number, to: number): void {
    const { operator, right } = node;
    const left = this.inRegister(node.left, r);
    const free = left === r ? r + 1 : r;
    if (operator in SHIFTS) this.shift(node, left, r, to);
    else if (operator in SUMS) {
      const operand = this.operand(right, free, left === to ? 256 : 8);
      const first = left === to && operand.startsWith('#') ? '' : `r${left}, `;
      this.emit(`${SUMS[operator]} r${to}, ${first}${operand}`);
    } else if (operator in COMMUTING) {
      const other = this.inRegister(right, free);
      if (other !== to) this.move(to, left);
      this.emit(`${COMMUTING[operator]} r${to}, r${other === to ? left : other}`);
    } else this.refuse(node);
  }

  /** JavaScript takes the low five bits of the count, where the processor would take eight. */
  private shift(node: BinaryExpression, left: number, r: number, to: number): void {
    const mnemonic = SHIFTS[node.operator];
    const known = knownValue(node.right);
    if (known === undefined) {
      const count = this.claim(r + 1);
      const wanted = this.inRegister(node.right, count);
      this.emit(`lsls r${count}, r${wanted}, #27`, `lsrs r${count}, r${count}, #27`);
      this.move(r, left);
      this.emit(`${mnemonic} r${r}, r${count}`);
      this.move(to, r);
    } else if (known & 31) this.emit(`${mnemonic} r${to}, r${left}, #${known & 31}`);
    // That asks for an unsigned word, and there is none.
    else if (node.operator === '>>>') this.refuse(node);
    else this.move(to, left);
  }

  private call(node: CallExpression, r: number, to: number): void {
    const callee = this.identifier(node.callee);
    const given = node.arguments.length;
    if (callee === 'assert') return;
    if (MEMORY.has(callee)) {
      this.access(callee, node.arguments, r, to);
      return;
    }
    const isVariable = this.places.has(callee);
    if (isVariable || given > MOST_ARGUMENTS || given < (this.unit.arities.get(callee) ?? 0))
      this.refuse(node);
    const live = Array.from({ length: r }, (_, i) => `r${i}`).join(', ');
    if (r) this.emit(`push {${live}}`);
    this.spilledBytes += 4 * r;
    this.passArguments(node.arguments);
    this.spilledBytes -= 4 * r;
    this.emit(`bl ${callee}`);
    this.move(to, 0);
    if (r) this.emit(`pop {${live}}`);
  }

  /** One that makes a call goes first if it cannot change those before it, since it then spills nothing. */
  private passArguments(nodes: Node[]): void {
    const isSteady = (node: Node): boolean => {
      const { register, stackOffset } = this.placeOf(node) ?? {};
      return (knownValue(node) ?? register ?? stackOffset) !== undefined;
    };
    const calling = nodes.findIndex(callsIn);
    const early = calling > 0 && nodes.slice(0, calling).every(isSteady) ? calling : undefined;
    if (early) this.value(nodes[early], 0, early);
    for (const [i, node] of nodes.entries()) if (i !== early) this.value(node, i);
  }

  private access(primitive: string, [address, word]: AnyNode[], r: number, to: number): void {
    const { mnemonic, bytes } = MEMORY.get(primitive) as { mnemonic: string; bytes: number };
    const sum = address.type === 'BinaryExpression' && address.operator === '+' && address;
    const added = sum ? (knownValue(sum.right) ?? -1) : -1;
    const [start, offset] = sum && reaches(added, bytes) ? [sum.left, added] : [address, 0];
    const base = this.inRegister(start, r);
    const data = word ? this.inRegister(word, base === r ? r + 1 : r) : to;
    this.emit(`${mnemonic} r${data}, [r${base}, #${offset}]`);
  }
}
