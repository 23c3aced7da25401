// Joins the compiled modules of page/, and what they import, into one script. An installed package
// has no bundler, so they keep to the forms below: named imports, and `export` on a declaration.
import { readFileSync } from 'node:fs';

const IMPORT = /^import (\{[^}]*\}) from '(\.[^']*)';$/gm;
const EXPORT = /^export ((?:async )?(?:function|const|class) (\w+))/gm;
/** The page has it as a global. */
const UPLOT_IMPORT = "import uPlot from 'uplot';";

export function pageScript(): string {
  const names = new Map<string, string>();
  const modules: string[] = [];
  const link = (url: URL): string => {
    const known = names.get(url.href);
    if (known) return known;
    const name = `module${names.size}`;
    names.set(url.href, name);
    const source = readFileSync(url, 'utf8');
    const exported = [...source.matchAll(EXPORT)].map((match) => match[2]);
    const body = source
      .replace(UPLOT_IMPORT, '')
      .replace(EXPORT, '$1')
      .replace(IMPORT, (_, list, path) => `const ${list} = ${link(new URL(path, url))};`);
    modules.push(`const ${name} = (() => {\n${body}\nreturn { ${exported.join(', ')} };\n})();`);
    return name;
  };
  link(new URL('page/main.js', import.meta.url));
  return modules.join('\n');
}
