// Puts the body of each `@inline` function in place of its calls. A call costs the interpreter a tenth
// of the time that a cached write may take, and making an overlay five times that. So the firmware can
// name a small step, and pay nothing for the name.
import type { AnyNode, CallExpression, Node, Statement } from 'acorn';
import {
  descendants,
  type Edit,
  edited,
  parseScript,
  type Reference,
  references,
  type TaggedFunction,
  taggedFunctions,
} from './source.js';

const EFFECTS = ['CallExpression', 'NewExpression', 'AssignmentExpression', 'UpdateExpression'];

const within = (inner: { start: number }, outer: Node): boolean =>
  inner.start >= outer.start && inner.start < outer.end;

const effectsIn = (node: AnyNode): AnyNode[] =>
  descendants(node).filter(({ type }) => EFFECTS.includes(type));

/** The parameters and variables of a function, and of those within it. */
function declaredIn(declaration: AnyNode): Node[] {
  return descendants(declaration).flatMap((node): Node[] => {
    if ('params' in node) return node.params;
    if (node.type === 'CatchClause' && node.param) return [node.param];
    return node.type === 'VariableDeclarator' ? [node.id] : [];
  });
}

/** Statements as one expression, whose value is what they return. */
function asExpression(statements: Statement[], text: (node: Node) => string): string {
  const [first, ...rest] = statements;
  if (!first) return 'void 0';
  if (first.type === 'BlockStatement') return asExpression([...first.body, ...rest], text);
  if (first.type === 'ReturnStatement') return first.argument ? text(first.argument) : 'void 0';
  if (first.type === 'ExpressionStatement')
    return `(${text(first.expression)}, ${asExpression(rest, text)})`;
  if (first.type !== 'IfStatement') throw new Error(`cannot inline a ${first.type}`);
  const returns = descendants(first).some(({ type }) => type === 'ReturnStatement');
  const branch = (taken?: Statement | null): string =>
    asExpression([...(taken ? [taken] : []), ...(returns ? rest : [])], text);
  const choice = `(${text(first.test)} ? ${branch(first.consequent)} : ${branch(first.alternate)})`;
  return returns ? choice : `(${choice}, ${asExpression(rest, text)})`;
}

class Inliner {
  private readonly uses: Reference[];
  private readonly functions: TaggedFunction[];

  constructor(private readonly code: string) {
    this.uses = references(parseScript(code));
    this.functions = taggedFunctions(code);
  }

  /** A call that cannot be inlined stays one, but a resident function has no time for that. */
  edits(): Edit[] {
    const callees = new Map(
      this.functions.filter(({ tags }) => tags.includes('@inline')).map((f) => [f.name, f]),
    );
    return this.functions.flatMap((caller) =>
      descendants(caller.node).flatMap((call) => {
        if (call.type !== 'CallExpression' || call.callee.type !== 'Identifier') return [];
        const callee = callees.get(call.callee.name);
        if (!callee || !this.usesIn(call.callee)[0].topLevel) return [];
        const obstacle = this.obstacle(call, callee, caller);
        if (obstacle && caller.tags.includes('@resident'))
          throw new Error(`cannot inline ${callee.name} into ${caller.name}: ${obstacle}`);
        if (obstacle) return [];
        return { start: call.start, end: call.end, text: () => this.expansion(call, callee) };
      }),
    );
  }

  private usesIn(node: Node): Reference[] {
    return this.uses.filter((use) => within(use, node));
  }

  private textOf({ start, end }: Node): string {
    return this.code.slice(start, end);
  }

  private targetOf(effect: AnyNode): string | undefined {
    if (effect.type === 'AssignmentExpression') return this.textOf(effect.left);
    return effect.type === 'UpdateExpression' ? this.textOf(effect.argument) : undefined;
  }

  private parameterUses(callee: TaggedFunction, i: number): Reference[] {
    const name = this.textOf(callee.node.params[i]);
    return this.usesIn(callee.node.body).filter((use) => use.name === name);
  }

  private obstacle(
    call: CallExpression,
    callee: TaggedFunction,
    caller: TaggedFunction,
  ): string | undefined {
    const locals = declaredIn(caller.node).map((node) => this.textOf(node));
    const own = declaredIn(callee.node).map((node) => this.textOf(node));
    const free = this.usesIn(callee.node).filter(({ name }) => !own.includes(name));
    const hidden = free.find(({ name }) => locals.includes(name));
    if (hidden) return `its ${hidden.name} is hidden there`;
    const inner = own.slice(callee.node.params.length);
    const captured = this.usesIn(call).find(({ name }) => inner.includes(name));
    if (captured) return `it would hide the argument's ${captured.name}`;
    if (call.arguments.length > callee.node.params.length) return 'it is given too many arguments';
    const written = effectsIn(callee.node).map((node) => this.targetOf(node));
    if (own.some((name) => written.includes(name))) return 'it assigns to a parameter';
    const unsafe = call.arguments.find((argument, i) => !this.mayStandIn(argument, callee, i));
    return unsafe && `${this.textOf(unsafe)} would be evaluated too late, or too often`;
  }

  /** Whether an argument has the same value, and no effect, at each use of its parameter. */
  private mayStandIn(argument: AnyNode, callee: TaggedFunction, i: number): boolean {
    const nodes = descendants(argument);
    const uses = this.parameterUses(callee, i);
    if (effectsIn(argument).length || nodes.some((node) => 'params' in node)) return false;
    if (nodes.length > 1 && uses.length > 1) return false;
    const isFunction = (name: string): boolean => this.functions.some((f) => f.name === name);
    const changeable =
      nodes.some(({ type }) => type === 'MemberExpression') ||
      this.usesIn(argument).some(({ name, topLevel }) => topLevel && !isFunction(name));
    const effects = effectsIn(callee.node.body);
    return !changeable || uses.every((use) => effects.every(({ end }) => end > use.start));
  }

  private expansion(call: CallExpression, callee: TaggedFunction): string {
    const edits = callee.node.params.flatMap((_, i) => {
      const argument = call.arguments[i] ? `(${this.textOf(call.arguments[i])})` : '(void 0)';
      return this.parameterUses(callee, i).map((use) => ({ ...use, text: () => argument }));
    });
    const text = ({ start, end }: Node): string => `(${edited(this.code, edits, start, end)})`;
    return `(${asExpression(callee.node.body.body, text)})`;
  }
}

export function inlined(code: string): string {
  const edits = new Inliner(code).edits();
  return edits.length ? inlined(edited(code, edits)) : code;
}
