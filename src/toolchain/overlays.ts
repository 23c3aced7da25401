// Cuts a minified program into its resident part and its overlays. See firmware/espruino/overlays.ts.
//
// The main file is the heading, a function whose body is the core's overlays, and the resident part.
// A module's file is the heading, a table of where each of its overlays begins, and those overlays.
import { type FunctionDeclaration, tokenizer } from 'acorn';
import { type Edit, edited, parseScript, references, topLevelUses } from './source.js';
import { tokenFor } from './tokens.js';

/** The overlays by name, each with its module's name, or `CORE`. */
export type Homes = Map<string, string>;
export const CORE = '';

/** The names that the firmware declares, and leaves to the build. */
export const SUPPLIED = ['$overlays', '$STARTS', '$MODULES', '$APPENDIX'];
/** Stands for the eight digits that name a build, which are known last. */
export const BUILD_ID = 'BUILD_ID';
const HEADING = `//${BUILD_ID} spindown\n`;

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

/** An arrow function that is only an expression is the quickest for Espruino to make and to call. */
function asArrow(code: string, { params, body }: FunctionDeclaration, calls: Edit[]): string {
  const names = params.map(({ start, end }) => code.slice(start, end));
  const [first] = body.body;
  const value = body.body.length === 1 && first.type === 'ReturnStatement' && first.argument;
  const { start, end } = value || body;
  const text = edited(code, calls, start, end);
  const enclosed = value && (value.type === 'SequenceExpression' || text.startsWith('{'));
  return `${names.length === 1 ? names : `(${names})`}=>${enclosed ? `(${text})` : text};`;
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
  // Among equals the upper layers come first, since the way of a request lies in those.
  const names = [...counts]
    .reverse()
    .sort((a, b) => b[1] - a[1])
    .map(([name]) => name);
  return (names.length ? `var ${names};` : '') + code;
}

/** Where each of the texts begins, and the last one ends, if they follow each other from `first` on. */
function startsOf(texts: string[], first: number): Buffer {
  const table = Buffer.alloc(2 * (texts.length + 1));
  let start = first;
  for (const [i, { length }] of [...texts, ''].entries()) {
    table.writeUInt16LE(start, 2 * i);
    start += length;
  }
  return table;
}

function mainFile(resident: string, overlays: string[]): string {
  const starts = JSON.stringify(startsOf(overlays, 0).toString('base64'));
  const program = tokenised(hotNamesFirst(resident).replace('$STARTS', starts));
  return `${HEADING}function $overlays(){${overlays.join('')}}\n${program}\n`;
}

function moduleFile(overlays: string[]): string {
  const starts = startsOf(overlays, HEADING.length + 2 * (overlays.length + 1));
  const file = HEADING + starts.toString('latin1') + overlays.join('');
  // The board takes the whole file for an array of 16-bit words.
  return file.length % 2 ? `${file} ` : file;
}

/** The files, by their modules' names. */
export function splitOverlays(source: string, homes: Homes): Map<string, string> {
  const modules = [...new Set([CORE, ...homes.values()])].sort();
  const code = source.replace('$MODULES', JSON.stringify(modules));
  const program = parseScript(code);
  const topLevel = topLevelUses(program);

  const overlays = modules.map((): FunctionDeclaration[] => []);
  const cuts: Edit[] = [];
  const calls: Edit[] = [];
  for (const node of program.body) {
    if (node.type !== 'FunctionDeclaration') continue;
    const home = homes.get(node.id.name);
    if (home === undefined) continue;
    cuts.push({ start: node.start, end: node.end, text: () => '' });
    const uses = topLevel.get(node.id.name);
    // Inlining may have left it without any.
    if (!uses) continue;
    const module = modules.indexOf(home);
    const index = overlays[module].length;
    const call = home === CORE ? `$(${index})` : `$(${index},${module})`;
    overlays[module].push(node);
    for (const { start, end } of uses) calls.push({ start, end, text: () => call });
  }

  const resident = edited(code, [...cuts, ...calls]);
  const files = modules.map((name, module) => {
    const texts = overlays[module].map((node) => tokenised(asArrow(code, node, calls)));
    return [name, name === CORE ? mainFile(resident, texts) : moduleFile(texts)] as const;
  });
  return new Map(files);
}
