// A fault that is drawn at random seldom meets the work that it could harm: a bad sector is mostly
// one that nobody writes. So each run also has a plot, a few steps in which the two are made to meet.
import type { Settings } from '../../firmware/spindown.js';
import { CURES } from '../virtual/drive/drive.js';
import type { Dice } from './dice.js';
import { type Action, type Fault, REMAINS, type Scenario, type Step } from './scenario.js';
import { FLAWS } from './wrong-blocks.js';

export interface Plot {
  steps: Step[];
  /** What it needs of the run, in place of what would be drawn. */
  needs?: Partial<Pick<Scenario, 'speed' | 'quirks' | 'initially'>>;
  /** Those that favour it. Most of its runs have them. */
  settings?: Partial<Settings>;
  /** Whether it only tells as the run's first steps, or as its last. */
  place?: 'first' | 'last';
}

/** It has a few sectors from `lba` on to play with. */
export type DrawPlot = (dice: Dice, lba: number) => Plot;

export const after = (seconds: number, action: Action): Step => ({ seconds, action });
export const write = (lba: number, sectors = 1): Action => ({ kind: 'write', lba, sectors });
export const read = (lba: number, sectors = 1): Action => ({ kind: 'read', lba, sectors });
export const strike = (fault: Fault): Action => ({ kind: 'fault', fault });
export const SYNC: Action = { kind: 'sync' };
export const STANDBY: Action = { kind: 'standby' };
export const LOOK: Action = { kind: 'status' };

export function restart(dice: Dice): Fault {
  return dice.pick([{ kind: 'board resets' }, { kind: 'power cut', remains: dice.pick(REMAINS) }]);
}

/** Writes stay in RAM until something asks for them. */
export const CACHING: Partial<Settings> = { cache_sectors: 16, dirty_expire_centisecs: 3000 };

const badSectorAmongDirtyOnes: DrawPlot = (dice, lba) => {
  const how = dice.pick(['abort', 'discard', 'device fault']);
  const seconds = dice.pick([Infinity, Infinity, dice.between(20, 100)]);
  return {
    settings: { ...CACHING, laptop_mode: 1 },
    steps: [
      after(1, read(lba)),
      after(5, strike({ kind: 'unwritable sector', lba: lba + 1 + dice.below(2), how, seconds })),
      after(0, write(lba, 4)),
      after(0, dice.pick([SYNC, STANDBY])),
      after(15, read(lba, 4)),
      after(5, dice.pick([SYNC, STANDBY])),
      after(15, LOOK),
    ],
  };
};

const flushThatFails: DrawPlot = (dice, lba) => ({
  settings: CACHING,
  steps: (['abort', 'discard'] as const).flatMap((how) => [
    after(10, write(lba, 1 + dice.below(4))),
    after(0, strike({ kind: 'command fails', command: 'FLUSH CACHE', how, seconds: 0 })),
    after(0, SYNC),
    after(10, read(lba, 4)),
  ]),
});

const transferThatFails: DrawPlot = (dice, lba) => {
  const command = dice.pick(['READ', 'READ', 'WRITE']);
  return {
    steps: [
      after(1, write(lba, 2)),
      after(0, SYNC),
      after(10, strike({ kind: 'command fails', command, how: 'abort', seconds: 0 })),
      after(0, command === 'READ' ? read(lba, 2) : write(lba, 20)),
      after(5, read(lba, 2)),
    ],
  };
};

const driveThatHangs: DrawPlot = (dice, lba) => ({
  place: 'first',
  steps: CURES.flatMap((until) => [
    after(1, read(lba)),
    after(5, strike({ kind: 'BSY sticks', until })),
    after(0, dice.pick([read(lba, 20), write(lba, 20)])),
    after(200, LOOK),
  ]),
});

const otherDriveUnderDirtySectors: DrawPlot = (dice, lba) => ({
  steps: [
    after(1, read(lba)),
    after(5, write(lba, 2)),
    after(0, strike({ kind: 'drive swapped', seconds: dice.between(20, 100) })),
    after(dice.between(0.1, 2), dice.pick([SYNC, read(lba + 4)])),
    after(10, LOOK),
  ],
});

