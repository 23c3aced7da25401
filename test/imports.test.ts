// Which file may import which. An import of types alone counts like any other.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

type Graph = Map<string, string[]>;

function importsOf(file: string) {
  const { importedFiles } = ts.preProcessFile(readFileSync(file, 'utf8'));
  return importedFiles
    .filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => posix.join(posix.dirname(file), fileName).replace(/\.js$/, ''))
    .map((stem) => [`${stem}.ts`, `${stem}.d.ts`].find(existsSync) ?? `${stem}.js`);
}

function graphOf(folder: string): Graph {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => `${folder}/${file.replaceAll('\\', '/')}`);
  return new Map(files.map((file) => [file, importsOf(file)]));
}

/** At least one circle of each knot. */
function circlesIn(graph: Graph) {
  const circles: string[] = [];
  const visited = new Set<string>();
  const visit = (file: string, path: string[]) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const target of graph.get(file) ?? []) visit(target, [...path, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return circles;
}

function reachedFrom(graph: Graph, files: string[]) {
  const reached = new Set(files);
  for (const file of reached) for (const target of graph.get(file) ?? []) reached.add(target);
  return [...reached];
}

it('finds a circle, and sees an import of types', () => {
  const graph = new Map(Object.entries({ a: ['b', 'd'], b: ['c', 'd'], c: ['b'], d: [] }));
  expect(circlesIn(graph)).toEqual(['b > c > b']);
  expect(importsOf('src/link/flash/copies.ts')).toContain('src/link/flash/contents.ts');
});

it.each(['src', 'firmware', 'hw', 'benchmarks', 'test'])('%s/ has no import circle', (folder) => {
  expect(circlesIn(graphOf(folder))).toEqual([]);
});

it.each(['src/formats/', 'src/link/'])('%s needs nothing of src/virtual/, however far', (layer) => {
  const graph = graphOf('src');
  const own = [...graph.keys()].filter((file) => file.startsWith(layer));
  expect(reachedFrom(graph, own).filter((file) => file.startsWith('src/virtual/'))).toEqual([]);
});
