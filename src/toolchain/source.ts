// What the build's passes need to know of a script, and how they change it.
import {
  type AnyNode,
  type Comment,
  type FunctionDeclaration,
  type Node,
  type Program,
  parse,
} from 'acorn';
import { analyze, type Scope } from 'eslint-scope';

export function parseScript(code: string, onComment: Comment[] = []): Program {
  return parse(code, { ecmaVersion: 'latest', ranges: true, onComment });
}

export function parseModule(code: string): Program {
  return parse(code, { ecmaVersion: 'latest', ranges: true, sourceType: 'module' });
}

/** The node and all within it, each before those that it holds. */
export function descendants(node: AnyNode, found: AnyNode[] = []): AnyNode[] {
  found.push(node);
  for (const value of Object.values(node)) {
    for (const child of Array.isArray(value) ? value : [value]) {
      if (typeof child?.type === 'string') descendants(child, found);
    }
  }
  return found;
}

/** As a module's, so that top-level names resolve like any others. */
export function scopesOf(program: Program): Scope[] {
  return analyze(program as never, { ecmaVersion: 2022, sourceType: 'module', ignoreEval: true })
    .scopes;
}

export interface TaggedFunction {
  name: string;
  node: FunctionDeclaration;
  /** The `@words` with which its comment ends. */
  tags: string[];
}

export function taggedFunctions(code: string): TaggedFunction[] {
  const comments: Comment[] = [];
  return parseScript(code, comments).body.flatMap((node) => {
    if (node.type !== 'FunctionDeclaration') return [];
    const comment = comments.findLast(({ end }) => end <= node.start);
    const adjoins = comment && !code.slice(comment.end, node.start).trim();
    const tags = adjoins ? (comment.value.match(/@\w+(?=(\s+@\w+)*\s*$)/g) ?? []) : [];
    return { name: node.id.name, node, tags };
  });
}

export interface Reference {
  name: string;
  start: number;
  end: number;
  /** Whether the name is declared at the top level, and whether it is used within a function. */
  topLevel: boolean;
  inFunction: boolean;
}

export function references(program: Program): Reference[] {
  return scopesOf(program)
    .flatMap((scope) => scope.references)
    .map(({ identifier, resolved, from }) => ({
      name: identifier.name,
      start: (identifier as unknown as Node).start,
      end: (identifier as unknown as Node).end,
      topLevel: resolved?.scope.type === 'module',
      inFunction: from.variableScope.type === 'function',
    }));
}

/** The uses of each name that is declared at the top level. */
export function topLevelUses(program: Program): Map<string, Reference[]> {
  const uses = new Map<string, Reference[]>();
  for (const use of references(program).filter(({ topLevel }) => topLevel))
    uses.set(use.name, [...(uses.get(use.name) ?? []), use]);
  return uses;
}

/** An edit for each use of a top-level name for which `replacement` has a text. */
export function replacingNames(
  program: Program,
  replacement: (name: string) => string | undefined,
): Edit[] {
  const shorthands = new Set(
    [...descendants(program)].flatMap((node) =>
      'shorthand' in node && node.shorthand ? node.start : [],
    ),
  );
  return references(program).flatMap(({ name, start, end, topLevel }) => {
    const text = topLevel && replacement(name);
    return text
      ? { start, end, text: () => (shorthands.has(start) ? `${name}: ${text}` : text) }
      : [];
  });
}

export interface Edit {
  start: number;
  end: number;
  text(): string;
}

/** A stretch of `code` with the edits that lie within it. Of two that overlap, the outer one counts. */
export function edited(code: string, edits: Edit[], start = 0, end = code.length): string {
  let text = '';
  let from = start;
  const within = edits.filter((edit) => edit.start >= start && edit.end <= end);
  for (const edit of within.sort((a, b) => a.start - b.start || b.end - a.end)) {
    if (edit.start < from) continue;
    text += code.slice(from, edit.start) + edit.text();
    from = edit.end;
  }
  return text + code.slice(from, end);
}
