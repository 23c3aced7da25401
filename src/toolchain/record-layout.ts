// Where the fields of a record in memory lie. The rules are in firmware/kernel/records.ts.
import type { InterfaceDeclaration, Node, Type, TypeChecker, TypeNode } from 'typescript';
import { ts } from './typescript.js';

export const WORD_BITS = 32;

export interface Field {
  declaration: Node;
  /** From the start of the record. */
  firstBit: number;
  width: number;
  isBoolean: boolean;
}

export function refuse(node: Node, why: string): never {
  const file = node.getSourceFile();
  const { line } = file.getLineAndCharacterOfPosition(node.getStart());
  throw new Error(`${file.fileName}:${line + 1}: ${why}`);
}

const wordsFor = (bits: number): number => Math.ceil(bits / WORD_BITS);

function endOf(fields: Field[]): number {
  const last = fields.at(-1);
  return last ? last.firstBit + last.width : 0;
}

export class Layouts {
  constructor(private readonly checker: TypeChecker) {}

  /** The interface, if the type is a record in memory. */
  recordOf(type: Type | undefined): InterfaceDeclaration | undefined {
    if (!type?.getProperty('$inMemory')) return undefined;
    return type.getSymbol()?.declarations?.find(ts.isInterfaceDeclaration);
  }

  bytesOf(record: InterfaceDeclaration): number {
    return 4 * wordsFor(endOf(this.fieldsOf(record)));
  }

  /** Those of the record that it extends, and then its own. */
  fieldsOf(record: InterfaceDeclaration): Field[] {
    const [base, another] = record.heritageClauses?.[0].types ?? [];
    if (!base) return [];
    const extended = !another && this.recordOf(this.checker.getTypeAtLocation(base));
    const fields = this.fieldsOf(extended || refuse(record, 'a record extends one other record'));
    for (const member of record.members) {
      if (!ts.isPropertySignature(member) || !member.type || member.questionToken)
        refuse(member, 'a record has only plain fields');
      const isBoolean = this.is(member.type, ts.TypeFlags.BooleanLike);
      const width = this.bitsIn(member.type) ?? (isBoolean ? 1 : this.word(member.type));
      const free = endOf(fields);
      const straddles = (free % WORD_BITS) + width > WORD_BITS;
      const firstBit = straddles ? WORD_BITS * wordsFor(free) : free;
      fields.push({ declaration: member, firstBit, width, isBoolean });
    }
    return fields;
  }

  private is(node: TypeNode, flags: number): boolean {
    const type = this.checker.getTypeFromTypeNode(node);
    return (type.isUnion() ? type.types : [type]).every((part) => part.flags & flags);
  }

  private word(node: TypeNode): number {
    const isAddress = this.recordOf(this.checker.getTypeFromTypeNode(node));
    if (isAddress || this.is(node, ts.TypeFlags.NumberLike)) return WORD_BITS;
    return refuse(node, 'a field is a number, an enum, a boolean, Bits or a record');
  }

  /** The N of `Bits<N>`, also by way of an alias. The type itself has forgotten it. */
  private bitsIn(node: TypeNode): number | undefined {
    if (!ts.isTypeReferenceNode(node)) return undefined;
    const alias = declarationOf(node.typeName, this.checker);
    if (!alias || !ts.isTypeAliasDeclaration(alias)) return undefined;
    if (alias.name.text !== 'Bits' || !node.typeArguments) return this.bitsIn(alias.type);
    const width = this.checker.getTypeFromTypeNode(node.typeArguments[0]);
    const bits = width.isNumberLiteral() ? width.value : 0;
    if (Number.isInteger(bits) && bits >= 1 && bits < WORD_BITS) return bits;
    return refuse(node, 'Bits takes a width from 1 to 31');
  }
}

/** Where what a name stands for is declared, past any imports. */
export function declarationOf(name: Node, checker: TypeChecker): Node | undefined {
  const symbol = checker.getSymbolAtLocation(name);
  const isImport = symbol && symbol.flags & ts.SymbolFlags.Alias;
  return (isImport ? checker.getAliasedSymbol(symbol) : symbol)?.declarations?.[0];
}
