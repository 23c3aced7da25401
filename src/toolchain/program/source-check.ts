// Reads a program's source with its types, for what no translation could make Espruino run.
import ts from 'typescript';
import { lacksMember, regExpProblem, STANDARD_GLOBALS, TYPED_ARRAY } from './library.js';
import type { Problem } from './places.js';

/** Each gives what Espruino lacks in a node, if anything. */
type Rule = (node: ts.Node, types: Types) => string | false | undefined;

interface Types {
  checker: ts.TypeChecker;
  /** The declaration of what a node names, if that is in the standard library. */
  standard(node: ts.Node): ts.Declaration | undefined;
  nameOf(node: ts.Node): string;
}

const isAssigned = ({ parent, pos }: ts.Node): boolean =>
  (ts.isBinaryExpression(parent) &&
    parent.left.pos === pos &&
    parent.operatorToken.kind >= ts.SyntaxKind.FirstAssignment &&
    parent.operatorToken.kind <= ts.SyntaxKind.LastAssignment) ||
  ts.isPostfixUnaryExpression(parent);

function inLibrary(node: ts.Node, { standard, nameOf }: Types): string | false | undefined {
  if (ts.isPropertyAccessExpression(node)) {
    const owner = standard(node.name)?.parent;
    const member = node.name.text;
    if (!owner || !ts.isInterfaceDeclaration(owner)) return;
    if (member === 'length' && isAssigned(node)) return 'setting length: use splice';
    if (member === 'slice' && TYPED_ARRAY.test(owner.name.text))
      return "a typed array's slice (it gives a plain array): use subarray";
    // A program may add to a prototype, but finds no built-in method there.
    if (member === 'prototype' && isAssigned(node.parent)) return;
    const title = nameOf(node.expression).replace(/Constructor$/, '');
    return !isAssigned(node) && lacksMember(owner.name.text, member) && `${title}.${member}`;
  }
  if (!ts.isIdentifier(node) || STANDARD_GLOBALS.has(node.text)) return;
  if (ts.isTypeOfExpression(node.parent)) return;
  const declaration = standard(node);
  return declaration && !ts.isTypeElement(declaration) && node.text;
}

const RULES: Rule[] = [
  inLibrary,
  (node) => 'asteriskToken' in node && !!node.asteriskToken && 'generators',
  (node) => ts.isForOfStatement(node) && node.awaitModifier && 'for await',
  (node) => ts.isBigIntLiteral(node) && 'BigInt',
  (node) => ts.isTaggedTemplateExpression(node) && 'tagged templates',
  (node) => ts.isPrivateIdentifier(node) && `private names such as ${node.text}`,
  (node) => ts.isDecorator(node) && 'decorators',
  (node) => ts.isMetaProperty(node) && node.getText(),
  (node) =>
    ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword && 'import()',
  (node) => {
    const problem = ts.isRegularExpressionLiteral(node) && regExpProblem(node.text);
    return problem && `${problem} in this place of a regular expression`;
  },
  (node, { standard }) =>
    ts.isHeritageClause(node) &&
    node.token === ts.SyntaxKind.ExtendsKeyword &&
    standard(node.types[0].expression) &&
    `classes that extend ${node.types[0].getText()}`,
  (node, { checker, nameOf }) =>
    ts.isBinaryExpression(node) &&
    checker.getTypeAtLocation(node) === checker.getStringType() &&
    [node.left, node.right].some((side) => nameOf(side) === 'Date') &&
    'adding a Date to a string (it adds the milliseconds): use toISOString',
  (node, { checker }) =>
    ts.isForInStatement(node) &&
    checker.getTypeAtLocation(node.expression).isClass() &&
    'for…in over an object of a class (it gives the methods too): use Object.keys',
  (node) =>
    ts.isPropertyAccessExpression(node) &&
    node.getText() === 'arguments.length' &&
    'arguments.length (it counts missing arguments too): use ...rest',
  (node) =>
    ts.isFunctionDeclaration(node) &&
    node.name?.text === 'onInit' &&
    node.getSourceFile().text.match(/\bonInit\b/g)?.length === 1 &&
    "a way to find onInit, since a program's names are not global: call it yourself",
];

/** Types and what is only declared leave nothing to run. */
function isErased(node: ts.Node): boolean {
  const declared = ts.getCombinedModifierFlags(node as ts.Declaration) & ts.ModifierFlags.Ambient;
  return !!declared || ts.isInterfaceDeclaration(node) || ts.isTypeNode(node);
}

/** A member is judged only where its object's type is known, which in JavaScript it may not be. */
export function sourceProblems(files: string[]): Problem[] {
  const program = ts.createProgram(files, {
    allowJs: true,
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.Preserve,
    moduleDetection: ts.ModuleDetectionKind.Force,
    lib: ['lib.esnext.d.ts'],
    types: [],
  });
  const checker = program.getTypeChecker();
  const types: Types = {
    checker,
    standard(node) {
      const declaration = checker.getSymbolAtLocation(node)?.declarations?.[0];
      const known = declaration && program.isSourceFileDefaultLibrary(declaration.getSourceFile());
      return known ? declaration : undefined;
    },
    nameOf: (node) => checker.getApparentType(checker.getTypeAtLocation(node)).symbol?.name ?? '',
  };
  const problems: Problem[] = [];
  for (const file of files) {
    const source = program.getSourceFile(file);
    const visit = (node: ts.Node): void => {
      if (!source || isErased(node)) return;
      const lacking = RULES.map((rule) => rule(node, types)).find(Boolean);
      const start = (ts.isPropertyAccessExpression(node) ? node.name : node).getStart();
      const { line, character } = source.getLineAndCharacterOfPosition(start);
      const place = { file, line: line + 1, column: character };
      if (lacking) problems.push({ place, text: `Espruino lacks ${lacking}` });
      node.forEachChild(visit);
    };
    source?.forEachChild(visit);
  }
  return problems;
}
