// The rollup plugins that turn compiled firmware into what a board stores.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type { OutputChunk, Plugin } from 'rollup';
import { minify } from 'terser';
import type { Board } from '../../firmware/board/boards.js';
import { withAppendix } from './appendix.js';
import { withConstants } from './constants.js';
import { espruinoGlobals, publicNames } from './declarations.js';
import { espruinoProblems } from './espruino-check.js';
import { withExpressionBodies } from './expression-bodies.js';
import { flattened } from './flatten.js';
import { inlined } from './inline.js';
import { COMPILED, KERNEL, nativeKernel, PRIMITIVES } from './kernel.js';
import { BUILD_ID, CORE, type Homes, SUPPLIED, splitOverlays } from './overlays.js';
import { edited, parseModule, parseScript, replacingNames, taggedFunctions } from './source.js';
import { untokenised } from './tokens.js';

const MODULES = join(COMPILED, 'modules');
const INSTALLERS = join(MODULES, 'installers.js');

/** Puts a known board's machine code and pins in place of the portable ones. */
export async function forBoard(board: Board, ...kernelPlugins: Plugin[]): Promise<Plugin[]> {
  const { bytes, modules } = await nativeKernel(board, kernelPlugins);
  const wiring = `export function wiring() { return ${JSON.stringify(board.wiring)}; }`;
  modules.set(join(COMPILED, 'board/wiring.js'), wiring);
  // The portable primitives look up their pins at once, which would keep those in RAM.
  const unused = (code: string, id: string) =>
    id === PRIMITIVES ? { code, moduleSideEffects: false } : null;
  return [
    { name: 'board', load: (id) => modules.get(id), transform: unused },
    forEspruino(board.bundleLimitBytes, bytes),
  ];
}

/**
 * For a board that interprets the kernel. That is written in many small functions, each of which
 * would take a millisecond to make. So those that are a single `return` are inlined.
 */
export function withKernelInlined(): Plugin {
  return {
    name: 'kernel',
    transform(code, id) {
      if (!id.startsWith(dirname(KERNEL))) return null;
      const tags = parseModule(code).body.flatMap((node) => {
        const declaration = node.type === 'ExportNamedDeclaration' ? node.declaration : node;
        if (declaration?.type !== 'FunctionDeclaration') return [];
        const tagged = /@\w+ \*\/\s*$/.test(code.slice(0, node.start));
        if (tagged || declaration.body.body[0]?.type !== 'ReturnStatement') return [];
        return { start: node.start, end: node.start, text: () => '/** @inline */ ' };
      });
      return edited(code, tags);
    },
  };
}

/** Writes what firmware/modules/installers.d.ts declares, for all modules but those that are `omitted`. */
export function withInstallers(omitted: string[] = []): Plugin {
  return {
    name: 'installers',
    resolveId: (source) => (source === './modules/installers.js' ? INSTALLERS : null),
    load(id) {
      if (id !== INSTALLERS) return null;
      const names = readdirSync('firmware/modules')
        .flatMap((file) => file.match(/^([\w-]+)\.ts$/)?.[1] ?? [])
        .filter((name) => !omitted.includes(name))
        .filter((name) =>
          /^export function install\(/m.test(readFileSync(join(MODULES, `${name}.js`), 'utf8')),
        );
      const imports = names.map(
        (name, i) => `import { install as install${i} } from './${name}.js';`,
      );
      const cases = names.map((name, i) => `if (name === '${name}') return install${i};`);
      return `${imports.join('\n')}\nexport function installerOf(name) { ${cases.join('\n')} }`;
    },
  };
}

/** Where each overlay belongs. */
function homesIn(chunk: OutputChunk): Homes {
  const homes: Homes = new Map();
  for (const [id, module] of Object.entries(chunk.modules)) {
    const optional = id.startsWith(MODULES) && id !== INSTALLERS;
    const home = optional ? relative(MODULES, id).replace(/[\\/.].*/, '') : CORE;
    for (const { name, tags } of taggedFunctions(module.code ?? '')) {
      if (!tags.includes('@resident')) homes.set(`$${name}`, home);
    }
  }
  return homes;
}

/**
 * Declares all top-level names with `var`. Only then does the minifier merge an assignment into the
 * next use of its variable, and only then can a name be declared ahead of the others.
 */
function withVar(code: string): string {
  const edits = parseScript(code).body.flatMap((node) =>
    node.type === 'VariableDeclaration'
      ? { start: node.start, end: node.start + node.kind.length, text: () => 'var' }
      : [],
  );
  return edited(code, edits);
}

/** A name with a `$` is not shortened. The overlays' are about to go, and leave the short ones free. */
async function minified(chunk: OutputChunk, homes: Homes): Promise<string> {
  const script = chunk.code.replace('export { $ };', '');
  const plain = withVar(withConstants(inlined(flattened(script))));
  const program = parseScript(plain);
  const marked = (name: string): string | undefined =>
    homes.has(`$${name}`) ? `$${name}` : undefined;
  const declarations = program.body.flatMap((node) => {
    if (node.type !== 'FunctionDeclaration') return [];
    return { ...node.id, text: () => marked(node.id.name) ?? node.id.name };
  });
  const source = edited(plain, [...declarations, ...replacingNames(program, marked)]);
  const { code = '' } = await minify(source, {
    // As ES5, so that no name of an overlay ends up as a shorthand property.
    ecma: 5,
    // The interpreter would read an inlined function again each time that it passed it.
    // And it reads a string that follows a skipped block as empty, so `x === "a"` must not be turned round.
    compress: { passes: 2, reduce_funcs: false, inline: 0, typeofs: false, lhs_constants: false },
    mangle: {
      toplevel: true,
      eval: true,
      reserved: source.match(/\$[\w$]*/g) ?? [],
      properties: { builtins: true, reserved: publicNames() },
    },
    format: { ascii_only: true },
  });
  return withExpressionBodies(code);
}

/**
 * Writes the board's files: `spindown`, and one for each optional module. Fails on anything that
 * Espruino lacks, or if `spindown` is over `limitBytes`.
 */
export function forEspruino(limitBytes = Infinity, machineCode?: Buffer): Plugin {
  return {
    name: 'espruino',
    async generateBundle(_options, bundle) {
      const [[fileName, chunk]] = Object.entries(bundle) as [string, OutputChunk][];
      delete bundle[fileName];
      const homes = homesIn(chunk);
      const code = await minified(chunk, homes);
      const files = splitOverlays(code, homes);
      const program = files.get(CORE) as string;
      const main = withAppendix(program, machineCode);
      files.set(CORE, main);

      const globals = new Set([...espruinoGlobals(), ...SUPPLIED]);
      const texts = [code, untokenised(program)];
      const problems = texts.flatMap((text) => espruinoProblems(text, globals));
      if (main.length > limitBytes) problems.push(`${main.length} bytes is over ${limitBytes}`);
      if (problems.length) this.error(problems.join('\n'));

      const hash = createHash('sha256').update([...files.values()].join(''), 'latin1');
      const id = hash.digest('hex').slice(0, BUILD_ID.length);
      for (const [module, source] of files) {
        this.emitFile({
          type: 'asset',
          fileName: module === CORE ? 'spindown' : `spindown.${module}`,
          source: Buffer.from(source.replaceAll(BUILD_ID, id), 'latin1'),
        });
      }
    },
  };
}
