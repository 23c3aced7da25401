// The compiler's functions and statements. A function's most used variables get r6, r5 and r4, and
// the others live on the stack.
import type {
  AnyNode,
  DoWhileStatement,
  ForStatement,
  FunctionDeclaration,
  Node,
  Statement,
  SwitchStatement,
  VariableDeclaration,
  WhileStatement,
} from 'acorn';
import { Expressions, MOST_ARGUMENTS, OutOfRegisters, type Unit } from './expressions.js';
import { knownValue } from './names.js';
import { RETURN } from './peephole.js';
import { descendants } from './source.js';

const VARIABLE_REGISTERS = [6, 5, 4];
/** What a use within a loop counts for, against one outside. */
const LOOP_WEIGHT = 4;

type Loop = WhileStatement | DoWhileStatement | ForStatement;

const isLoop = (node: AnyNode): node is Loop => /^(While|DoWhile|For)Statement$/.test(node.type);
const overlap = (a: Node, b: Node): boolean => a.start < b.end && b.start < a.end;

/** Gives how much each name is used. */
export function usesIn(root: AnyNode): (name: string) => number {
  const nodes = descendants(root);
  const loops = nodes.filter(isLoop);
  const uses = new Map<string, number>();
  for (const node of nodes) {
    if (node.type !== 'Identifier') continue;
    const depth = loops.filter((loop) => overlap(loop, node)).length;
    uses.set(node.name, (uses.get(node.name) ?? 0) + LOOP_WEIGHT ** depth);
  }
  return (name) => uses.get(name) ?? 0;
}

class FunctionCompiler extends Expressions {
  /** Where `break` and `continue` lead, the innermost last. */
  private readonly breaks: string[] = [];
  private readonly continues: string[] = [];

  constructor(
    private readonly declaration: FunctionDeclaration,
    unit: Unit,
    private readonly blocks: Map<string, Node>,
    private readonly registers: number[],
  ) {
    super(declaration.id.name, unit, registers.at(-1) ?? 7);
  }

  /** The frame, from the stack pointer up: locals, arguments, saved registers. */
  compile(): string[] {
    const { params, body, async, generator } = this.declaration;
    if (params.length > MOST_ARGUMENTS || async || generator) this.refuse(this.declaration);
    const parameters = params.map((node) => this.identifier(node));
    const locals = descendants(body).flatMap((node) =>
      node.type === 'VariableDeclarator' ? this.identifier(node.id) : [],
    );
    const stack = this.place([...locals, ...parameters]);

    const pushed = parameters.flatMap((name, i) => (stack.includes(name) ? `r${i}` : []));
    this.emit(`${this.name}:`, `push {${[...pushed, 'r4-r6', 'lr'].join(', ')}}`);
    if (stack.length > pushed.length) this.emit(`sub sp, #${4 * (stack.length - pushed.length)}`);
    for (const [i, name] of parameters.entries())
      if (!stack.includes(name)) this.emit(`movs r${this.places.get(name)?.register}, r${i}`);
    this.statement(body);
    this.emit(`${this.name}_return:`);
    if (stack.length) this.emit(`add sp, #${4 * stack.length}`);
    this.emit(RETURN);
    return this.lines;
  }

  /** Variables whose blocks lie apart can share a register. Returns those that are left for the stack. */
  private place(names: string[]): string[] {
    const uses = usesIn(this.declaration.body);
    const holders = this.registers.map((): Node[] => []);
    for (const name of names.toSorted((a, b) => uses(b) - uses(a))) {
      const block = this.blocks.get(name) as Node;
      const free = holders.findIndex((others) => !others.some((other) => overlap(other, block)));
      if (free < 0) continue;
      holders[free].push(block);
      this.places.set(name, { register: this.registers[free] });
    }
    const stack = names.filter((name) => !this.places.has(name));
    for (const [i, name] of stack.entries()) this.places.set(name, { stackOffset: 4 * i });
    return stack;
  }

  private statement(node: Statement): void {
    if (node.type === 'BlockStatement') {
      for (const inner of node.body) this.statement(inner);
    } else if (node.type === 'ReturnStatement') {
      if (node.argument) this.value(node.argument, 0);
      this.emit(`b ${this.name}_return`);
    } else if (node.type === 'IfStatement') {
      const { consequent, alternate } = node;
      const otherwise = alternate ? () => this.statement(alternate) : undefined;
      this.choose(node.test, 0, () => this.statement(consequent), otherwise);
    } else if (node.type === 'VariableDeclaration') this.declare(node);
    else if (node.type === 'ExpressionStatement') this.effect(node.expression);
    else if (isLoop(node)) this.loop(node);
    else if (node.type === 'SwitchStatement') this.switch(node);
    else if (node.type === 'BreakStatement') this.emit(`b ${this.breaks.at(-1)}`);
    else if (node.type === 'ContinueStatement') this.emit(`b ${this.continues.at(-1)}`);
    else if (node.type !== 'EmptyStatement') this.refuse(node);
  }

  private declare(node: VariableDeclaration): void {
    if (node.kind === 'var') this.refuse(node);
    for (const { id, init } of node.declarations) {
      // The uses of a known constant have its value already.
      const isKnown = node.kind === 'const' && init && knownValue(init) !== undefined;
      if (init && !isKnown) this.assign(id, init);
    }
  }

  /** The test is at the end, so that each turn takes one branch. */
  private loop(node: Loop): void {
    const [top, next, test, end] = [this.label(), this.label(), this.label(), this.label()];
    const { init, update } = node.type === 'ForStatement' ? node : { init: null, update: null };
    if (init?.type === 'VariableDeclaration') this.declare(init);
    else if (init) this.effect(init);
    if (node.type !== 'DoWhileStatement' && node.test) this.emit(`b ${test}`);
    this.emit(`${top}:`);
    this.breaks.push(end);
    this.continues.push(next);
    this.statement(node.body);
    this.continues.pop();
    this.breaks.pop();
    this.emit(`${next}:`);
    if (update) this.effect(update);
    this.emit(`${test}:`);
    if (node.test) this.jumpIf(true, node.test, top, 0);
    else this.emit(`b ${top}`);
    this.emit(`${end}:`);
  }

  private switch({ discriminant, cases }: SwitchStatement): void {
    const labels = cases.map(() => this.label());
    const end = this.label();
    const register = this.inRegister(discriminant, 0);
    for (const [i, { test }] of cases.entries()) {
      if (!test) continue;
      this.compare(register, test, 1);
      this.emit(`beq ${labels[i]}`);
    }
    this.emit(`b ${labels[cases.findIndex(({ test }) => !test)] ?? end}`);
    this.breaks.push(end);
    for (const [i, { consequent }] of cases.entries()) {
      this.emit(`${labels[i]}:`);
      for (const inner of consequent) this.statement(inner);
    }
    this.breaks.pop();
    this.emit(`${end}:`);
  }
}

/** With as many variables in registers as its expressions leave room for. */
export function compileFunction(
  node: FunctionDeclaration,
  unit: Unit,
  blocks: Map<string, Node>,
): string[] {
  for (let count = VARIABLE_REGISTERS.length; ; count--) {
    try {
      return new FunctionCompiler(node, unit, blocks, VARIABLE_REGISTERS.slice(0, count)).compile();
    } catch (error) {
      if (!(error instanceof OutOfRegisters) || !count) throw error;
    }
  }
}
