// Draws what only a run with an FRAM has: the chips, and their faults.
import type { FramPart } from '../../virtual/i2c/fram.js';
import type { Dice } from '../dice.js';
import { restart } from '../plots.js';
import type { ChipFault, Fault, FramSetup } from '../scenario.js';

/** Small ones fill up within a run, and cost least to simulate. */
const SMALL: FramPart[][] = [['MB85RC256V'], ['MB85RC512T'], ['MB85RC256V', 'MB85RC256V']];
const LARGE: FramPart[][] = [['MB85RC1MT'], ['FM24V10'], ['MB85RC1MT', 'MB85RC256V']];
const LARGEST: FramPart[] = ['MB85RC1MT', 'FM24V10', 'FM24V10', 'MB85RC1MT'];

export function drawFram(dice: Dice): FramSetup {
  const usual = dice.chance(0.12) ? dice.pick(LARGE) : dice.pick([SMALL[0], dice.pick(SMALL)]);
  return {
    parts: dice.chance(0.004) ? LARGEST : usual,
    holds: dice.chance(0.85)
      ? 'its format'
      : dice.pick(['zeros', 'zeros', 'ones', 'other data', 'a later format']),
  };
}

/** It lasts for a few bytes or for many requests, and may be there when the board starts. */
function passing(dice: Dice): Pick<ChipFault, 'seconds' | 'cause'> {
  const seconds = dice.pick([dice.between(0.0005, 1), dice.between(1, 200)]);
  return dice.chance(0.3) ? { seconds, cause: restart(dice) } : { seconds };
}

export const FRAM_FAULTS: ((dice: Dice) => Fault)[] = [
  restart,
  restart,
  restart,
  (dice) => ({ kind: 'FRAM is missing', ...passing(dice) }),
  (dice) => ({ kind: 'FRAM chip is loose', ...passing(dice) }),
  (dice) => ({ kind: 'I2C line sticks', ...passing(dice) }),
  (dice) => ({ kind: 'FRAM is write-protected', ...passing(dice) }),
  (dice) => ({
    kind: 'FRAM gives garbage',
    reads: dice.pick([undefined, undefined, 0, 0xff]),
    ...passing(dice),
  }),
  (dice) => ({ kind: 'I2C noise', rate: dice.between(0.0001, 0.05), ...passing(dice) }),
  (dice) => ({
    kind: 'FRAM decays',
    where: dice.pick(['heading', 'records', 'tag', 'mark', 'data', 'data']),
    ...passing(dice),
  }),
  () => ({ kind: 'disk visits a PC' }),
  (dice) => ({ kind: 'board visits another drive', syncs: dice.chance(0.7) }),
];
