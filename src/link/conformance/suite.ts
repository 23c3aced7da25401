// One suite for any drive behind the firmware: the virtual one, QEMU's, or a real one on a board.
// It goes through the public API alone, and puts back each sector that it overwrites.
import type { Status } from '../../../firmware/spindown.js';
import { randomSectors } from '../../common/random.js';

export interface Target {
  read(lba: number, sectors: number): Promise<Uint8Array>;
  write(lba: number, data: Uint8Array): Promise<void>;
  sync(): Promise<void>;
  standby(): Promise<boolean>;
  status(): Promise<Status>;
  /** The largest request that the board has memory for. */
  largestSectors: number;
  /** The medium's content by another way than the firmware, if there is one. */
  medium?(lba: number, sectors: number): Uint8Array;
  /** Sectors that are known to fail, if any can be made to. */
  unreadable?: number;
  unwritable?: number;
}

/** Throws if the target fails. Returns a reason if the case does not apply to it. */
type Case = (target: Target, sectors: number) => Promise<string | undefined>;
type Range = [lba: number, sectors: number];

function requireEqual(found: Uint8Array, wanted: Uint8Array, lba: number, how: string): void {
  const at = wanted.findIndex((byte, i) => byte !== found[i]);
  if (at >= 0) throw new Error(`sector ${lba + (at >> 9)} is wrong at byte ${at & 511}, ${how}`);
}

/** Writes all the ranges before it reads any, so that two addresses that alias are found out. */
async function roundTrip(
  target: Target,
  ranges: Range[],
  between = target.sync as () => Promise<unknown>,
): Promise<undefined> {
  const originals: Uint8Array[] = [];
  for (const [lba, sectors] of ranges) originals.push(await target.read(lba, sectors));
  try {
    for (const [i, [lba, sectors]] of ranges.entries())
      await target.write(lba, randomSectors(lba + i, sectors));
    await between();
    for (const [i, [lba, sectors]] of ranges.entries()) {
      const wanted = randomSectors(lba + i, sectors);
      if (target.medium) requireEqual(target.medium(lba, sectors), wanted, lba, 'on the medium');
      requireEqual(await target.read(lba, sectors), wanted, lba, 'as read back');
    }
  } finally {
    for (const [i, [lba]] of ranges.entries()) await target.write(lba, originals[i]);
    await target.sync();
  }
}

async function requireFailure(request: Promise<unknown>, message: RegExp): Promise<undefined> {
  const outcome = await request.then(
    () => 'success',
    (error: Error) => error.message,
  );
  if (!message.test(outcome))
    throw new Error(`expected a failure like ${message}, not: ${outcome}`);
}

const TOO_SMALL = 'the drive is too small';
const EDGE = 2 ** 28;

export const CASES: Record<string, Case> = {
  'every size around a DRQ block and the cache': (target) => {
    const sizes = [1, 2, 15, 16, 17, 33, 64, 65, 255, 256].filter(
      (size) => size <= target.largestSectors,
    );
    return roundTrip(
      target,
      sizes.map((size, i) => [10_000 + 300 * i, size]),
    );
  },

  'across a track and a cylinder': (target, sectors) => {
    const edges = [2 * 63, 16 * 63, 256 * 16 * 63].filter((lba) => lba + 2 <= sectors);
    return roundTrip(
      target,
      edges.map((lba) => [lba - 2, 4]),
    );
  },

  'every address bit': (target, sectors) => {
    const bits = Array.from({ length: 48 }, (_, bit) => 2 ** bit).filter((lba) => lba < sectors);
    return roundTrip(
      target,
      bits.map((lba) => [lba, 1]),
    );
  },

  'the last sector, and none past it': async (target, sectors) => {
    await requireFailure(target.read(sectors - 1, 2), /past the last/);
    return roundTrip(target, [[sectors - 2, 2]]);
  },

  'both sides of the LBA28 edge': async (target, sectors) => {
    if (sectors < EDGE + 8) return TOO_SMALL;
    for (const lba of [EDGE - 3, EDGE - 2, EDGE - 1, EDGE])
      await roundTrip(target, [
        [lba, 1],
        [1, 1],
      ]);
    return roundTrip(target, [[EDGE - 4, 8]]);
  },

  'addresses past 2^32': async (target, sectors) =>
    sectors < 2 ** 32 + 5000
      ? TOO_SMALL
      : roundTrip(target, [
          [2 ** 32 - 2, 4],
          [2 ** 32 + 4096, 2],
          [4096, 2],
          [EDGE + 4096, 2],
        ]),

  'stops and starts, again and again': async (target) => {
    const stop = async (): Promise<void> => {
      await target.sync();
      if (!(await target.standby()) || (await target.status()).power_mode)
        throw new Error('it did not stop');
    };
    for (let i = 0; i < 3; i++) await roundTrip(target, [[20_000 + i, 3]], stop);
    return undefined;
  },

  'an unreadable sector fails alone': async (target) => {
    const lba = target.unreadable;
    if (lba === undefined) return 'no sector can be made unreadable';
    await requireFailure(target.read(lba, 1), new RegExp(`^READ at sector ${lba}: `));
    await requireFailure(target.read(lba - 20, 40), /^READ at sector \d+: /);
    return roundTrip(target, [
      [lba - 1, 1],
      [lba + 1, 1],
    ]);
  },

  // Last, because that sector stays dirty and fails every later sync.
  'an unwritable sector is reported, kept, and blocks no other': async (target) => {
    const lba = target.unwritable;
    if (lba === undefined || !target.medium) return 'no sector can be made unwritable';
    const data = randomSectors(lba, 3);
    await target.write(lba - 1, data);
    await requireFailure(target.sync(), new RegExp(` at sector ${lba}: `));
    requireEqual(await target.read(lba - 1, 3), data, lba - 1, 'as read back');
    requireEqual(target.medium(lba - 1, 1), data.subarray(0, 512), lba - 1, 'on the medium');
    requireEqual(target.medium(lba + 1, 1), data.subarray(1024), lba + 1, 'on the medium');
    if (!(await target.standby())) throw new Error('it did not stop');
    return undefined;
  },
};
