// Rewrites today's JavaScript as the part of ES5 that Espruino runs as the standard says.
import {
  type AnyNode,
  type CallExpression,
  type Expression,
  type Identifier,
  type Node,
  type Program,
  parse,
  type Statement,
} from 'acorn';
import type { Scope } from 'eslint-scope';
import ts from 'typescript';
import { beginsWithString } from '../espruino-check.js';
import { descendants, scopesOf } from '../source.js';
import { type Locate, type Mapped, through } from './places.js';
import { HELPERS, PENDING } from './runtime.js';

export interface Lowered {
  /** Its nodes have positions that `locate` knows, but for those that were added. */
  tree: Program;
  locate: Locate;
  /** Whether it has nothing left to do once `PENDING` is 0. */
  canEnd: boolean;
}

/** With any of these a program can be called back at a time that no count would tell. */
const OPEN_ENDED = /^(setInterval|clearTimeout|setWatch|on|addListener|pipe|listen|connect|eval)$/;

const isFunction = (node: AnyNode): boolean => /Function/.test(node.type);

/** Added code has no place in the user's files. */
function added(code: string): Statement[] {
  return parse(code, { ecmaVersion: 5, ranges: true }).body as Statement[];
}

const expression = (code: string): Expression =>
  (added(code)[0] as AnyNode & { expression: Expression }).expression;

/** The nodes of a function's own code, without those of the functions within it. */
export function* ownNodes(node: AnyNode): Iterable<AnyNode> {
  yield node;
  for (const child of Object.values(node).flat()) {
    if (typeof child?.type === 'string' && !isFunction(child)) yield* ownNodes(child);
  }
}

/** TypeScript does the most: classes, arrows, `let`, `async`, destructuring, spread and `?.`. */
function asEs5({ code, locate }: Mapped): Mapped {
  const module = parse(code, { ecmaVersion: 'latest', sourceType: 'module' });
  const awaits = [...ownNodes(module)].some((node) => node.type === 'AwaitExpression');
  const [before, after] = awaits ? ['(async function () {', '})();'] : ['', ''];
  const { outputText, sourceMapText } = ts.transpileModule(`${before}\n${code}\n${after}`, {
    compilerOptions: {
      target: ts.ScriptTarget.ES5,
      noEmitHelpers: true,
      removeComments: true,
      sourceMap: true,
    },
  });
  const unwrapped: Locate = ({ line, column }) => locate({ line: line - 1, column });
  return { code: outputText, locate: through(sourceMapText as string, unwrapped) };
}

export function freeReferences(tree: Program): Scope['through'] {
  return scopesOf(tree)[0].through;
}

function methodOf(node: AnyNode): string | undefined {
  if (node.type !== 'MemberExpression' || node.computed) return undefined;
  return (node.property as Identifier).name;
}

/** `object.method(…)` becomes `helper(object, …)`. */
function redirect(call: CallExpression, helper: string, ...first: Expression[]): void {
  const { object } = call.callee as AnyNode & { object: Expression };
  call.arguments.unshift(object, ...first);
  call.callee = expression(helper);
}

function rewritePromises(tree: AnyNode, counted: boolean): void {
  for (const node of [...descendants(tree)]) {
    if (node.type !== 'CallExpression') continue;
    const method = methodOf(node.callee);
    if (method === 'then' && counted) redirect(node, '__countedThen');
    if (method !== 'catch') continue;
    if (counted) redirect(node, '__countedThen', expression('0'));
    else redirect(node, '__catch');
  }
}

function addHelpers(tree: Program, counted: boolean): void {
  const used = (): Set<string> =>
    new Set(freeReferences(tree).map(({ identifier }) => identifier.name));
  if (counted) {
    for (const { identifier } of freeReferences(tree))
      if (identifier.name === 'setTimeout') identifier.name = '__countedTimeout';
  }
  if (used().has('__awaiter')) tree.body.unshift(...added(HELPERS.__awaiter));
  rewritePromises(tree, counted);
  for (const name of used())
    if (Object.hasOwn(HELPERS, name)) tree.body.unshift(...added(HELPERS[name]));
  if (counted) tree.body.unshift(...added(`global.${PENDING} = 0`));
}

const assignsNothing = (node: AnyNode): boolean =>
  node.type === 'VariableDeclaration' && node.declarations.every(({ init }) => !init);

/** Espruino knows a function or a variable only once it has come to its declaration. */
function hoist(tree: Program): void {
  for (const scope of scopesOf(tree)) {
    if (scope.type !== 'function' && scope.type !== 'module') continue;
    const block = scope.block as AnyNode & { body: Program };
    const owner = scope.type === 'module' ? tree : block.body;
    const body = owner.body.filter((statement) => !assignsNothing(statement));
    const late = scope.variables.filter(({ defs: [definition], references }) => {
      if (definition?.type !== 'Variable') return false;
      const { end } = definition.node as unknown as Node;
      // A function may be called before the declaration is reached, so its uses count as early.
      const early = ({ identifier, init, from }: Scope['references'][0]): boolean =>
        !init && (from.variableScope !== scope || (identifier as unknown as Node).start < end);
      return !body.includes(definition.parent as never) || references.some(early);
    });
    const declaresFunction = (node: AnyNode): number => +(node.type === 'FunctionDeclaration');
    body.sort((a, b) => declaresFunction(b) - declaresFunction(a));
    if (late.length) body.unshift(...added(`var ${late.map(({ name }) => name)}`));
    owner.body = body;
  }
}

export function lower(bundle: Mapped): Lowered {
  const { code, locate } = asEs5(bundle);
  const tree = parse(code, { ecmaVersion: 'latest', ranges: true, locations: true });
  const names = [
    ...freeReferences(tree).map(({ identifier }) => identifier.name),
    ...[...descendants(tree)].map(methodOf),
  ];
  const canEnd = !names.some((name) => name && OPEN_ENDED.test(name));
  for (const node of descendants(tree)) {
    // Espruino reads no hole in an array.
    if (node.type === 'ArrayExpression')
      node.elements = node.elements.map((element) => element ?? expression('void 0'));
    if (
      node.type === 'CallExpression' &&
      code.slice(node.callee.start, node.callee.end) === 'Math.pow'
    )
      node.callee = expression('__pow');
    if (beginsWithString(node, code))
      node.expression = Object.assign(expression('void 0'), { argument: node.expression });
  }
  hoist(tree);
  addHelpers(tree, canEnd);
  return { tree, locate, canEnd };
}
