// Puts each top-level constant that is a number, or `undefined`, in place of its name, since a name
// takes a variable.
import type { Expression } from 'acorn';
import { type Edit, edited, parseScript, replacingNames } from './source.js';

/** The text of an expression that is made of nothing but numbers and the constants `known` so far. */
function textOf(node: Expression, known: Map<string, string>): string | undefined {
  if (node.type === 'Literal')
    return typeof node.value === 'number' ? `(${node.value})` : undefined;
  if (node.type === 'Identifier') return known.get(node.name);
  if (node.type !== 'BinaryExpression') return undefined;
  const [left, right] = [textOf(node.left as Expression, known), textOf(node.right, known)];
  return left && right && `(${left} ${node.operator} ${right})`;
}

export function withConstants(code: string): string {
  const program = parseScript(code);
  const known = new Map([['undefined', '(void 0)']]);
  const declarations = program.body.flatMap((node): Edit[] => {
    if (node.type !== 'VariableDeclaration' || node.kind !== 'const') return [];
    const [{ id, init }, other] = node.declarations;
    const text = init && textOf(init, known);
    if (other || id.type !== 'Identifier' || !text) return [];
    known.set(id.name, text);
    return [{ start: node.start, end: node.end, text: () => '' }];
  });
  const uses = replacingNames(program, (name) => known.get(name));
  return edited(code, [...declarations, ...uses]);
}
