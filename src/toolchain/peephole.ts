// Takes out the instructions of a compiled function that change nothing.

const isLabel = (line: string): boolean => line.endsWith(':');
const RETURN = 'pop {r4-r6, pc}';

/** The line at which a jump to `label` arrives. */
function arrival(lines: string[], label: string): string | undefined {
  const at = lines.indexOf(`${label}:`);
  return at < 0 ? undefined : lines.slice(at).find((line) => !isLabel(line));
}

/** Drops jumps to the next line and lines that nothing reaches, and returns without a jump. */
function withoutDetours(lines: string[]): string[] {
  const targets = new Set(lines.map((line) => `${line.split(' ')[1]}:`));
  const labelled = lines.filter((line, i) => !i || !isLabel(line) || targets.has(line));
  const kept = labelled.flatMap((line, i) => {
    if (isLabel(line)) return line;
    if (labelled[i - 1].startsWith('b ') || labelled[i - 1] === RETURN) return [];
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

/** Drops each load of what its register has already, whichever way the code has come there. */
function withoutReloads(lines: string[]): string[] {
  const atJumps = new Map<string, Facts[]>();
  let facts: Facts | undefined = [];
  return lines.filter((line, i) => {
    const [, mnemonic, first, rest = ''] = line.match(/^(\w+):? ?([^,]*)(?:, (.*))?$/) ?? [];
    const known = facts ?? [];
    const variable = /^\[(r7|sp),/.test(rest);
    if (isLabel(line)) {
      const [way, ...others] = [...(atJumps.get(mnemonic) ?? []), ...(facts ? [facts] : [])];
      const loops = lines.slice(i).some((other) => other.endsWith(` ${mnemonic}`));
      facts = loops ? [] : way.filter((fact) => others.every((other) => holds(other, fact)));
    } else if (/^(bl|push|pop|add|sub)$/.test(mnemonic)) facts = line === RETURN ? undefined : [];
    else if (mnemonic.startsWith('b')) {
      atJumps.set(first, [...(atJumps.get(first) ?? []), known]);
      if (mnemonic === 'b') facts = undefined;
    } else if (mnemonic === 'str' && variable) {
      facts = [...known.filter((fact) => fact[1] !== rest), [first, rest]];
    } else if (!/^(cmp|str|strb)$/.test(mnemonic)) {
      const copies = mnemonic === 'movs' || (mnemonic === 'ldr' && variable);
      if (copies && holds(known, [first, rest])) return false;
      facts = known.filter((fact) => !fact.includes(first));
      if (copies) facts.push([first, rest]);
      if (copies && /^r\d$/.test(rest)) facts.push([rest, first]);
    }
    return true;
  });
}

export function shortened(lines: string[]): string[] {
  return withoutReloads(withoutDetours(lines));
}
