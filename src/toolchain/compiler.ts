// Translates the kernel's subset of JavaScript to ARMv6-M assembly, and refuses anything else.
//
// Every value is a 32-bit integer, and a boolean is 0 or 1. The top-level variables and arrays lie
// behind r7. A function's most used variables get r6, r5 and r4, and the others live on the stack.
// The result is small rather than fast: the loops that count are in firmware/kernel/thumb.ts.
import {
  type AnyNode,
  type FunctionDeclaration,
  type Node,
  type Program,
  parse,
  type Statement,
} from 'acorn';
import { Expressions, folded, OutOfRegisters, type Place } from './expressions.js';
import { shortened, withCompareAndBranch, withoutHops, withTailCalls } from './peephole.js';
import { descendants } from './source.js';

const VARIABLE_REGISTERS = [6, 5, 4];

/** Gives what counts the occurrences of a name. */
function usesIn(root: AnyNode): (name: string) => number {
  const names = [...descendants(root)].flatMap((node) =>
    node.type === 'Identifier' ? node.name : [],
  );
  return (name) => names.filter((other) => other === name).length;
}

class FunctionCompiler extends Expressions {
  private readonly loopEnds: string[] = [];
  private frameBytes = 0;

  constructor(
    private readonly declaration: FunctionDeclaration,
    globals: Map<string, Place>,
    private readonly registers: number[],
  ) {
    super(declaration.id.name, new Map(globals), registers.at(-1) ?? 7);
  }

  /** The frame, from the stack pointer up: locals, arguments, saved registers. */
  compile(): string[] {
    const { params, body } = this.declaration;
    if (params.length > 4) this.refuse(this.declaration);
    const parameters = params.map((node) => this.identifier(node));
    const locals = this.declared(parameters);
    const inRegisters = this.mostUsed([...parameters, ...locals]);
    const onStack = (name: string): boolean => !inRegisters.includes(name);
    const stack = [...locals, ...parameters].filter(onStack);
    for (const [i, name] of inRegisters.entries())
      this.places.set(name, { register: this.registers[i] });
    for (const [i, name] of stack.entries()) this.places.set(name, { stackOffset: 4 * i });
    this.frameBytes = 4 * stack.length;

    const pushed = parameters.flatMap((name, i) => (onStack(name) ? `r${i}` : []));
    this.emit(`${this.name}:`, `push {${[...pushed, 'r4-r6', 'lr'].join(', ')}}`);
    if (stack.length > pushed.length) this.emit(`sub sp, #${4 * (stack.length - pushed.length)}`);
    for (const [i, name] of parameters.entries())
      if (!onStack(name)) this.emit(`movs r${this.places.get(name)?.register}, r${i}`);
    this.statement(body);
    this.emit(`${this.name}_return:`);
    if (this.frameBytes) this.emit(`add sp, #${this.frameBytes}`);
    this.emit('pop {r4-r6, pc}');
    return shortened(this.lines);
  }

  /** Block scope is not modelled, so a name is declared once. */
  private declared(parameters: string[]): string[] {
    const names: string[] = [];
    for (const node of descendants(this.declaration.body)) {
      if (node.type !== 'VariableDeclarator') continue;
      const name = this.identifier(node.id);
      if ([...names, ...parameters].includes(name)) this.refuse(node);
      names.push(name);
    }
    return names;
  }

  private mostUsed(names: string[]): string[] {
    const uses = usesIn(this.declaration.body);
    return names.toSorted((a, b) => uses(b) - uses(a)).slice(0, this.registers.length);
  }

  private statement(node: Statement): void {
    if (node.type === 'BlockStatement') {
      for (const inner of node.body) this.statement(inner);
    } else if (node.type === 'VariableDeclaration') {
      for (const { id, init } of node.declarations) this.assign(id, init ?? this.refuse(node));
    } else if (node.type === 'ExpressionStatement') {
      this.effect(node.expression);
    } else if (node.type === 'ReturnStatement') {
      if (node.argument) this.value(node.argument, 0);
      this.emit(`b ${this.name}_return`);
    } else if (node.type === 'IfStatement') {
      const { consequent, alternate } = node;
      const otherwise = alternate ? () => this.statement(alternate) : undefined;
      this.choose(node.test, 0, () => this.statement(consequent), otherwise);
    } else if (node.type === 'WhileStatement') {
      this.loop(node.test, node.body);
    } else if (node.type === 'ForStatement' && node.init?.type === 'VariableDeclaration') {
      this.statement(node.init);
      this.loop(node.test ?? this.refuse(node), node.body, node.update);
    } else if (node.type === 'BreakStatement' && !node.label) {
      this.emit(`b ${this.loopEnds.at(-1)}`);
    } else this.refuse(node);
  }

  private loop(test: Node, body: Statement, update?: Node | null): void {
    const [top, end] = [this.label(), this.label()];
    this.emit(`${top}:`);
    this.jumpIf(false, test, end, 0);
    this.loopEnds.push(end);
    this.statement(body);
    if (update) this.effect(update);
    this.emit(`b ${top}`, `${this.loopEnds.pop()}:`);
  }
}

/** With as many variables in registers as its expressions leave room for. */
function compileFunction(node: FunctionDeclaration, globals: Map<string, Place>): string[] {
  for (let count = VARIABLE_REGISTERS.length; ; count--) {
    try {
      return new FunctionCompiler(node, globals, VARIABLE_REGISTERS.slice(0, count)).compile();
    } catch (error) {
      if (!(error instanceof OutOfRegisters) || !count) throw error;
    }
  }
}

/** Single words come first, the most used foremost, where one instruction reaches them. All begin as zeros. */
function layOut(program: Program): { globals: Map<string, Place>; variableBytes: number } {
  const sizes = program.body
    .flatMap((node) => (node.type === 'VariableDeclaration' ? node.declarations : []))
    .map(({ id, init }): [string, number] => {
      const isArray = init?.type === 'NewExpression' && init.arguments.length === 1;
      const words = isArray ? folded(init.arguments[0]) : init && folded(init) === 0 && 1;
      if (id.type === 'Identifier' && words) return [id.name, words];
      throw new Error('a variable of the kernel begins as 0, or as an Int32Array of a fixed size');
    });
  const globals = new Map<string, Place>();
  let variableBytes = 0;
  const uses = usesIn(program);
  for (const [name, words] of sizes.sort((a, b) => a[1] - b[1] || uses(b[0]) - uses(a[0]))) {
    globals.set(name, { globalOffset: variableBytes });
    variableBytes += 4 * words;
  }
  return { globals, variableBytes };
}

/** Assembly for each function of an ES module. What it imports must be among the labels. */
export function compile(
  source: string,
  armv7 = false,
): { assembly: string; variableBytes: number } {
  const program = parse(source, { ecmaVersion: 2020, sourceType: 'module' });
  const { globals, variableBytes } = layOut(program);
  const functions = program.body.flatMap((node) => {
    if (node.type === 'FunctionDeclaration') return [compileFunction(node, globals)];
    if (node.type === 'ImportDeclaration' || node.type === 'VariableDeclaration') return [];
    if (node.type === 'ExportNamedDeclaration' && !node.declaration) return [];
    throw new Error(`the kernel holds only functions and variables, not a ${node.type}`);
  });
  const lines = withoutHops(withTailCalls(functions.flat()));
  return { assembly: (armv7 ? withCompareAndBranch(lines) : lines).join('\n'), variableBytes };
}
