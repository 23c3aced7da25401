// The minifier hands out its names of one letter to whatever comes first. This gives them to what is
// used most.
import type { Program } from 'acorn';
import type { Homes } from './overlays.js';
import { descendants, references } from './source.js';

const CAPITALS = [...'ABCDFGHIJKLMNOPQRSTUVWXYZ'];
const LETTERS = [...CAPITALS, ...'Eabcdefghijklmnopqrstuvwxyz_'];
/** The core is always stored, never packed, and has a limit of its own. */
const MODULE_WEIGHT = 0.1;

interface Use {
  name: string;
  start: number;
}

/** In the form of terser's `nameCache`. Variables get only capitals, which leaves the rest to local ones. */
export function shortNames(program: Program, homes: Homes, publicNames: string[]): object {
  const inModules = program.body.filter(
    (node) => node.type === 'FunctionDeclaration' && homes.get(node.id.name),
  );
  const mostUsed = (uses: Use[], letters: string[]): object => {
    const counts = new Map<string, number>();
    for (const { name, start } of uses) {
      const optional = inModules.some((node) => start >= node.start && start < node.end);
      counts.set(name, (counts.get(name) ?? 0) + (optional ? MODULE_WEIGHT : 1));
    }
    const ranked = [...counts].sort((a, b) => b[1] - a[1]).slice(0, letters.length);
    return { props: Object.fromEntries(ranked.map(([name], i) => [`$${name}`, letters[i]])) };
  };
  const variables = references(program).filter(
    ({ name, topLevel }) => topLevel && !name.includes('$'),
  );
  const properties = [...descendants(program)].flatMap((node) => {
    if (!('computed' in node) || node.computed) return [];
    const key = node.type === 'MemberExpression' ? node.property : node.key;
    return key.type === 'Identifier' && !publicNames.includes(key.name) ? key : [];
  });
  return { vars: mostUsed(variables, CAPITALS), props: mostUsed(properties, LETTERS) };
}
