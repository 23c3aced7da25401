// The rollup plugins that turn compiled firmware into what a board stores.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { OutputChunk, Plugin } from 'rollup';
import { minify } from 'terser';
import type { Board } from '../../firmware/board/boards.js';
import { espruinoGlobals, publicNames } from './declarations.js';
import { espruinoProblems } from './espruino-check.js';
import { inlined } from './inline.js';
import { COMPILED, KERNEL, nativeKernel } from './kernel.js';
import { type Homes, splitOverlays } from './overlays.js';
import { taggedFunctions } from './source.js';

const MODULES = join(COMPILED, 'modules');
const INSTALLERS = join(COMPILED, 'modules/installers.js');

/** Puts a known board's machine code and pins in place of the portable ones. */
export function forBoard(board: Board): Plugin {
  return {
    name: 'board',
    load(id) {
      if (id === KERNEL) return nativeKernel(board);
      if (id !== join(COMPILED, 'board/wiring.js')) return null;
      return `export function wiring() { return ${JSON.stringify(board.wiring)}; }`;
    },
  };
}

/** Writes what firmware/modules/installers.d.ts declares. */
export function withInstallers(): Plugin {
  return {
    name: 'installers',
    resolveId: (source) => (source.endsWith('/installers.js') ? INSTALLERS : null),
    load(id) {
      if (id !== INSTALLERS) return null;
      const names = readdirSync('firmware/modules')
        .flatMap((file) => file.match(/^([\w-]+)\.ts$/)?.[1] ?? [])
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

/** Minifies, and says where the overlays belong under their new names. */
async function minified(chunk: OutputChunk): Promise<{ code: string; homes: Homes }> {
  const nameCache = { vars: { props: {} as Record<string, string> } };
  const source = inlined(chunk.code.replace(/^export \{ \$ \};$/m, ''));
  const { code = '' } = await minify(source, {
    // As ES5, so that no name of an overlay ends up as a shorthand property.
    ecma: 5,
    nameCache,
    // The interpreter would read an inlined function again each time that it passed it.
    compress: { passes: 2, reduce_funcs: false, inline: 0, typeofs: false },
    mangle: {
      toplevel: true,
      eval: true,
      reserved: source.match(/\$\w*/g) ?? [],
      properties: { builtins: true, reserved: publicNames() },
    },
    format: { ascii_only: true },
  });
  const homes: Homes = new Map();
  for (const [id, module] of Object.entries(chunk.modules)) {
    const home = id.startsWith(MODULES) ? relative(MODULES, id).replace(/[\\/.].*/, '') : '';
    for (const { name, tags } of taggedFunctions(module.code ?? '')) {
      if (!tags.includes('@resident')) homes.set(nameCache.vars.props[`$${name}`], home);
    }
  }
  return { code, homes };
}

/**
 * Writes the Storage files: `spindown`, and one for each optional module. Fails on anything that
 * Espruino lacks, or if `spindown` is over `limitBytes`.
 */
export function forEspruino(limitBytes = Infinity): Plugin {
  return {
    name: 'espruino',
    async generateBundle(_options, bundle) {
      const [[fileName, chunk]] = Object.entries(bundle);
      delete bundle[fileName];
      const { code, homes } = await minified(chunk as OutputChunk);
      const id = createHash('sha256').update(code).digest('hex').slice(0, 8);
      const files = splitOverlays(code.replace('BUILD_ID', id), homes, `//${id} spindown\n`);

      const main = files.get('') ?? '';
      const globals = espruinoGlobals().add('$overlays');
      const problems = [code, main].flatMap((text) => espruinoProblems(text, globals));
      if (main.length > limitBytes) problems.push(`${main.length} bytes is over ${limitBytes}`);
      if (problems.length) this.error(problems.join('\n'));
      for (const [module, source] of files) {
        this.emitFile({
          type: 'asset',
          fileName: module ? `spindown.${module}` : 'spindown',
          source,
        });
      }
    },
  };
}
