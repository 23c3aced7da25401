// The types that a checkout's package exports, taken apart so that a wider one has the same facts.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

export function types(root: string) {
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const path = join(root, manifest.exports['.'].types);
  const program = ts.createProgram([path], { strict: true, lib: ['lib.es5.d.ts'], types: [] });
  const checker = program.getTypeChecker();
  const source = program.getSourceFile(path) as ts.SourceFile;
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(source) as ts.Symbol);

  /** A type that has a name goes by it, except where it is itself the subject. */
  function describe(type: ts.Type, at: string, subject = false): string[] {
    const named = type.aliasSymbol || (type.symbol && !type.symbol.name.startsWith('__'));
    if (type.isTypeParameter()) return [`${at}: a type parameter`];
    if (type.isUnion() && (subject || !named))
      return type.types.flatMap((member) => describe(member, at));
    if (!(type.flags & ts.TypeFlags.Object) || (named && !subject && !isCallable(type)))
      return [`${at}: ${checker.typeToString(type)}`];
    return [
      ...type.getCallSignatures().flatMap((signature) => describeCall(signature, at)),
      ...type
        .getProperties()
        .flatMap((member) => describe(checker.getTypeOfSymbol(member), `${at}.${member.name}`)),
    ];
  }

  const isCallable = (type: ts.Type) => type.getCallSignatures().length > 0;

  function describeCall(signature: ts.Signature, at: string): string[] {
    const { parameters } = signature;
    const optional = (parameter: ts.Symbol) =>
      checker.isOptionalParameter(parameter.valueDeclaration as ts.ParameterDeclaration);
    const counts = [...parameters.keys()].filter((i) => optional(parameters[i]));
    return [
      ...[...counts, parameters.length].map((count) => `${at} takes ${count} arguments`),
      ...parameters.flatMap((one, i) => describe(checker.getTypeOfSymbol(one), `${at}(${i + 1})`)),
      ...describe(signature.getReturnType(), `${at}()`),
    ];
  }

  const global = checker.resolveName('spindown', undefined, ts.SymbolFlags.Variable, false);
  return [
    ...exported.flatMap((one) => describe(checker.getDeclaredTypeOfSymbol(one), one.name, true)),
    ...(global ? describe(checker.getTypeOfSymbol(global), 'global spindown') : []),
  ];
}
