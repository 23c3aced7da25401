// Translates the kernel's subset of JavaScript to ARMv6-M assembly, and refuses anything else.
//
// Every value is a 32-bit integer. Variables live on the stack, and an expression is worked out in
// one register, with those above it for its operands. That is small and plain rather than fast:
// the loops that count are hand-written in firmware/kernel/thumb.ts.
import {
  type BinaryExpression,
  type CallExpression,
  type Expression,
  type FunctionDeclaration,
  type Node,
  parse,
  type Statement,
} from 'acorn';
import { constant } from '../../firmware/kernel/thumb-code.js';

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
const IN_PLACE: Record<string, string> = { '&': 'ands', '|': 'orrs', '*': 'muls' };

/** The value of an expression made of literals alone. */
function folded(node: Node): number | undefined {
  const expression = node as Expression;
  if (expression.type === 'Literal') return Number(expression.value);
  if (expression.type !== 'BinaryExpression' || expression.operator !== '|') return undefined;
  const [left, right] = [folded(expression.left), folded(expression.right)];
  return left === undefined || right === undefined ? undefined : left | right;
}

class FunctionCompiler {
  private readonly lines: string[] = [];
  private readonly parameters: string[];
  private readonly locals: string[] = [];
  private readonly loopEnds: string[] = [];
  private readonly name: string;
  private labels = 0;
  /** Words that calls in progress have pushed. */
  private spilled = 0;

  constructor(private readonly declaration: FunctionDeclaration) {
    this.name = declaration.id.name;
    this.parameters = declaration.params.map((node) => this.identifier(node));
    if (this.parameters.length > 4) this.refuse(declaration);
  }

  /** The frame, from the stack pointer up: locals, the arguments, saved registers. */
  compile(): string {
    this.declare(this.declaration.body);
    const saved = [...this.parameters.map((_, i) => `r${i}`), 'r4-r7', 'lr'];
    this.emit(`${this.name}:`, `push {${saved.join(', ')}}`);
    if (this.locals.length) this.emit(`sub sp, #${4 * this.locals.length}`);
    this.statement(this.declaration.body);
    const words = this.locals.length + this.parameters.length;
    this.emit(`${this.name}_return:`, `add sp, #${4 * words}`, 'pop {r4-r7, pc}');
    // A jump to the very next line is no jump.
    return this.lines.filter((line, i) => `${line}:` !== `b ${this.lines[i + 1]}`).join('\n');
  }

  private refuse(node: Node): never {
    throw new Error(`kernel function ${this.name}: cannot compile this ${node.type}`);
  }

  private emit(...lines: string[]): void {
    this.lines.push(...lines);
  }

  private label(): string {
    return `${this.name}_${this.labels++}`;
  }

  private identifier(node: Node): string {
    const expression = node as Expression;
    return expression.type === 'Identifier' ? expression.name : this.refuse(node);
  }

  /** Gives each variable a slot. Block scope is not modelled, so a name is declared once. */
  private declare(node: Statement | null | undefined): void {
    if (node?.type === 'BlockStatement') for (const inner of node.body) this.declare(inner);
    if (node?.type === 'WhileStatement') this.declare(node.body);
    if (node?.type === 'IfStatement') {
      this.declare(node.consequent);
      this.declare(node.alternate);
    }
    if (node?.type !== 'VariableDeclaration') return;
    for (const { id } of node.declarations) {
      if ([...this.locals, ...this.parameters].includes(this.identifier(id))) this.refuse(node);
      this.locals.push(this.identifier(id));
    }
  }

  private slot(node: Node): string {
    const index = [...this.locals, ...this.parameters].indexOf(this.identifier(node));
    return index < 0 ? this.refuse(node) : `[sp, #${4 * (index + this.spilled)}]`;
  }

  private statement(node: Statement): void {
    if (node.type === 'BlockStatement') {
      for (const inner of node.body) this.statement(inner);
    } else if (node.type === 'VariableDeclaration') {
      for (const { id, init } of node.declarations) {
        this.value(init ?? this.refuse(node), 0);
        this.emit(`str r0, ${this.slot(id)}`);
      }
    } else if (node.type === 'ExpressionStatement') {
      this.value(node.expression, 0);
    } else if (node.type === 'ReturnStatement') {
      if (node.argument) this.value(node.argument, 0);
      this.emit(`b ${this.name}_return`);
    } else if (node.type === 'IfStatement') {
      const { consequent, alternate } = node;
      const otherwise = alternate ? () => this.statement(alternate) : undefined;
      this.choose(node.test, 0, () => this.statement(consequent), otherwise);
    } else if (node.type === 'WhileStatement') {
      const [top, end] = [this.label(), this.label()];
      this.emit(`${top}:`);
      this.jumpIf(false, node.test, end, 0);
      this.loopEnds.push(end);
      this.statement(node.body);
      this.emit(`b ${top}`, `${this.loopEnds.pop()}:`);
    } else if (node.type === 'BreakStatement' && !node.label) {
      this.emit(`b ${this.loopEnds.at(-1)}`);
    } else this.refuse(node);
  }

