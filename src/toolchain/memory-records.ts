// A transformer for TypeScript's compiler, which turns each use of a record in memory into loads and
// stores. All three forms of the kernel are made from its output. See firmware/kernel/records.ts.
import { dirname, posix, relative, resolve, sep } from 'node:path';
import type {
  BinaryOperator,
  CallExpression,
  Expression,
  Identifier,
  Node,
  Program,
  SourceFile,
  Statement,
  TransformationContext,
  TransformerFactory,
  TypeChecker,
} from 'typescript';
import { declarationOf, type Field, Layouts, refuse, WORD_BITS } from './record-layout.js';
import { ts } from './typescript.js';

const { factory, SyntaxKind } = ts;
const binary = factory.createBinaryExpression;

const KERNEL = resolve('firmware/kernel');
const RECORDS = resolve(KERNEL, 'records.ts');
/** The functions that the output calls, and the kernel's files that have them. */
const HELPERS = { load: 'primitives.js', store: 'primitives.js', storeBits: 'records.js' };
type Helper = keyof typeof HELPERS;

/** The operator within each compound assignment, and within `++` and `--`. */
const COMBINING = new Map<number, BinaryOperator>([
  [SyntaxKind.PlusPlusToken, SyntaxKind.PlusToken],
  [SyntaxKind.MinusMinusToken, SyntaxKind.MinusToken],
  [SyntaxKind.PlusEqualsToken, SyntaxKind.PlusToken],
  [SyntaxKind.MinusEqualsToken, SyntaxKind.MinusToken],
  [SyntaxKind.AsteriskEqualsToken, SyntaxKind.AsteriskToken],
  [SyntaxKind.AmpersandEqualsToken, SyntaxKind.AmpersandToken],
  [SyntaxKind.BarEqualsToken, SyntaxKind.BarToken],
  [SyntaxKind.CaretEqualsToken, SyntaxKind.CaretToken],
  [SyntaxKind.LessThanLessThanEqualsToken, SyntaxKind.LessThanLessThanToken],
  [SyntaxKind.GreaterThanGreaterThanEqualsToken, SyntaxKind.GreaterThanGreaterThanToken],
  [
    SyntaxKind.GreaterThanGreaterThanGreaterThanEqualsToken,
    SyntaxKind.GreaterThanGreaterThanGreaterThanToken,
  ],
]);

/** A field of the record that an expression gives. */
interface Access {
  record: Expression;
  field: Field;
}

interface Assignment {
  target: Expression;
  operator: number;
  value: Expression;
}

function literal(value: number): Expression {
  const magnitude = factory.createNumericLiteral(Math.abs(value));
  return value < 0 ? factory.createPrefixMinus(magnitude) : magnitude;
}

function shiftedLeft(value: Expression, bits: number): Expression {
  return bits ? factory.createLeftShift(value, literal(bits)) : value;
}

function maskOf({ firstBit, width }: Field): Expression {
  return literal((2 ** width - 1) << (firstBit % WORD_BITS));
}

function addressOf({ record, field }: Access): Expression {
  const offset = 4 * Math.floor(field.firstBit / WORD_BITS);
  return offset ? factory.createAdd(record, literal(offset)) : record;
}

function asAssignment(node: Node): Assignment | undefined {
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) {
    const { operand, operator } = node;
    return COMBINING.has(operator) ? { target: operand, operator, value: literal(1) } : undefined;
  }
  if (!ts.isBinaryExpression(node)) return undefined;
  const operator = node.operatorToken.kind;
  const assigns = operator >= SyntaxKind.FirstAssignment && operator <= SyntaxKind.LastAssignment;
  return assigns ? { target: node.left, operator, value: node.right } : undefined;
}

function makesCall(node: Node): boolean {
  return ts.isCallExpression(node) || (node.forEachChild(makesCall) ?? false);
}

/** Lowers one file. */
class Lowering {
  private readonly layouts: Layouts;
  /** Those that the file has come to need, and its names for them. */
  private readonly helpers = new Map<Helper, Identifier>();

  constructor(
    private readonly checker: TypeChecker,
    private readonly context: TransformationContext,
    private readonly file: SourceFile,
  ) {
    this.layouts = new Layouts(checker);
  }

  lowered(): SourceFile {
    const file = ts.visitEachChild(this.file, this.visit, this.context);
    const imports = [...this.helpers].map(([helper, name]) => this.importOf(helper, name));
    return imports.length ? factory.updateSourceFile(file, [...imports, ...file.statements]) : file;
  }

  private readonly visit = (node: Node): Node => {
    if (ts.isTypeNode(node) || ts.isImportDeclaration(node)) return node;
    this.checkConversion(node);
    const access = this.accessIn(node);
    if (access) return this.loading({ ...access, record: this.expression(access.record) });
    const lowered = ts.isCallExpression(node) ? this.intrinsic(node) : this.assignment(node);
    return lowered ?? ts.visitEachChild(node, this.visit, this.context);
  };

  private expression(node: Expression): Expression {
    return ts.isNumericLiteral(node) ? node : (this.visit(node) as Expression);
  }

