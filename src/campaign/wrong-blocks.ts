// IDENTIFY DEVICE blocks that no usable disk gives, each made from the drive's true one.
import { withChecksum } from '../virtual/drive/identity-block.js';
import type { Dice } from './dice.js';

type Spoil = (words: Uint16Array, dice: Dice) => void;

const SPOILERS = {
  'size 0': (words) => {
    for (const word of [1, 60, 61, 100, 101, 102]) words[word] = 0;
  },
  'one word 256 times': (words, dice) => {
    words.fill(dice.pick([0, 0xffff, 0x5050, 0x4646, 0x848a, dice.below(0x10000)]));
  },
  'random words': (words, dice) => {
    words.set(words.map(() => dice.below(0x10000)));
  },
  'impossible geometry': (words, dice) => {
    const [word, value] = dice.pick([
      [1, 0],
      [3, 0],
      [6, 0],
      [3, 17 + dice.below(500)],
      [6, 256 + dice.below(500)],
    ]);
    words[49] = 0;
    words[word] = value;
  },
  'sizes that disagree': (words, dice) => {
    words[49] |= 0x200;
    words[83] |= 0x400;
    words[61] &= 0x7ff;
    words[dice.pick([101, 102, 103])] = 0x1000 + dice.below(0xf000);
  },
  ATAPI: (words, dice) => {
    words[0] = dice.pick([0x85c0, 0x8580, 0x80a0]);
  },
  locked: (words) => {
    words[128] = 0x0007;
  },
} satisfies Record<string, Spoil>;

export type Flaw = keyof typeof SPOILERS;
export const FLAWS = Object.keys(SPOILERS) as Flaw[];

/** It has a good checksum or none, so that only its content gives it away. */
export function wrongBlock(block: Uint16Array, flaw: Flaw, dice: Dice): Uint16Array {
  const words = block.slice();
  words[255] = 0;
  SPOILERS[flaw](words, dice);
  return dice.chance(0.5) ? withChecksum(words) : words;
}
