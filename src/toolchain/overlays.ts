// Cuts a minified program into its resident part and its overlays. See firmware/espruino/overlays.ts.
import type { FunctionDeclaration, Program } from 'acorn';
import { type Edit, edited, parseScript, references } from './source.js';

/** The overlays by name, each with its module's name, or '' for the core. */
export type Homes = Map<string, string>;

interface Overlay {
  home: string;
  declaration: FunctionDeclaration;
  at: number;
  length: number;
}

/** An edit for each use of an overlay's name. */
function uses(program: Program, overlays: Map<string, Overlay>): Edit[] {
  return references(program).flatMap(({ name, start, end, topLevel }) => {
    const overlay = topLevel && overlays.get(name);
    if (!overlay) return [];
    const module = overlay.home && `,"${overlay.home}"`;
    return { start, end, text: () => `$(${overlay.at},${overlay.length}${module})` };
  });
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
export function splitOverlays(code: string, homes: Homes, heading: string): Map<string, string> {
  const program = parseScript(code);
  const overlays = new Map<string, Overlay>();
  for (const declaration of program.body) {
    if (declaration.type !== 'FunctionDeclaration') continue;
    const home = homes.get(declaration.id.name);
    if (home !== undefined)
      overlays.set(declaration.id.name, { home, declaration, at: 0, length: 0 });
  }
  const calls = uses(program, overlays);

  // What was inlined everywhere has no use left.
  const used = new Set(references(program).map(({ name, topLevel }) => topLevel && name));

  // Each use spells out a place, so the places move until their digits have settled.
  const texts = new Map<string, string>();
  for (let moved = true; moved; ) {
    moved = false;
    texts.clear();
    for (const overlay of overlays.values()) {
      const { id, end } = overlay.declaration;
      if (!used.has(id.name)) continue;
      const before = texts.get(overlay.home) ?? (overlay.home && heading);
      const text = `(function${edited(code, calls, id.end, end)})`;
      moved ||= overlay.at !== before.length || overlay.length !== text.length;
      Object.assign(overlay, { at: before.length, length: text.length });
      texts.set(overlay.home, `${before}${text};\n`);
    }
  }

  const cuts = [...overlays.values()].map(({ declaration: { start, end } }) => ({
    start,
    end,
    text: () => '',
  }));
  const resident = hotNamesFirst(edited(code, [...cuts, ...calls]));
  return texts.set('', `${heading}function $overlays(){${texts.get('') ?? ''}}\n${resident}\n`);
}