  /** TypeScript lets a record pass for any other whose fields it has, wherever those lie. */
  private checkConversion(node: Node): void {
    if (!this.isInKernel || !ts.isExpression(node)) return;
    const wanted = this.layouts.recordOf(this.checker.getContextualType(node));
    const given = wanted && this.layouts.recordOf(this.checker.getTypeAtLocation(node));
    if (!wanted || !given) return;
    const own = this.layouts.fieldsOf(given).map(({ declaration }) => declaration);
    if (!this.layouts.fieldsOf(wanted).every(({ declaration }) => own.includes(declaration)))
      refuse(node, `${given.name.text} does not extend ${wanted.name.text}`);
  }

  private get isInKernel(): boolean {
    return resolve(this.file.fileName).startsWith(KERNEL + sep);
  }

  private accessIn(node: Node): Access | undefined {
    if (!ts.isPropertyAccessExpression(node)) return undefined;
    const type = this.checker.getApparentType(this.checker.getTypeAtLocation(node.expression));
    if (!type.getProperty('$inMemory')) return undefined;
    if (!this.isInKernel)
      refuse(node, 'only the kernel can reach the fields of a record in memory');
    const record =
      this.layouts.recordOf(type) ?? refuse(node, 'this may be one of several records');
    const declared = declarationOf(node.name, this.checker);
    const field = this.layouts.fieldsOf(record).find(({ declaration }) => declaration === declared);
    return { record: node.expression, field: field ?? refuse(node, 'this is no field') };
  }

  private loading(access: Access): Expression {
    const { firstBit, width, isBoolean } = access.field;
    const word = this.call('load', addressOf(access));
    if (width === WORD_BITS) return word;
    if (isBoolean) {
      const bit = factory.createBitwiseAnd(word, maskOf(access.field));
      return factory.createStrictInequality(bit, literal(0));
    }
    const atTop = shiftedLeft(word, WORD_BITS - width - (firstBit % WORD_BITS));
    return factory.createUnsignedRightShift(atTop, literal(WORD_BITS - width));
  }

  private storing(access: Access, value: Expression): Expression {
    const { field } = access;
    if (field.width === WORD_BITS) return this.call('store', addressOf(access), value);
    const bits = shiftedLeft(value, field.firstBit % WORD_BITS);
    return this.call('storeBits', addressOf(access), maskOf(field), bits);
  }

  /** An assignment to a field, or the statement that is one. */
  private assignment(node: Node): Node | undefined {
    const isStatement = ts.isExpressionStatement(node);
    const assignment = asAssignment(isStatement ? node.expression : node);
    const access = assignment && this.accessIn(assignment.target);
    if (!access) return undefined;
    if (!isStatement && !(ts.isForStatement(node.parent) && node.parent.condition !== node))
      refuse(node, 'an assignment to a field has no value');

    const record = this.expression(access.record);
    const value = this.expression(assignment.value);
    const isPlain = assignment.operator === SyntaxKind.EqualsToken;
    const assigning = (to: Expression): Expression => {
      const target = { record: to, field: access.field };
      if (isPlain) return this.storing(target, value);
      const operator = COMBINING.get(assignment.operator) ?? refuse(node, 'no such assignment');
      return this.storing(target, binary(this.loading(target), operator, value));
    };
    if (isPlain || !makesCall(access.record))
      return isStatement ? factory.createExpressionStatement(assigning(record)) : assigning(record);

    // The call must be made only once.
    if (!isStatement) refuse(node, 'put this record into a variable first');
    const name = factory.createUniqueName('record');
    const declaration = factory.createVariableDeclaration(name, undefined, undefined, record);
    const constant = factory.createVariableDeclarationList([declaration], ts.NodeFlags.Const);
    return factory.createBlock([
      factory.createVariableStatement(undefined, constant),
      factory.createExpressionStatement(assigning(name)),
    ]);
  }

  /** What stands for a call of `recordAt`, `startOf` or `sizeOf`. */
  private intrinsic(call: CallExpression): Expression | undefined {
    const callee = declarationOf(call.expression, this.checker);
    if (!callee || !ts.isFunctionDeclaration(callee)) return undefined;
    if (resolve(callee.getSourceFile().fileName) !== RECORDS) return undefined;
    const name = callee.name?.text;
    if (name === 'recordAt' || name === 'startOf') return this.expression(call.arguments[0]);
    if (name !== 'sizeOf') return undefined;
    const [type] = call.typeArguments ?? [];
    const record = type && this.layouts.recordOf(this.checker.getTypeFromTypeNode(type));
    return literal(this.layouts.bytesOf(record ?? refuse(call, 'sizeOf takes one record type')));
  }

  private call(helper: Helper, ...words: Expression[]): Expression {
    const name = this.helpers.get(helper) ?? factory.createUniqueName(helper);
    this.helpers.set(helper, name);
    return factory.createCallExpression(name, undefined, words);
  }

  private importOf(helper: Helper, name: Identifier): Statement {
    const folder = relative(dirname(this.file.fileName), KERNEL).split(sep);
    const path = factory.createStringLiteral(`./${posix.join(...folder, HELPERS[helper])}`);
    const specifier = factory.createImportSpecifier(false, factory.createIdentifier(helper), name);
    const names = factory.createNamedImports([specifier]);
    const clause = factory.createImportClause(undefined, undefined, names);
    return factory.createImportDeclaration(undefined, clause, path);
  }
}

export function loweringRecords(program: Program): TransformerFactory<SourceFile> {
  return (context) => (file) => new Lowering(program.getTypeChecker(), context, file).lowered();
}
