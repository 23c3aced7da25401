// What can be wrong with a data line, and how it shows in words that are written and read back.

export interface Fault {
  kind: 'no-drive' | 'stuck-high' | 'stuck-low' | 'bridged' | 'swapped' | 'unexplained';
  /** n stands for DDn. */
  lines: number[];
  message: string;
}

export const LOW_LINES = [0, 1, 2, 3, 4, 5, 6, 7];
export const HIGH_LINES = LOW_LINES.map((line) => line + 8);
const ALL_LINES = [...LOW_LINES, ...HIGH_LINES];

/** Each line high alone, and low alone. */
export const PATTERNS = ALL_LINES.flatMap((line) => [1 << line, 0xffff ^ (1 << line)]);

export const bit = (word: number, line: number): number => (word >> line) & 1;
export const linesIn = (word: number): number[] => ALL_LINES.filter((line) => bit(word, line));
export const hex = (value: number): string => `0x${value.toString(16).padStart(2, '0')}`;

/** With its pin on the drive's connector, where the two bytes face each other. */
function named(lines: number[]): string {
  const names = lines.map((n) => `DD${n} (pin ${n < 8 ? 17 - 2 * n : 2 * n - 12})`);
  return new Intl.ListFormat('en-GB').format(names);
}

/** An open line follows its pull resistor, or keeps its last level, so it cannot be told from these. */
export function stuck(line: number, level: number): Fault {
  const message = level
    ? 'is stuck high: it is open, or shorted to a supply'
    : 'is stuck low: it is shorted to ground, or open';
  const kind = level ? 'stuck-high' : 'stuck-low';
  return { kind, lines: [line], message: `${named([line])} ${message}.` };
}

export function swapped(...lines: number[]): Fault {
  lines.sort((a, b) => a - b);
  return { kind: 'swapped', lines, message: `${named(lines)} are swapped.` };
}

export function unexplained(message: string, lines: number[] = []): Fault {
  return { kind: 'unexplained', lines, message };
}

/** The lines whose level came back in `echoes` just as `PATTERNS` had it. */
export function following(echoes: number[]): number[] {
  return ALL_LINES.filter((line) => PATTERNS.every((word, i) => !bit(word ^ echoes[i], line)));
}

function faultOf(line: number, echoes: number[]): Fault {
  const is = (level: (word: number) => number): boolean =>
    PATTERNS.every((word, i) => bit(echoes[i], line) === level(word));
  for (const level of [0, 1]) if (is(() => level)) return stuck(line, level);
  for (const other of ALL_LINES) {
    const lines = [Math.min(line, other), Math.max(line, other)];
    const both = (word: number): number => bit(word, line) + bit(word, other);
    if (is((word) => bit(word, other)) && !following(echoes).includes(other))
      return swapped(...lines);
    // Of two lines that touch, the low one wins, or the high one, or always the same one.
    const wins = [
      (w: number) => both(w) >> 1,
      (w: number) => Math.sign(both(w)),
      (w: number) => bit(w, other),
    ];
    if (wins.some(is))
      return { kind: 'bridged', lines, message: `${named(lines)} are shorted together.` };
  }
  return unexplained(`${named([line])} is unsteady: it is open, or has a bad joint.`, [line]);
}

/** The faults among `lines`. Two lines that are swapped both ways echo well, and do not show here. */
export function echoFaults(lines: number[], echoes: number[]): Fault[] {
  const sound = following(echoes);
  const faults = lines.filter((line) => !sound.includes(line)).map((line) => faultOf(line, echoes));
  return [...new Map(faults.map((fault) => [fault.message, fault])).values()];
}
