// Takes out the instructions of compiled functions that change nothing, or are there twice.

const isLabel = (line: string): boolean => line.endsWith(':');
export const SAVE = 'push {r4-r6, lr}';
export const RETURN = 'pop {r4-r6, pc}';

function instructionFrom(lines: string[], at: number): string | undefined {
  return lines.slice(at).find((line) => !isLabel(line));
}

/** The line at which a jump to `label` arrives. */
function arrival(lines: string[], label: string): string | undefined {
  const at = lines.indexOf(`${label}:`);
  return at < 0 ? undefined : instructionFrom(lines, at);
}

/** Drops jumps to jumps or to the next line, and lines that nothing reaches, and returns without a jump. */
function withoutDetours(lines: string[]): string[] {
  const targets = new Set(lines.map((line) => `${line.split(' ')[1]}:`));
  const labelled = lines.filter((line, i) => !i || !isLabel(line) || targets.has(line));
  const kept = labelled.flatMap((line, i) => {
    if (isLabel(line)) return line;
    if (labelled[i - 1].startsWith('b ') || labelled[i - 1] === RETURN) return [];
    const onward =
      line.startsWith('b ') || isBranch(line) ? arrival(labelled, line.split(' ')[1]) : '';
    if (onward?.startsWith('b ')) return `${line.split(' ')[0]} ${onward.slice(2)}`;
    if (!line.startsWith('b ')) return line;
    const following = labelled.slice(i + 1);
    const next = following.slice(
      0,
      following.findIndex((other) => !isLabel(other)),
    );
    if (next.includes(`${line.slice(2)}:`)) return [];
    return arrival(labelled, line.slice(2)) === RETURN ? RETURN : line;
  });
  return `${kept}` === `${lines}` ? kept : withoutDetours(kept);
}

/** Each is a register and what it is known to equal: a variable, a constant or another register. */
type Facts = [register: string, value: string][];

const holds = (facts: Facts, [register, value]: Facts[number]): boolean =>
  facts.some((fact) => fact[0] === register && fact[1] === value);

