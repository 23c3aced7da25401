// The plots that need an FRAM. Each begins with sectors that only the FRAM has.
import type { Dice } from '../dice.js';
import {
  after,
  CACHING,
  type DrawPlot,
  LOOK,
  type Plot,
  read,
  restart,
  STANDBY,
  SYNC,
  strike,
  write,
} from '../plots.js';
import type { Action, Step } from '../scenario.js';

const COMMIT: Action = { kind: 'commit' };
/** About what storing a sector puts on the bus. */
const STORE_BYTES = 1100;

/** The disk has had other sectors before, by which the firmware can know it again. */
function onceCommitted(dice: Dice, lba: number, ...steps: Step[]): Plot {
  const before = [after(1, dice.pick([read, write])(lba + 8)), after(0, SYNC), after(5, STANDBY)];
  const committing = [after(5, write(lba, 1 + dice.below(2))), after(0, COMMIT)];
  return { place: 'first', settings: CACHING, steps: [...before, ...committing, ...steps] };
}

const cutInARewrite: DrawPlot = (dice, lba) =>
  onceCommitted(
    dice,
    lba,
    after(1, write(lba)),
    after(0, {
      kind: 'fault',
      fault: restart(dice),
      i2c: true,
      operations: dice.below(STORE_BYTES),
    }),
    after(0, COMMIT),
    after(5, read(lba)),
  );

const garbageForARead: DrawPlot = (dice, lba) =>
  onceCommitted(
    dice,
    lba,
    after(1, strike({ kind: 'I2C noise', rate: dice.between(0.001, 0.005), seconds: 1 })),
    after(0, read(lba)),
    after(5, read(lba)),
  );

const decayWhileOff: DrawPlot = (dice, lba) => {
  const decay = (where: 'tag' | 'mark' | 'data'): Step =>
    after(1, strike({ kind: 'FRAM decays', where, seconds: 0 }));
  return onceCommitted(
    dice,
    lba,
    decay('tag'),
    decay(dice.pick(['tag', 'mark', 'data'])),
    after(0, strike(restart(dice))),
    after(5, SYNC),
    after(10, read(lba)),
  );
};

const diskGoesOnWithoutIt: DrawPlot = (dice, lba) =>
  onceCommitted(
    dice,
    lba,
    after(1, strike({ kind: 'FRAM is missing', seconds: 15, cause: restart(dice) })),
    after(2, write(lba)),
    after(0, SYNC),
    after(20, strike(restart(dice))),
    after(5, read(lba)),
  );

const diskVisitsAPc: DrawPlot = (dice, lba) =>
  onceCommitted(
    dice,
    lba,
    after(1, strike({ kind: 'disk visits a PC' })),
    after(5, SYNC),
    after(10, LOOK),
  );

const boardVisitsAnotherDrive: DrawPlot = (dice, lba) =>
  onceCommitted(
    dice,
    lba,
    after(1, strike({ kind: 'board visits another drive', syncs: dice.chance(0.7) })),
    after(5, SYNC),
    after(10, read(lba)),
  );

export const FRAM_PLOTS: DrawPlot[] = [
  cutInARewrite,
  garbageForARead,
  decayWhileOff,
  diskGoesOnWithoutIt,
  diskVisitsAPc,
  boardVisitsAnotherDrive,
];
