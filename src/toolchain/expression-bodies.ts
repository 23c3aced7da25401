// Espruino calls a function sooner if its body is one `return`: it then evaluates that expression, and
// sets up no block. The minifier makes one expression of most short bodies, and this adds the `return`.
import { type Edit, edited, parseScript } from './source.js';

export function withExpressionBodies(code: string): string {
  const edits = parseScript(code).body.flatMap((node): Edit[] => {
    if (node.type !== 'FunctionDeclaration') return [];
    const [statement, another] = node.body.body;
    if (another || statement?.type !== 'ExpressionStatement') return [];
    const { start, end } = statement.expression;
    return [{ start, end, text: () => `return ${code.slice(start, end)},void 0` }];
  });
  return edited(code, edits);
}
