// Translates the kernel's subset of JavaScript to ARMv6-M assembly, and refuses anything else.
//
// Every value is a signed 32-bit integer, and a boolean is 0 or 1. The top-level variables and arrays
// lie behind r7. The result is simple rather than fast: the loops that count are written in assembly.
import type { FunctionDeclaration, Program, VariableDeclarator } from 'acorn';
import type { Place } from './expressions.js';
import { flattened } from './flatten.js';
import { knownValue, resolveNames } from './names.js';
import { shortened, withCompareAndBranch, withoutHops, withTailCalls } from './peephole.js';
import { parseModule } from './source.js';
import { compileFunction, usesIn } from './statements.js';

interface Global {
  name: string;
  /** Of an array. */
  length?: number;
}

function asGlobal({ id, init, start, end }: VariableDeclarator, source: string): Global {
  if (id.type === 'Identifier' && init) {
    if (knownValue(init) === 0) return { name: id.name };
    if (init.type === 'NewExpression' && 'name' in init.callee && init.arguments.length === 1) {
      const length = knownValue(init.arguments[0]) ?? 0;
      if (init.callee.name === 'Int32Array' && Number.isInteger(length) && length > 0)
        return { name: id.name, length };
    }
  }
  throw new Error(
    `cannot compile ${source.slice(start, end)}: at the kernel's top level there are constant ` +
      'integers, Int32Arrays of a fixed size, variables that begin as 0 or false, ' +
      'and records of such variables that are only used as name.field',
  );
}

/** Single words come first, the most used foremost, where one instruction reaches them. */
function layOut(program: Program, source: string): { globals: Map<string, Place>; bytes: number } {
  const variables = program.body.flatMap((node) => {
    if (node.type !== 'VariableDeclaration') return [];
    const isKnown = ({ init }: VariableDeclarator): boolean =>
      node.kind === 'const' && !!init && knownValue(init) !== undefined;
    return node.declarations.filter((one) => !isKnown(one)).map((one) => asGlobal(one, source));
  });
  const uses = usesIn(program);
  variables.sort((a, b) => (a.length ?? 0) - (b.length ?? 0) || uses(b.name) - uses(a.name));
  const globals = new Map<string, Place>();
  let bytes = 0;
  for (const { name, length } of variables) {
    globals.set(name, length ? { arrayOffset: bytes } : { globalOffset: bytes });
    bytes += 4 * (length ?? 1);
  }
  return { globals, bytes };
}

function functionsOf(program: Program): FunctionDeclaration[] {
  return program.body.flatMap((node) => {
    if (node.type === 'FunctionDeclaration') return node;
    if (node.type === 'ImportDeclaration' || node.type === 'VariableDeclaration') return [];
    if (node.type === 'ExportNamedDeclaration' && !node.declaration) return [];
    throw new Error(`the kernel holds only functions and variables, not a ${node.type}`);
  });
}

/** Up to the last parameter that it uses. Rollup drops the arguments for any others. */
function arityOf({ params, body }: FunctionDeclaration): number {
  const uses = usesIn(body);
  return 1 + params.findLastIndex((node) => node.type === 'Identifier' && uses(node.name) > 0);
}

/** Assembly for each function of an ES module. What it imports must be among the labels. */
export function compile(code: string, armv7 = false): { assembly: string; variableBytes: number } {
  const source = flattened(code);
  const program = parseModule(source);
  const blocks = resolveNames(program);
  const { globals, bytes } = layOut(program, source);
  const functions = functionsOf(program);
  const arities = new Map(functions.map((node) => [node.id.name, arityOf(node)]));
  const unit = { source, globals, arities };
  const compiled = functions.flatMap((node) => shortened(compileFunction(node, unit, blocks)));
  const lines = withoutHops(withTailCalls(compiled));
  return {
    assembly: (armv7 ? withCompareAndBranch(lines) : lines).join('\n'),
    variableBytes: bytes,
  };
}