const wrongAnswerAtBoot: DrawPlot = (dice, lba) => {
  const [flaw, seconds] = [dice.pick(FLAWS), dice.between(10, 100)];
  return {
    steps: [
      after(1, strike({ kind: 'wrong IDENTIFY', flaw, seconds, cause: { kind: 'board resets' } })),
      after(1, read(lba)),
      after(5, LOOK),
    ],
  };
};

/** Time after time, so that it runs out at many a point of a request. */
const memoryRunsOutInRequests: DrawPlot = (dice, lba) => ({
  steps: [
    after(1, write(lba, 8)),
    after(0, SYNC),
    ...Array.from({ length: 8 }, (_, i) => [
      after(i ? 0.5 : 5, read(lba + i)),
      after(0, strike({ kind: 'memory runs out', allocations: dice.below(12), seconds: 0 })),
    ]).flat(),
  ],
});

/** The timers that come due meanwhile are lost, and no later request brings them back. */
const memoryStaysOutOverAWait: DrawPlot = (dice, lba) => ({
  place: 'last',
  steps: [
    after(1, STANDBY),
    after(5, read(lba + 9)),
    {
      seconds: 5,
      command: 'READ VERIFY',
      turns: 1,
      action: strike({ kind: 'memory runs out', allocations: 0, seconds: dice.between(0.5, 5) }),
    },
    after(10, LOOK),
  ],
});

/** The first start is the measure for the second. */
const readsThatCanWait: DrawPlot = (_, lba) => ({
  place: 'first',
  needs: { speed: 'reference', quirks: ['early IDLE'], initially: 'idle' },
  settings: { power_off: 'off', read_ahead: 0 },
  steps: [12, 6].flatMap((wait) => [
    after(5, STANDBY),
    after(1, { kind: 'read', lba: lba + wait, sectors: 1, options: { wait } }),
    after(wait + 3, LOOK),
  ]),
});

const diskStopsByItself: DrawPlot = (dice, lba) => ({
  place: 'first',
  needs: { initially: 'idle' },
  settings: { policy: 'always-on' },
  steps: [
    after(1, read(lba)),
    after(5, strike({ kind: 'drive stops' })),
    after(dice.between(1, 5), STANDBY),
    after(5, LOOK),
  ],
});

/** Every run ends with the disk starting by itself. */
const diskIsFoundStopped: DrawPlot = () => ({
  place: 'last',
  settings: { power_off: 'off', policy: 'timeout' },
  steps: [
    after(1, SYNC),
    after(10, STANDBY),
    after(10, strike({ kind: 'board resets' })),
    after(5, LOOK),
  ],
});

/** The second write has the cache make room below the first, and the third outdates both. */
const memoryMovesUnderDirtySectors: DrawPlot = (dice, lba) => ({
  settings: CACHING,
  steps: [
    after(1, write(lba + 4, 3)),
    ...Array.from({ length: 3 }, (_, i) => [
      after(0.01, strike({ kind: 'memory moves' })),
      after(0.01, write(lba + 3 - i)),
      after(0.01, read(lba + 3 - i, 4 + i)),
    ]).flat(),
    after(0.01, write(lba, 17 + dice.below(7))),
    after(10, read(lba, 8)),
  ],
});

/** Such a listener also moves the memory. The error is that of a write-back, for which nobody waits. */
const listenersInsideSteps: DrawPlot = (dice, lba) => ({
  settings: { cache_sectors: 16, dirty_expire_centisecs: 50, dirty_writeback_centisecs: 100 },
  steps: [
    after(1, read(lba)),
    ...(['stopping', 'started', 'error'] as const).map((event) =>
      after(1, { kind: 'listen', event, request: { kind: 'write', lba, sectors: 1 } }),
    ),
    after(0, STANDBY),
    after(dice.between(1, 5), read(lba + 1)),
    after(5, strike({ kind: 'cable pulled', reads: 0xffff, withSupply: false, seconds: 30 })),
    after(0, write(lba + 2)),
    after(40, LOOK),
  ],
});

export const PLOTS: DrawPlot[] = [
  badSectorAmongDirtyOnes,
  flushThatFails,
  transferThatFails,
  driveThatHangs,
  otherDriveUnderDirtySectors,
  wrongAnswerAtBoot,
  memoryRunsOutInRequests,
  memoryStaysOutOverAWait,
  readsThatCanWait,
  diskStopsByItself,
  diskIsFoundStopped,
  memoryMovesUnderDirtySectors,
  listenersInsideSteps,
];