  private choose(test: Expression, r: number, then: () => void, otherwise?: () => void): void {
    const [other, end] = [this.label(), this.label()];
    this.jumpIf(false, test, other, r);
    then();
    if (otherwise) this.emit(`b ${end}`);
    this.emit(`${other}:`);
    otherwise?.();
    this.emit(`${end}:`);
  }

  /** Jumps to `target` if the test's truth is `wanted`. */
  private jumpIf(wanted: boolean, test: Expression, target: string, r: number): void {
    if (test.type === 'UnaryExpression' && test.operator === '!') {
      this.jumpIf(!wanted, test.argument, target, r);
    } else if (test.type === 'LogicalExpression' && test.operator !== '??') {
      const decisive = test.operator === '||';
      const past = this.label();
      this.jumpIf(decisive, test.left, decisive === wanted ? target : past, r);
      this.jumpIf(wanted, test.right, target, r);
      this.emit(`${past}:`);
    } else {
      const compares = test.type === 'BinaryExpression' && test.operator in COMPARISONS;
      this.value(compares ? test.left : test, r);
      this.emit(`cmp r${r}, ${compares ? this.operand(test.right, r + 1) : '#0'}`);
      // A conditional branch reaches only 256 bytes, so it hops over one that reaches further.
      const [holds, fails] = COMPARISONS[compares ? test.operator : '!=='];
      this.emit(`b${wanted ? fails : holds} .+4`, `b ${target}`);
    }
  }

  /** An immediate if the node is a byte, or else register `r` with its value. */
  private operand(node: Node, r: number): string {
    const known = folded(node);
    if (known !== undefined && known >= 0 && known < 256) return `#${known}`;
    this.value(node, r);
    return `r${r}`;
  }

  private value(untyped: Node, r: number): void {
    const node = untyped as Expression;
    const known = folded(node);
    if (known !== undefined) {
      if (known !== (known | 0)) this.refuse(node);
      this.emit(constant(`r${r}`, known).text);
    } else if (node.type === 'Identifier') {
      this.emit(`ldr r${r}, ${this.slot(node)}`);
    } else if (node.type === 'UnaryExpression' && node.operator === '-') {
      this.value(node.argument, r);
      this.emit(`negs r${r}, r${r}`);
    } else if (node.type === 'BinaryExpression') {
      this.binary(node, r);
    } else if (node.type === 'AssignmentExpression') {
      const operator = node.operator.slice(0, -1);
      if (operator) this.binary({ ...node, operator } as unknown as BinaryExpression, r);
      else this.value(node.right, r);
      this.emit(`str r${r}, ${this.slot(node.left)}`);
    } else if (node.type === 'ConditionalExpression') {
      const branch = (inner: Node) => (): void => this.value(inner, r);
      this.choose(node.test, r, branch(node.consequent), branch(node.alternate));
    } else if (node.type === 'CallExpression') {
      this.call(node, r);
    } else this.refuse(node);
  }

  private binary(node: BinaryExpression, r: number): void {
    const { operator, right } = node;
    this.value(node.left, r);
    if (operator in SHIFTS) {
      this.emit(`${SHIFTS[operator]} r${r}, r${r}, #${folded(right) ?? this.refuse(node)}`);
    } else if (operator in SUMS) {
      const operand = this.operand(right, r + 1);
      const operands = operand.startsWith('#') ? operand : `r${r}, ${operand}`;
      if (operand !== '#0') this.emit(`${SUMS[operator]} r${r}, ${operands}`);
    } else if (operator in IN_PLACE) {
      this.value(right, r + 1);
      this.emit(`${IN_PLACE[operator]} r${r}, r${r + 1}`);
    } else this.refuse(node);
  }

  private call(node: CallExpression, r: number): void {
    const callee = this.identifier(node.callee);
    if (callee === 'load' || callee === 'store') {
      for (const [i, argument] of node.arguments.entries()) this.value(argument, r + i);
      this.emit(callee === 'load' ? `ldr r${r}, [r${r}, #0]` : `str r${r + 1}, [r${r}, #0]`);
      return;
    }
    if (node.arguments.length > 4) this.refuse(node);
    const live = Array.from({ length: r }, (_, i) => `r${i}`).join(', ');
    if (r) this.emit(`push {${live}}`);
    this.spilled += r;
    for (const [i, argument] of node.arguments.entries()) this.value(argument, i);
    this.spilled -= r;
    this.emit(`bl ${callee}`);
    if (r) this.emit(`movs r${r}, r0`, `pop {${live}}`);
  }
}

/** Assembly for each function of an ES module. What it imports must be among the labels. */
export function compile(source: string): string {
  const program = parse(source, { ecmaVersion: 2020, sourceType: 'module' });
  const functions = program.body.flatMap((node) => {
    if (node.type === 'FunctionDeclaration') return new FunctionCompiler(node).compile();
    if (node.type === 'ImportDeclaration') return [];
    if (node.type === 'ExportNamedDeclaration' && !node.declaration) return [];
    throw new Error(`the kernel holds only functions, not a ${node.type}`);
  });
  return functions.join('\n');
}
