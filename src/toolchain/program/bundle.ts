// Joins a program and its local imports into one module of today's JavaScript.
import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, resolve } from 'node:path';
import { type Plugin, type RollupError, rollup } from 'rollup';
import ts from 'typescript';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import { utf16Label } from '../../formats/text/encoding.js';
import { type Edit, edited } from '../source.js';
import { type Mapped, type Place, refusal, through } from './places.js';

/** Begins the id of a module that the board has. */
const ON_BOARD = '\0board:';
const SOURCE = /\.([cm]?[jt]s|json)$/;

export interface Bundle extends Mapped {
  files: string[];
  /** The modules that it imports from the board, and where. */
  modules: Map<string, Place>;
}

export const isLocal = (name: string): boolean => /^\.\.?(\/|$)/.test(name) || isAbsolute(name);
const isFile = (path: string): boolean => !!statSync(path, { throwIfNoEntry: false })?.isFile();

/** As TypeScript finds it: `./a.js` and `./a` may both mean `./a.ts`. */
function findFile(path: string): string | undefined {
  const endings = ['.ts', '.js', '/index.ts', '/index.js'];
  const guesses = [
    path.replace(/\.([cm]?)js$/, '.$1ts'),
    path,
    ...endings.map((end) => path + end),
  ];
  return guesses.find((guess) => SOURCE.test(guess) && isFile(guess));
}

/** Espruino's strings are bytes, so text becomes UTF-8. An escape such as `\xff` stays one byte. */
function withByteStrings(file: string, text: string): string {
  const edits: Edit[] = [];
  const asBytes = (characters: string): string =>
    Buffer.from(characters).toString('hex').replace(/../g, '\\x$&');
  const spelled = (match: string, braced?: string): string => {
    if (!/^\\u|^\P{ASCII}/u.test(match)) return match;
    if (braced) return asBytes(String.fromCodePoint(Number.parseInt(braced, 16)));
    return asBytes(match[0] === '\\' ? JSON.parse(`"${match}"`) : match);
  };
  const visit = (node: ts.Node): void => {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return;
    if (ts.isLiteralExpression(node) || ts.isTemplateLiteralToken(node)) {
      const pieces =
        /\\u\{(10[\da-f]{4}|[\da-f]{1,5})\}|(?:\\u[\da-f]{4})+|\\\p{ASCII}|\P{ASCII}/gu;
      const literal = node.getText().replace(/(?<!\\)\\u[\dA-Fa-f{}]{4}/g, (u) => u.toLowerCase());
      edits.push({
        start: node.getStart(),
        end: node.end,
        text: () => literal.replace(pieces, spelled),
      });
    }
    node.forEachChild(visit);
  };
  visit(ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true));
  return edited(text, edits);
}

/** A legacy code page is not guessed at: the program's strings would change with it. */
function textOf(file: string): string {
  const bytes = readFileSync(file);
  const utf16 = utf16Label(bytes);
  const text = new TextDecoder(utf16 ?? 'utf-8').decode(bytes);
  if (utf16 || isUtf8(bytes)) return text;
  const line = text.slice(0, text.indexOf('\ufffd')).split('\n').length;
  throw refusal([{ place: { file, line, column: 0 }, text: 'this is not UTF-8; save it as that' }]);
}

function withoutTypes(file: string): Mapped {
  const json = file.endsWith('.json');
  const fileName = file.replace(/\.[cm]?([jt])s(on)?$/, '.$1s');
  const text = (json ? 'export default ' : '') + textOf(file);
  const output = ts.transpileModule(withByteStrings(fileName, text), {
    fileName,
    reportDiagnostics: true,
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ESNext,
      useDefineForClassFields: false,
      removeComments: true,
      sourceMap: true,
    },
  });
  const [error] = output.diagnostics ?? [];
  if (error) {
    const line = (error.file?.getLineAndCharacterOfPosition(error.start ?? 0).line ?? 0) + 1;
    const text = ts.flattenDiagnosticMessageText(error.messageText, ' ');
    throw refusal([{ place: { file, line, column: 0 }, text }]);
  }
  const locate = through(output.sourceMapText as string, (place) => ({ ...place, file }));
  return { code: output.outputText, locate };
}

function placeOfImport(file: string, name: string): Place {
  const text = textOf(file);
  const found = ts.preProcessFile(text).importedFiles.find(({ fileName }) => fileName === name);
  return { file, line: text.slice(0, found?.pos ?? 0).split('\n').length, column: 0 };
}

export async function bundle(entry: string): Promise<Bundle> {
  if (!isFile(entry)) throw new UserError(`there is no file ${printable(entry)}`);
  if (!/\.[cm]?[jt]s$/.test(entry))
    throw new UserError(`${printable(entry)} is no program: its name must end in .ts or .js`);
  const sources = new Map<string, Mapped>();
  const modules = new Map<string, Place>();
  // Not in `load`, whose errors rollup rewords.
  const read = (file: string): string => {
    if (!sources.has(file)) sources.set(file, withoutTypes(file));
    return file;
  };
  const plugin: Plugin = {
    name: 'program',
    resolveId(name, importer) {
      if (!importer) return read(resolve(name));
      const place = placeOfImport(importer, name);
      if (!isLocal(name)) {
        modules.set(name, place);
        return { id: ON_BOARD + name, syntheticNamedExports: true };
      }
      const file = findFile(resolve(dirname(importer), name));
      if (file) return read(file);
      throw refusal([{ place, text: `there is no TypeScript, JavaScript or JSON file ${name}` }]);
    },
    resolveDynamicImport: () => false,
    load(id) {
      if (id.startsWith(ON_BOARD))
        return `export default require(${JSON.stringify(id.slice(ON_BOARD.length))});`;
      return sources.get(id)?.code;
    },
  };
  const inSource = (place: Place): Place | undefined =>
    sources.get(resolve(place.file))?.locate(place);
  try {
    const build = await rollup({
      input: entry,
      plugins: [plugin],
      preserveEntrySignatures: false,
      treeshake: { tryCatchDeoptimization: true, correctVarValueBeforeDeclaration: true },
      onLog(_level, log) {
        if (log.code === 'MISSING_EXPORT') throw Object.assign(new Error(log.message), log);
      },
    });
    const [{ code, map }] = (await build.generate({ sourcemap: 'hidden', freeze: false })).output;
    return { code, locate: through(`${map}`, inSource), files: [...sources.keys()], modules };
  } catch (error) {
    const { loc, message } = error as RollupError;
    if (error instanceof UserError || !loc?.file) throw error;
    const text = message.replace(/^.*? \(\d+:\d+\): | \(Note that.*/g, '');
    throw refusal([{ place: inSource({ ...loc, file: loc.file }), text }]);
  }
}
