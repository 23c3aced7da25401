// The minifier hands out its names of one letter to whatever comes first. This gives them to what is
// used most.
import type { Program } from 'acorn';
import type { Homes } from './overlays.js';
import { descendants, references } from './source.js';

const CAPITALS = [...'ABCDFGHIJKLMNOPQRSTUVWXYZ'];
const LETTERS = [...CAPITALS, ...'Eabcdefghijklmnopqrstuvwxyz_'];
/** The core is always stored, never packed, and has a limit of its own. */
const MODULE_WEIGHT = 0.1;
/**
 * This module's own properties are on no object that other code adds to. So they may have any letter
 * that stands for nothing else within it.
 */
const SELF_CONTAINED = 'files';

interface Use {
  name: string;
  /** The module that it is in, if any. */
  home?: string;
}

function mostUsed(uses: Use[], letters: string[]): Map<string, string> {
  const counts = new Map<string, number>();
  for (const { name, home } of uses)
    counts.set(name, (counts.get(name) ?? 0) + (home ? MODULE_WEIGHT : 1));
  const ranked = [...counts].sort((a, b) => b[1] - a[1]).slice(0, letters.length);
  return new Map(ranked.map(([name], i) => [name, letters[i]]));
}

function propertyNames(uses: Use[]): Map<string, string> {
  const outside = new Set(
    uses.filter(({ home }) => home !== SELF_CONTAINED).map(({ name }) => name),
  );
  const common = mostUsed(
    uses.filter(({ name }) => outside.has(name)),
    LETTERS,
  );
  const inside = uses.filter(({ home }) => home === SELF_CONTAINED);
  const taken = new Set(inside.map(({ name }) => common.get(name)));
  const own = mostUsed(
    inside.filter(({ name }) => !outside.has(name)),
    LETTERS.filter((letter) => !taken.has(letter)),
  );
  return new Map([...common, ...own]);
}

/** In the form of terser's `nameCache`. Variables get only capitals, which leaves the rest to local ones. */
export function shortNames(program: Program, homes: Homes, publicNames: string[]): object {
  const functions = program.body.filter((node) => node.type === 'FunctionDeclaration');
  const useOf = ({ name, start }: { name: string; start: number }): Use => {
    const around = functions.find((node) => start >= node.start && start < node.end);
    return { name, home: around && homes.get(around.id.name) };
  };
  const variables = references(program).filter(
    ({ name, topLevel }) => topLevel && !name.includes('$'),
  );
  const properties = [...descendants(program)].flatMap((node) => {
    if (!('computed' in node) || node.computed) return [];
    const key = node.type === 'MemberExpression' ? node.property : node.key;
    return key.type === 'Identifier' && !publicNames.includes(key.name) ? key : [];
  });
  const cached = (names: Map<string, string>): object => ({
    props: Object.fromEntries([...names].map(([name, letter]) => [`$${name}`, letter])),
  });
  return {
    vars: cached(mostUsed(variables.map(useOf), CAPITALS)),
    props: cached(propertyNames(properties.map(useOf))),
  };
}
