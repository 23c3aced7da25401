// Tests DD8 to DD15 by an IDENTIFY block that has come over them. Two lines that are swapped undo
// the swap on the way back, so only data that the drive itself has made can show it.
import { identityChecksum } from '../../formats/ata-blocks.js';
import { bit, type Fault, HIGH_LINES, stuck, swapped, unexplained } from './faults.js';

/** What the standard fixes in the high byte of a word, as word, mask and the values allowed. */
const FIXED: [number, number, number[]][] = [
  [47, 0xff, [0x80, 0]],
  [49, 0xc2, [0x02]],
  [50, 0xff, [0x40, 0]],
  [51, 0xff, [0x02, 0]],
  [59, 0x0f, [0x01, 0]],
  [63, 0xf8, [0]],
  [83, 0xc0, [0x40, 0]],
  [84, 0xc0, [0x40, 0]],
  [87, 0xc0, [0x40, 0]],
];
/** The serial number, revision and model. */
const TEXTS = [
  [10, 20],
  [23, 27],
  [27, 47],
];

/** How many things in a block are as no drive would have them. */
function oddities(words: Uint16Array): number {
  const number = (first: number): number => words[first] + words[first + 1] * 0x10000;
  const text = TEXTS.flatMap(([first, end]) => [...words.subarray(first, end)]);
  return [
    ...FIXED.map(([word, mask, allowed]) => allowed.includes((words[word] >> 8) & mask)),
    ...text.map((word) => /[\w .\-/\0]/.test(String.fromCharCode(word >> 8))),
    // A drive of over 8 GB gives 16,383 cylinders, and the current geometry has its product beside it.
    number(60) < 16_514_064 || words[1] === 16_383,
    !(words[53] & 1) || number(57) === words[54] * words[55] * words[56],
    // What is enabled is supported.
    !(words[85] & ~words[82] & 0xff00) && !(words[86] & ~words[83] & 0x3f00),
  ].filter((usual) => !usual).length;
}

function swap(words: Uint16Array, a: number, b: number): Uint16Array {
  return words.map((word) => (bit(word, a) === bit(word, b) ? word : word ^ (1 << a) ^ (1 << b)));
}

export function checkHighByte(words: Uint16Array): Fault[] {
  const checksum = identityChecksum(words);
  // Most words are zero. A line that is never high may be so by chance, if the checksum agrees.
  const dead = HIGH_LINES.filter((line) => {
    const highs = words.filter((word) => bit(word, line)).length;
    return highs === words.length || (!highs && checksum !== 'good');
  });
  if (dead.length) return dead.map((line) => stuck(line, bit(words[0], line)));

  const repairs = HIGH_LINES.flatMap((a) => HIGH_LINES.filter((b) => b > a).map((b) => [a, b]))
    .map(([a, b]) => ({ lines: [a, b], mended: swap(words, a, b) }))
    .filter(({ mended }) => identityChecksum(mended) !== 'bad')
    .map(({ lines, mended }) => ({ lines, oddities: oddities(mended) }));
  const fewest = Math.min(...repairs.map((repair) => repair.oddities));
  // One oddity may be the drive's own. Against a good checksum, or none, it takes two.
  if (checksum !== 'bad' && fewest > oddities(words) - 2) return [];
  const best = repairs.filter((repair) => repair.oddities === fewest);
  if (best.length === 1 && fewest <= Math.min(2, oddities(words)))
    return [swapped(...best[0].lines)];
  const guesses = fewest > 2 ? [] : best.map(({ lines }) => `DD${lines[0]} with DD${lines[1]}`);
  const hint = guesses.length ? `; one of these swaps would explain it: ${guesses.join(', ')}` : '';
  return [unexplained(`Lines among DD8 to DD15 are out of order${hint}.`, HIGH_LINES)];
}
