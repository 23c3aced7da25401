// Cuts a minified program into its resident part and its overlays. See firmware/espruino/overlays.ts.
import { type FunctionDeclaration, tokenizer } from 'acorn';
import { type Edit, edited, parseScript, type Reference, references } from './source.js';
import { tokenFor } from './tokens.js';

/** The overlays by name, each with its module's name, or '' for the core. */
export type Homes = Map<string, string>;

interface Overlay {
  home: string;
  declaration: FunctionDeclaration;
  uses: Reference[];
  /** The arguments by which `$` finds it. */
  place: string;
}

/** Those that are left with a use after inlining, the most used first. */
function overlaysOf(code: string, homes: Homes): { used: Overlay[]; cuts: Edit[] } {
  const program = parseScript(code);
  const all = references(program).filter(({ topLevel }) => topLevel);
  const overlays = program.body.flatMap((declaration): Overlay[] => {
    if (declaration.type !== 'FunctionDeclaration') return [];
    const home = homes.get(declaration.id.name);
    const uses = all.filter(({ name }) => name === declaration.id.name);
    return home === undefined ? [] : [{ home, declaration, uses, place: '' }];
  });
  return {
    used: overlays.filter(({ uses }) => uses.length).sort((a, b) => b.uses.length - a.uses.length),
    cuts: overlays.map(({ declaration: { start, end } }) => ({ start, end, text: () => '' })),
  };
}

/** What the minifier writes for three words that have a token. */
const SPELT_OUT: Record<string, string> = { '!0': 'true', '!1': 'false', 'void 0': 'undefined' };

function tokenised(code: string): string {
  const tokens = [...tokenizer(code, { ecmaVersion: 'latest' })];
  const edits = tokens.flatMap(({ start, end }, i): Edit[] => {
    const pairEnd = tokens[i + 1]?.end ?? end;
    const word = SPELT_OUT[code.slice(start, pairEnd)];
    const token = code[start - 1] !== '.' && tokenFor(word ?? code.slice(start, end));
    if (!token) return [];
    const last = word ? pairEnd : end;
    // A token needs no space on either side.
    return [{ start, end: code[last] === ' ' ? last + 1 : last, text: () => token }];
  });
  return edited(code, edits).replace(/ (?=[\x80-\xff])/g, '');
}

/** An arrow function is the shortest way to write one. */
function asArrow(code: string, { params, body }: FunctionDeclaration, calls: Edit[]): string {
  const names = params.map(({ start, end }) => code.slice(start, end));
  const [first] = body.body;
  const value = body.body.length === 1 && first.type === 'ReturnStatement' && first.argument;
  const { start, end } = value || body;
  const text = edited(code, calls, start, end);
  const enclosed = value && (value.type === 'SequenceExpression' || text.startsWith('{'));
  return `${names.length === 1 ? names : `(${names})`}=>${enclosed ? `(${text})` : text}`;
}

/**
 * Declares first, the most used foremost, the top-level names that resident functions use: Espruino
 * looks a name up by walking the scope from its start.
 */
function hotNamesFirst(code: string): string {
  const program = parseScript(code);
  const counts = new Map<string, number>();
  for (const { name, topLevel, inFunction } of references(program)) {
    if (topLevel && inFunction) counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  const names = [...counts].sort((a, b) => b[1] - a[1]).map(([name]) => name);
  const toVar = program.body.flatMap((node) =>
    node.type === 'VariableDeclaration'
      ? { start: node.start, end: node.start + node.kind.length, text: () => 'var' }
      : [],
  );
  return (names.length ? `var ${names};` : '') + edited(code, toVar);
}

/** The Storage files by module, each beginning with `heading`. The core's name is ''. */
export function splitOverlays(source: string, homes: Homes, heading: string): Map<string, string> {
  const modules = [...new Set(homes.values())].filter((home) => home).sort();
  const code = source.replace('MODULE_NAMES', ` ${modules.join(' ')}`);
  const { used, cuts } = overlaysOf(code, homes);
  const calls = used.flatMap((overlay) =>
    overlay.uses.map(({ start, end }) => ({ start, end, text: () => `$(${overlay.place})` })),
  );

  // A use of a module's overlay spells out its place, so those move until their digits have settled.
  const texts = new Map<string, string>();
  const starts: number[] = [];
  for (let moved = true; moved; ) {
    moved = false;
    texts.clear();
    starts.length = 0;
    for (const overlay of used) {
      const { home } = overlay;
      const before = texts.get(home) ?? (home && heading);
      const text = tokenised(`${asArrow(code, overlay.declaration, calls)};`);
      const inModule = [before.length, text.length, modules.indexOf(home) + 1];
      const place = `${home ? inModule : starts.push(before.length) - 1}`;
      moved ||= overlay.place !== place;
      overlay.place = place;
      texts.set(home, before + text);
    }
  }

  const core = texts.get('') ?? '';
  const table = Buffer.from(Uint16Array.from([...starts, core.length]).buffer).toString('base64');
  const resident = hotNamesFirst(edited(code, [...cuts, ...calls])).replace(
    'OVERLAY_STARTS',
    table,
  );
  return texts.set('', `${heading}function $overlays(){${core}}\n${tokenised(resident)}\n`);
}
