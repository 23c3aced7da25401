// Puts the body of each `@inline` function in place of its calls within `@resident` ones. A call
// costs the interpreter a tenth of the time that a cached write may take.
import type { CallExpression, Node } from 'acorn';
import {
  descendants,
  type Edit,
  edited,
  parseScript,
  type Reference,
  references,
  replacingNames,
  type TaggedFunction,
  taggedFunctions,
} from './source.js';

const within = (inner: { start: number }, outer: Node): boolean =>
  inner.start >= outer.start && inner.start < outer.end;

/** The callee's statements as one expression, with the call's arguments for its parameters. */
function expansion(
  code: string,
  call: CallExpression,
  callee: TaggedFunction,
  caller: TaggedFunction,
  all: Reference[],
): string {
  const refuse = (why: string): never => {
    throw new Error(`cannot inline ${callee.name} into ${caller.name}: ${why}`);
  };
  const parameters = callee.node.params.map((node) => code.slice(node.start, node.end));
  if (
    call.arguments.length !== parameters.length ||
    call.arguments.some(({ type }) => type !== 'Identifier' && type !== 'Literal')
  ) {
    refuse('each argument must be a plain name or a literal');
  }
  const locals = all
    .filter((use) => within(use, caller.node) && !use.topLevel)
    .map((use) => use.name);
  const edits = all
    .filter((use) => within(use, callee.node))
    .flatMap(({ name, start, end, topLevel }): Edit[] => {
      if (topLevel && locals.includes(name)) refuse(`its ${name} is hidden there`);
      const argument = call.arguments[parameters.indexOf(name)];
      return argument ? [{ start, end, text: () => code.slice(argument.start, argument.end) }] : [];
    });
  const parts = callee.node.body.body.map((node) => {
    const expression =
      node.type === 'ReturnStatement'
        ? node.argument
        : node.type === 'ExpressionStatement' && node.expression;
    return expression
      ? edited(code, edits, expression.start, expression.end)
      : refuse(`a ${node.type}`);
  });
  return `(${parts.join(', ')})`;
}

/** Puts each top-level constant that is a number in place of its name, since a name takes a variable. */
export function withConstants(code: string): string {
  const program = parseScript(code);
  const values = new Map<string, string>();
  const declarations = program.body.flatMap((node): Edit[] => {
    if (node.type !== 'VariableDeclaration' || node.kind !== 'const') return [];
    const [{ id, init }, other] = node.declarations;
    if (other || id.type !== 'Identifier' || init?.type !== 'Literal') return [];
    if (typeof init.value !== 'number') return [];
    values.set(id.name, `(${init.value})`);
    return [{ start: node.start, end: node.end, text: () => '' }];
  });
  const uses = replacingNames(program, (name) => values.get(name));
  return edited(code, [...declarations, ...uses]);
}

export function inlined(code: string): string {
  const functions = taggedFunctions(code);
  const tagged = (tag: string): TaggedFunction[] =>
    functions.filter(({ tags }) => tags.includes(tag));
  const all = references(parseScript(code));
  const edits = tagged('@resident').flatMap((caller) =>
    [...descendants(caller.node)].flatMap((call) => {
      if (call.type !== 'CallExpression') return [];
      const name = code.slice(call.callee.start, call.callee.end);
      const callee = tagged('@inline').find((candidate) => candidate.name === name);
      return callee
        ? {
            start: call.start,
            end: call.end,
            text: () => expansion(code, call, callee, caller, all),
          }
        : [];
    }),
  );
  return edits.length ? inlined(edited(code, edits)) : code;
}
