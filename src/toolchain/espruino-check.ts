// Finds what Node would run and Espruino would not, or would run differently.
import type { AnyNode, ExpressionStatement, Node } from 'acorn';
import type { Scope } from 'eslint-scope';
import { descendants, parseScript, scopesOf } from './source.js';

/**
 * Syntax that is known to work. Whatever a newer compiler or minifier brings is refused. So are
 * classes and `this`: an arrow function loses its `this` if another arrow lies within it.
 */
const SYNTAX = new Set(
  `Program BlockStatement EmptyStatement ExpressionStatement IfStatement ForStatement WhileStatement
  DoWhileStatement BreakStatement ContinueStatement ReturnStatement ThrowStatement TryStatement
  CatchClause SwitchStatement SwitchCase VariableDeclaration VariableDeclarator FunctionDeclaration
  FunctionExpression ArrowFunctionExpression Identifier Literal ArrayExpression ObjectExpression Property
  MemberExpression CallExpression NewExpression UnaryExpression UpdateExpression BinaryExpression
  LogicalExpression AssignmentExpression ConditionalExpression SequenceExpression TemplateLiteral
  TemplateElement`.split(/\s+/),
);
const MISSING_OPERATORS = new Set(['**', '**=', '&&=', '||=', '??=']);

type Complain = (node: Node, problem: string) => void;

export function checkSyntax(node: AnyNode, complain: Complain): void {
  if (!SYNTAX.has(node.type)) complain(node, node.type);
  if ('operator' in node && MISSING_OPERATORS.has(node.operator)) complain(node, node.operator);
  if ('async' in node && (node.async || node.generator)) complain(node, 'async or a generator');
  if ('key' in node && 'computed' in node && node.computed) complain(node, 'a computed key');
  if (node.type === 'Literal' && node.bigint) complain(node, 'BigInt');
}

/**
 * Espruino reads one token ahead, and keeps no string's text while it skips code. So after an `if`
 * that is not taken, the string that begins the next statement is empty.
 */
export function beginsWithString(node: AnyNode, code: string): node is ExpressionStatement {
  if (node.type !== 'ExpressionStatement' || node.expression.type === 'Literal') return false;
  // A minifier drops the brackets that it does not need.
  return /^[(\s]*["'`]/.test(code.slice(node.start, node.end));
}

function checkScope(scope: Scope, globals: Set<string>, complain: Complain): void {
  for (const { identifier, resolved, from } of scope.references) {
    const node = identifier as unknown as Node;
    if (!resolved) {
      if (!globals.has(identifier.name)) complain(node, `the global ${identifier.name}`);
      continue;
    }
    const captured = from.variableScope !== resolved.scope.variableScope;
    const definition = resolved.defs.at(-1);
    if (
      definition?.type === 'FunctionName' &&
      !captured &&
      node.start < (definition.node as unknown as Node).start
    ) {
      complain(node, `hoisting (${identifier.name} is used before it is declared)`);
    }
    if (captured && resolved.scope.type === 'for') {
      complain(node, `a binding for each turn of a loop (a closure holds ${identifier.name})`);
    }
  }
}

/** One line for each thing in `code` that Espruino lacks. */
export function espruinoProblems(code: string, globals: Set<string>): string[] {
  const problems: string[] = [];
  const complain: Complain = (node, problem) => {
    problems.push(`Espruino lacks ${problem}, in: ${code.slice(node.start, node.start + 60)}`);
  };
  const program = parseScript(code);
  for (const node of descendants(program)) {
    checkSyntax(node, complain);
    if (beginsWithString(node, code)) complain(node, 'a statement that begins with a string');
  }
  for (const scope of scopesOf(program)) checkScope(scope, globals, complain);
  return problems;
}
