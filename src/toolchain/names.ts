// The compiler's first step, which leaves it no scopes and no constant expressions to think about.
// It changes the syntax tree in place.
import type { AnyNode, Identifier, Node, Program } from 'acorn';
import type { Variable } from 'eslint-scope';
import { descendants, scopesOf } from './source.js';

const UNARY: Record<string, (a: number) => number | boolean> = {
  '-': (a) => 0 - a,
  '+': (a) => a,
  '~': (a) => ~a,
  '!': (a) => !a,
};
const BINARY: Record<string, (a: number, b: number) => number | boolean> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
  '===': (a, b) => a === b,
  '!==': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '&&': (a, b) => a && b,
  '||': (a, b) => a || b,
};
/** They take their operands as signed words, so a mask may be written as 0x80000000. */
const BITWISE = ['&', '|', '^', '&=', '|=', '^='];

/** The value of a literal number or boolean. */
export function knownValue(untyped: Node): number | undefined {
  const node = untyped as AnyNode;
  if (node.type !== 'Literal') return undefined;
  return ['number', 'boolean'].includes(typeof node.value) ? Number(node.value) : undefined;
}

function makeLiteral(node: Node, value: number): void {
  const { start, end } = node;
  for (const key of Object.keys(node)) Reflect.deleteProperty(node, key);
  Object.assign(node, { type: 'Literal', value, start, end });
}

/** The initial value of the constant that each use of a name stands for. */
function constantsOf(variables: Variable[]): Map<Node, AnyNode> {
  const values = new Map<Node, AnyNode>();
  for (const { defs, references } of variables) {
    const [definition] = defs;
    if (definition?.type !== 'Variable' || definition.parent.kind !== 'const') continue;
    const { id, init } = definition.node;
    if (id.type !== 'Identifier' || !init) continue;
    for (const use of references)
      if (use.isReadOnly()) values.set(use.identifier as unknown as Node, init as AnyNode);
  }
  return values;
}

function foldConstants(program: Program, variables: Variable[]): void {
  const constants = constantsOf(variables);
  const evaluate = (node: AnyNode): number | undefined => {
    const initial = constants.get(node);
    if (initial) return evaluate(initial);
    let result: number | boolean | undefined = knownValue(node);
    if (node.type === 'UnaryExpression') {
      const operand = evaluate(node.argument);
      if (operand !== undefined) result = UNARY[node.operator]?.(operand);
    } else if (node.type === 'BinaryExpression' || node.type === 'LogicalExpression') {
      const [a, b] = [evaluate(node.left), evaluate(node.right)];
      if (a !== undefined && b !== undefined) result = BINARY[node.operator]?.(a, b);
    } else if (node.type === 'ConditionalExpression') {
      const test = evaluate(node.test);
      if (test !== undefined) result = evaluate(test ? node.consequent : node.alternate);
    }
    return result === undefined ? result : Number(result);
  };
  // From the last, so that each node comes after those within it.
  for (const node of descendants(program).reverse()) {
    const value = evaluate(node);
    if (value !== undefined) makeLiteral(node, value);
    else if ('left' in node && 'operator' in node && BITWISE.includes(node.operator)) {
      for (const operand of [node.left, node.right]) {
        const mask = knownValue(operand);
        if (mask !== undefined) makeLiteral(operand, mask | 0);
      }
    }
  }
}

function rename({ identifiers, references }: Variable, name: string): void {
  for (const node of [...identifiers, ...references.map(({ identifier }) => identifier)])
    node.name = name;
}

/**
 * Gives each local variable a name that nothing else has, and each import the name that it was
 * exported by. Puts a literal in place of each expression whose value is known.
 *
 * Returns the block in which each local variable exists.
 */
export function resolveNames(program: Program): Map<string, Node> {
  const variables = scopesOf(program).flatMap((scope) => scope.variables);
  const blocks = new Map<string, Node>();
  for (const variable of variables) {
    const [definition] = variable.defs;
    if (definition?.type === 'ImportBinding' && definition.node.type === 'ImportSpecifier') {
      rename(variable, (definition.node.imported as Identifier).name);
    } else if (definition && variable.scope.type !== 'module') {
      const name = `${variable.name}#${blocks.size}`;
      rename(variable, name);
      blocks.set(name, variable.scope.block as unknown as Node);
    }
  }
  foldConstants(program, variables);
  return blocks;
}
