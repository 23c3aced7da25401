// Cuts a minified program into its resident part and its overlays. See firmware/espruino/overlays.ts.
import { type FunctionDeclaration, tokenizer } from 'acorn';
import { packed } from './packing.js';
import { type Edit, edited, parseScript, type Reference, references } from './source.js';
import { tokenFor } from './tokens.js';

/** The overlays by name, each with its module's name, or '' for the core. */
export type Homes = Map<string, string>;

/** How `$` numbers them. */
enum Numbers {
  OfCore = 300,
  PerModule = 100,
}

/** Below so many bytes, the unpacker would take more than it saves. */
const LEAST_TO_PACK = 4000;

interface Overlay {
  home: string;
  declaration: FunctionDeclaration;
  uses: Reference[];
}

/** Those that are left with a use after inlining, the most used first. */
function overlaysOf(code: string, homes: Homes): { used: Overlay[]; cuts: Edit[] } {
  const program = parseScript(code);
  const all = references(program).filter(({ topLevel }) => topLevel);
  const overlays = program.body.flatMap((declaration): Overlay[] => {
    if (declaration.type !== 'FunctionDeclaration') return [];
    const home = homes.get(declaration.id.name);
    const uses = all.filter(({ name }) => name === declaration.id.name);
    return home === undefined ? [] : [{ home, declaration, uses }];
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

/** Where each of the texts begins, and the last one ends, if they follow each other from `first` on. */
function startsOf(texts: string[], first: number): Buffer {
  const starts = [first];
  for (const { length } of texts) starts.push((starts.at(-1) as number) + length);
  return Buffer.from(Uint16Array.from(starts).buffer);
}

/** Given how many of the overlays, from the first on, must stay `plain`, it packs the others if that pays. */
function moduleFile(heading: string, overlays: string[], plain?: number): string {
  const dataAt = heading.length + 2 * (overlays.length + 2);
  const { data, unpacker, texts } =
    plain !== undefined && overlays.join('').length > LEAST_TO_PACK
      ? packed(overlays, plain, dataAt)
      : { data: '', unpacker: '', texts: overlays };
  const pieces = [tokenised(unpacker), ...texts];
  const starts = startsOf(pieces, dataAt + data.length).toString('latin1');
  const file = heading + starts + data + pieces.join('');
  // The board takes the whole file for an array of 16-bit words.
  return file.length % 2 ? `${file} ` : file;
}

/**
 * The Storage files by module, each beginning with `heading`. The core's name is ''. Large modules
 * are packed if `unpacked` is given, all but the overlays that it names.
 */
export function splitOverlays(
  source: string,
  homes: Homes,
  heading: string,
  unpacked?: string[],
): Map<string, string> {
  const isUnpacked = ({ declaration }: Overlay): boolean =>
    !!unpacked?.includes(declaration.id.name);
  const sizeOf = (module: string): number =>
    [...homes.values()].filter((home) => home === module).length;
  // The largest get the shortest numbers.
  const modules = [...new Set(homes.values())]
    .filter((home) => home)
    .sort((a, b) => sizeOf(b) - sizeOf(a));
  const code = source.replace('MODULE_NAMES', `   ${modules.join(' ')}`);
  const { used, cuts } = overlaysOf(code, homes);
  used.sort((a, b) => +isUnpacked(b) - +isUnpacked(a));
  const within = (module: string): Overlay[] => used.filter(({ home }) => home === module);
  const calls = used.flatMap((overlay) => {
    const { home, uses } = overlay;
    // A module's overlay 0 is its unpacker.
    const index = within(home).indexOf(overlay) + (home ? 1 : 0);
    if (index >= (home ? Numbers.PerModule : Numbers.OfCore))
      throw new Error(`${home || 'the core'} has too many overlays`);
    const first = home ? Numbers.OfCore + modules.indexOf(home) * Numbers.PerModule : 0;
    return uses.map(({ start, end }) => ({ start, end, text: () => `$(${first + index})` }));
  });
  const textsOf = (module: string): string[] =>
    within(module).map(({ declaration }) => tokenised(`${asArrow(code, declaration, calls)};`));

  const texts = new Map(
    modules.map((module) => {
      const plain = unpacked && within(module).filter(isUnpacked).length;
      return [module, moduleFile(heading, textsOf(module), plain)];
    }),
  );
  const overlays = textsOf('');
  const core = overlays.join('');
  const table = startsOf(overlays, 0).toString('base64');
  const resident = hotNamesFirst(edited(code, [...cuts, ...calls])).replace(
    'OVERLAY_STARTS',
    table,
  );
  return texts.set('', `${heading}function $overlays(){${core}}\n${tokenised(resident)}\n`);
}
