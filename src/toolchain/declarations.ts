// What the firmware's .d.ts files name: all that the world outside a bundle can see or supply.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Node, SourceFile } from 'typescript';
import { ts } from './typescript.js';

function parse(path: string): SourceFile {
  return ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest);
}

/** Property names that must survive minification. */
export function publicNames(): string[] {
  const names = new Set(['\xFFcod', '\xFFsco']);
  const visit = (node: Node): void => {
    if (ts.isStringLiteral(node)) names.add(node.text);
    if ((ts.isTypeElement(node) || ts.isClassElement(node)) && node.name) {
      if (ts.isIdentifier(node.name)) names.add(node.name.text);
    }
    node.forEachChild(visit);
  };
  for (const file of readdirSync('firmware', { recursive: true, encoding: 'utf8' })) {
    if (file.endsWith('.d.ts')) visit(parse(join('firmware', file)));
  }
  return [...names];
}

export function espruinoGlobals(): Set<string> {
  const names = parse('firmware/espruino/globals.d.ts').statements.flatMap((node) => {
    if (ts.isVariableStatement(node)) return node.declarationList.declarations.map((d) => d.name);
    return ts.isFunctionDeclaration(node) || ts.isClassDeclaration(node) ? (node.name ?? []) : [];
  });
  return new Set(['undefined', ...names.filter(ts.isIdentifier).map((name) => name.text)]);
}
