// Finds the encoding that some bits match.
import { type Encoding, type Fields, type Instruction, PC } from './instruction.js';
import { NARROW } from './narrow-encodings.js';
import { WIDE } from './wide-encodings.js';
import { WIDE_TRANSFERS } from './wide-transfers.js';

const REGISTER_LETTERS = 'dnmta';

class Pattern {
  /** Which bits are fixed, and their values. */
  readonly mask: number;
  readonly fixed: number;
  readonly bytes: number;
  readonly name: string;
  private readonly letters: string;
  private readonly meaning: Encoding[2];

  constructor([name, pattern, meaning]: Encoding) {
    this.name = name;
    this.meaning = meaning;
    this.letters = pattern.replaceAll(' ', '');
    this.bytes = this.letters.length / 8;
    this.mask = Number.parseInt(this.letters.replace(/0/g, '1').replace(/[a-z]/g, '0'), 2) | 0;
    this.fixed = Number.parseInt(this.letters.replace(/[a-z]/g, '0'), 2) | 0;
  }

  decode(bits: number, address: number): Instruction | undefined {
    if ((bits & this.mask) !== this.fixed) return undefined;
    const fields: Fields = {};
    for (let at = 0, bit = this.letters.length - 1; bit >= 0; at++, bit--) {
      const letter = this.letters[at];
      if (letter > '1') fields[letter] = ((fields[letter] ?? 0) << 1) | ((bits >> bit) & 1);
    }
    for (const letter of REGISTER_LETTERS) if (fields[letter] === PC) return undefined;
    const decoded = this.meaning(fields, address);
    return decoded && Object.assign(decoded, { bits, bytes: this.bytes });
  }
}

export const PATTERNS = [...NARROW, ...WIDE, ...WIDE_TRANSFERS].map((each) => new Pattern(each));

/** Whether this halfword is the first of two. */
export function isWide(halfword: number): boolean {
  return halfword >= 0xe800;
}

/** `bits` are one halfword, or two with the first one uppermost, which makes them negative. */
export function decode(bits: number, address: number): Instruction | undefined {
  const bytes = bits < 0 ? 4 : 2;
  for (const pattern of PATTERNS) {
    const decoded = pattern.bytes === bytes && pattern.decode(bits, address);
    if (decoded) return decoded;
  }
}
