// Turns each top-level record into one variable for each of its fields. The kernel has no objects,
// and the interpreter finds a variable sooner than a property.
//
//   const command = { opcode: 0 };      let command_opcode = 0;
//   command.opcode++;                   command_opcode++;
import type { AnyNode, Expression, Identifier, MemberExpression, Node, Program } from 'acorn';
import { descendants, type Edit, edited, parseModule, topLevelUses } from './source.js';

interface TopLevelRecord {
  id: Identifier;
  declaration: Node;
  /** Their initial values. */
  fields: Map<string, Expression>;
}

/** A constant that is an object literal, with nothing but `name: value` in it. */
function asRecord(declaration: Program['body'][number]): TopLevelRecord | undefined {
  if (declaration.type !== 'VariableDeclaration' || declaration.kind !== 'const') return undefined;
  const [{ id, init }, another] = declaration.declarations;
  if (another || id.type !== 'Identifier' || init?.type !== 'ObjectExpression') return undefined;
  const fields = new Map<string, Expression>();
  for (const field of init.properties) {
    if (field.type !== 'Property' || field.kind !== 'init' || field.method) return undefined;
    if (field.computed || field.key.type !== 'Identifier') return undefined;
    fields.set(field.key.name, field.value);
  }
  return { id, declaration, fields };
}

/** Each `name.field`, by where it begins. One that is deleted needs its object, and is left out. */
function fieldUses(nodes: AnyNode[]): Map<number, MemberExpression> {
  const uses = new Map<number, MemberExpression>();
  for (const node of nodes) {
    if (node.type === 'MemberExpression' && !node.computed && node.object.type === 'Identifier')
      uses.set(node.object.start, node);
  }
  for (const node of nodes) {
    if (node.type === 'UnaryExpression' && node.operator === 'delete')
      uses.delete(node.argument.start);
  }
  return uses;
}

/** A record that is used in any other way than as `name.field` stays an object. */
export function flattened(code: string): string {
  const program = parseModule(code);
  const nodes = descendants(program);
  const uses = fieldUses(nodes);
  const topLevel = topLevelUses(program);
  const taken = new Set(nodes.flatMap((node) => (node.type === 'Identifier' ? node.name : [])));
  const unusedName = (wish: string): string => {
    if (taken.has(wish)) return unusedName(`${wish}_`);
    taken.add(wish);
    return wish;
  };
  const fieldOf = ({ property }: MemberExpression): string =>
    code.slice(property.start, property.end);

  const edits: Edit[] = [];
  for (const { id, declaration, fields } of program.body.flatMap((node) => asRecord(node) ?? [])) {
    const members = (topLevel.get(id.name) ?? [])
      .filter(({ start }) => start !== id.start)
      .map(({ start }) => uses.get(start));
    if (!members.every((use) => use !== undefined)) continue;
    if (!members.every((use) => fields.has(fieldOf(use)))) continue;
    const variables = [...fields].map(([field, value]) => {
      const variable = unusedName(`${id.name}_${field}`);
      for (const use of members.filter((member) => fieldOf(member) === field))
        edits.push({ start: use.start, end: use.end, text: () => variable });
      return () => `let ${variable} = (${edited(code, edits, value.start, value.end)});`;
    });
    const text = (): string => variables.map((declare) => declare()).join('\n');
    edits.push({ start: declaration.start, end: declaration.end, text });
  }
  return edited(code, edits);
}