/** Reads an argument from the register in which it came, while that still has it. Its copy may then be idle. */
function fromOriginals(line: string, facts: Facts): string {
  const sources = /^(cmp|str)/.test(line) ? /\br[4-6]\b/g : /(?<=, \[?)r[4-6]\b/g;
  return line.replace(
    sources,
    (copy) =>
      facts.find(([register, value]) => register === copy && /^r[0-3]$/.test(value))?.[1] ?? copy,
  );
}

/** Drops each load of what its register has already, whichever way the code has come there. */
function withoutReloads(lines: string[]): string[] {
  const atJumps = new Map<string, Facts[]>();
  let facts: Facts | undefined = [];
  return lines.flatMap((line, i) => {
    const [, mnemonic, first, rest = ''] = line.match(/^(\w+):? ?([^,]*)(?:, (.*))?$/) ?? [];
    const known = facts ?? [];
    const variable = /^\[(r7|sp),/.test(rest);
    if (isLabel(line)) {
      const [way, ...others] = [...(atJumps.get(mnemonic) ?? []), ...(facts ? [facts] : [])];
      const loops = lines.slice(i).some((other) => other.endsWith(` ${mnemonic}`));
      facts = loops ? [] : way.filter((fact) => others.every((other) => holds(other, fact)));
    } else if (/^(bl|push|pop|add|sub)$/.test(mnemonic)) facts = line === RETURN ? undefined : [];
    else if (/^b(?!ics)/.test(mnemonic)) {
      const compared = lines[i - 1].match(/^cmp (r\d), (#\d+)$/);
      const ifEqual: Facts = compared ? [...known, [compared[1], compared[2]]] : known;
      atJumps.set(first, [...(atJumps.get(first) ?? []), mnemonic === 'beq' ? ifEqual : known]);
      facts = mnemonic === 'b' ? undefined : mnemonic === 'bne' ? ifEqual : known;
    } else if (mnemonic === 'str' && variable) {
      facts = [...known.filter((fact) => fact[1] !== rest), [first, rest]];
    } else if (!/^(cmp|str|strb)$/.test(mnemonic)) {
      const copies = mnemonic === 'movs' || (mnemonic === 'ldr' && variable);
      if (copies && holds(known, [first, rest])) return [];
      facts = known.filter((fact) => !fact.includes(first));
      if (copies) facts.push([first, rest]);
      if (copies && /^r\d$/.test(rest)) facts.push([rest, first]);
    }
    return /^(push|pop)/.test(line) ? line : fromOriginals(line, known);
  });
}

/** Drops the copy of an argument into a register that nothing reads. */
function withoutIdleCopies(lines: string[]): string[] {
  const operands = lines.flatMap((line) => (line.includes('{') ? [] : line.split(/\W+/)));
  return lines.filter((line) => {
    const register = line.match(/^movs (r[4-6]), r\d$/)?.[1];
    return !register || operands.indexOf(register) !== operands.lastIndexOf(register);
  });
}

export function shortened(lines: string[]): string[] {
  return withoutIdleCopies(withoutDetours(withoutReloads(withoutDetours(lines))));
}

/** What `b` reaches, less room for the longer form of a conditional branch. */
const REACH_BYTES = 2040;
const CONDITIONS = 'eq ne mi pl ge lt gt le'.split(' ');
/** Opposite conditions are neighbours. */
const conditionOf = (line: string): number => CONDITIONS.indexOf(line.split(' ')[0].slice(1));
const isBranch = (line: string): boolean => line.startsWith('b') && conditionOf(line) >= 0;

function mostBytesOf(line: string): number {
  if (isLabel(line)) return 0;
  return line.startsWith('bl ') || isBranch(line) ? 4 : 2;
}

/** Makes one branch of a branch over a jump. */
export function withoutHops(lines: string[]): string[] {
  const hops = (i: number): boolean =>
    isBranch(lines[i] ?? '') &&
    lines[i + 1].startsWith('b ') &&
    lines[i + 2] === `${lines[i].split(' ')[1]}:`;
  return lines.flatMap((line, i) => {
    if (hops(i)) return `b${CONDITIONS[conditionOf(line) ^ 1]} ${lines[i + 1].slice(2)}`;
    return hops(i - 1) ? [] : line;
  });
}

/**
 * Of all functions: a call that only a return follows becomes a jump past the callee's own saving of
 * registers. The callee then returns with those that the caller has saved.
 */
export function withTailCalls(lines: string[]): string[] {
  let bytes = 0;
  const addresses = lines.map((line) => (bytes += mostBytesOf(line)));
  const entered = new Set<number>();
  const jumping = lines.map((line, i) => {
    if (!line.startsWith('bl ') || instructionFrom(lines, i + 1) !== RETURN) return line;
    const saving = lines.indexOf(`${line.slice(3)}:`) + 1;
    if (lines[saving] !== SAVE || Math.abs(addresses[saving] - addresses[i]) >= REACH_BYTES)
      return line;
    entered.add(saving);
    return `b body_${saving}`;
  });
  return jumping.flatMap((line, i) => {
    if (line === RETURN && jumping[i - 1] !== lines[i - 1]) return [];
    return entered.has(i) ? [line, `body_${i}:`] : line;
  });
}

/** What CBZ reaches. */
const SHORT_REACH_BYTES = 126;

/** For ARMv7-M, whose CBZ and CBNZ test a register and branch a short way ahead. */
export function withCompareAndBranch(lines: string[]): string[] {
  const result = [...lines];
  // From the end, so that each finds the way ahead shortened already.
  for (let i = result.length - 2; i >= 0; i--) {
    const register = result[i].match(/^cmp (r\d), #0$/)?.[1];
    const [, condition, label] = result[i + 1].match(/^b(eq|ne) (.*)/) ?? [];
    const ahead = result.slice(i + 2, i + SHORT_REACH_BYTES);
    const passed = ahead.slice(0, Math.max(0, ahead.indexOf(`${label}:`)));
    const bytes = passed.reduce((sum, line) => sum + mostBytesOf(line), 0);
    if (register && bytes && bytes <= SHORT_REACH_BYTES)
      result.splice(i, 2, `${condition === 'eq' ? 'cbz' : 'cbnz'} ${register}, ${label}`);
  }
  return result;
}
