// A surface is a list of facts, each a line of text. One that is added to still has them all.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
const EXISTS = ' exists';

export const distinct = (facts: string[]) => [...new Set(facts)].sort();

/** A compiled file of the built checkout at `root`, under the first of these names that it has. */
export function compiled(root: string, ...names: string[]) {
  const paths = names.map((name) => join(root, 'dist', name));
  return import(pathToFileURL(paths.find(existsSync) ?? paths[0]).href);
}

/** The path and the type of every field. Null tells no type. */
export function fieldsOf(value: unknown, path: string): string[] {
  if (value === null || value === undefined) return [`${path}${EXISTS}`];
  if (typeof value !== 'object') return [`${path}${EXISTS}`, `${path}: ${typeof value}`];
  const inner = Array.isArray(value)
    ? [`${path}: array`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))]
    : Object.entries(value).flatMap(([key, item]) => fieldsOf(item, `${path}.${key}`));
  return [`${path}${EXISTS}`, ...inner];
}

/** Without saying that a field exists where a fact about it does. For the stored lists, to keep them short. */
export function shortened(facts: string[]) {
  const all = distinct(facts);
  const described = (path: string) =>
    all.some((other) => other.startsWith(`${path}: `) || other.startsWith(`${path}.`));
  return all.filter((fact) => !(fact.endsWith(EXISTS) && described(fact.slice(0, -EXISTS.length))));
}
