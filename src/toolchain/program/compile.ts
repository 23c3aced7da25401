// Compiles a user's program for Espruino, or says by file and line why it would not run there.
import type { AnyNode, Node } from 'acorn';
import { minify } from 'terser';
import { checkSyntax } from '../espruino-check.js';
import { descendants } from '../source.js';
import { bundle, isLocal } from './bundle.js';
import { STANDARD_GLOBALS } from './library.js';
import { freeReferences, type Lowered, lower, ownNodes } from './lower.js';
import { type Mapped, type Place, type Problem, refusal, through } from './places.js';
import { sourceProblems } from './source-check.js';

export interface CompiledProgram extends Mapped {
  /** The body of a function, on one line of ASCII. */
  code: string;
  canEnd: boolean;
  /** What it takes from the board, each with a place that uses it. Boards differ in these. */
  globals: Map<string, Place>;
  modules: Map<string, Place>;
}

/** The firmware does without these. With no arrow left in a program, `this` is safe. */
const ALSO_ALLOWED = new Set(['ThisExpression', 'ForInStatement', 'DebuggerStatement']);
const JUMPS = /^(Return|Throw)Statement$/;

function placeOf({ locate }: Lowered, node: Node): Place | undefined {
  return node.loc ? locate(node.loc.start) : undefined;
}

function syntaxProblems(lowered: Lowered): Problem[] {
  const problems: Problem[] = [];
  const complain = (node: Node, lacking: string): void => {
    const text = `Espruino lacks ${lacking.replace('LabeledStatement', 'labels')}`;
    problems.push({ place: placeOf(lowered, node), text });
  };
  for (const node of descendants(lowered.tree)) {
    if (!ALSO_ALLOWED.has(node.type)) checkSyntax(node, complain);
    if (node.type === 'SwitchStatement') {
      const early = node.cases.slice(0, -1).find(({ test }) => !test);
      if (early) complain(early, 'a case after default');
    }
    if (node.type === 'TryStatement' && node.finalizer) {
      const jump = [...ownNodes(node.finalizer)].find(({ type }) => JUMPS.test(type));
      if (jump) complain(jump, 'return and throw within finally');
    }
  }
  return problems;
}

/** Globals that the program tests with `typeof`, or makes itself, need not be there. */
function optionalGlobals(nodes: AnyNode[]): Set<unknown> {
  return new Set(
    nodes.map((node) => {
      const tested = node.type === 'UnaryExpression' && node.operator === 'typeof' && node.argument;
      const made = node.type === 'AssignmentExpression' && node.left;
      const named = tested || (made && made.type === 'MemberExpression' ? made.property : made);
      return named && named.type === 'Identifier' && named.name;
    }),
  );
}

function globalsOf(lowered: Lowered, optional: Set<unknown>): Map<string, Place> {
  const globals = new Map<string, Place>();
  for (const { identifier } of freeReferences(lowered.tree)) {
    const { name } = identifier;
    const place = placeOf(lowered, identifier as unknown as Node);
    if (place && !STANDARD_GLOBALS.has(name) && !optional.has(name) && !globals.has(name))
      globals.set(name, place);
  }
  return globals;
}

function requiredModules(lowered: Lowered, nodes: AnyNode[]): [string, Place][] {
  return nodes.flatMap((node): [string, Place][] => {
    if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier') return [];
    const [name] = node.arguments;
    const place = node.callee.name === 'require' && placeOf(lowered, node);
    return place && name?.type === 'Literal' ? [[`${name.value}`, place]] : [];
  });
}

export async function compile(entry: string): Promise<CompiledProgram> {
  const bundled = await bundle(entry);
  const inSource = sourceProblems(bundled.files);
  if (inSource.length) throw refusal(inSource);

  const lowered = lower(bundled);
  const nodes = [...descendants(lowered.tree)];
  const modules = new Map([...requiredModules(lowered, nodes), ...bundled.modules]);
  const globals = globalsOf(lowered, optionalGlobals(nodes));
  const problems = syntaxProblems(lowered);
  for (const [name, place] of modules)
    if (isLocal(name)) problems.push({ place, text: `require is the board's: import ${name}` });
  if (problems.length) throw refusal(problems);

  for (const node of nodes) if (node.loc) node.loc.source = 'program';
  // Compressing would bring back what was lowered: it moves declarations, and makes labels.
  const { code = '', map } = await minify(lowered.tree as never, {
    parse: { spidermonkey: true } as never,
    ecma: 5,
    compress: false,
    mangle: { toplevel: true },
    format: { ascii_only: true, keep_numbers: true },
    sourceMap: true,
  });
  const locate = through(map as string, lowered.locate);
  return { code, locate, canEnd: lowered.canEnd, globals, modules };
}
