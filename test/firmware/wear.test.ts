import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../src/common/random.js';
import { readsAfter, repeated, uncached } from '../helpers/gaps.js';
import { rig } from '../helpers/rig.js';

const DAY = 86_400;

describe('max_spin_ups_per_day', () => {
  it('holds in every 24 hours, for any policy, with or without the supply cut', () => {
    const gaps = fc.array(fc.constantFrom(2, 15, 40, 700, 3599, 3603, 20_000), {
      minLength: 30,
      maxLength: 60,
    });
    const policy = fc.constantFrom('ddt', 'ddt-es', 'timeout', 'adaptive');
    const cut = fc.constantFrom<'off' | 'auto' | number>('off', 'auto', 0);
    fc.assert(
      fc.property(
        gaps,
        policy,
        cut,
        fc.integer({ min: 1, max: 8 }),
        (gaps, policy, cut, budget) => {
          const settings = { max_spin_ups_per_day: budget, power_off: cut, timeout: 1 };
          const result = uncached(readsAfter(gaps), policy, settings);
          expect(result.mostSpinUpsIn24Hours).toBeLessThanOrEqual(budget);
          expect(result.spinUps).toBeGreaterThan(0);
          // One power-up, and no waiting for the budget.
          expect(result.maxDelaySeconds).toBeLessThan(5);
        },
      ),
      { seed: 1, numRuns: 15 },
    );
  });

  it('frees a spin-up after a day at the soonest, and an hour later at the latest', () => {
    const { spinUpTimes, standbyTimes } = uncached(readsAfter(repeated(300, [600])), 'ddt', {
      max_spin_ups_per_day: 1,
    });
    expect(standbyTimes[1] - spinUpTimes[0]).toBeGreaterThan(DAY);
    expect(standbyTimes[1] - spinUpTimes[0]).toBeLessThan(DAY + 3700);
  });

  it('spends its stops on the long gaps', () => {
    const random = seededRandom(1);
    const gaps = Array.from({ length: 700 }, () => (random() < 0.1 ? 900 : 20 + random() * 20));
    const { spinUps, secondsByState } = uncached(readsAfter(gaps), 'ddt', {
      max_spin_ups_per_day: 164,
    });
    const longSeconds = 900 * gaps.filter((gap) => gap === 900).length;
    expect(spinUps).toBeLessThanOrEqual(164);
    // The first 164 stops would have caught a quarter of it.
    expect(secondsByState.standby).toBeGreaterThan(0.7 * longSeconds);
  });

  it('never stops a disk that the policy would not', () => {
    const result = uncached(readsAfter(repeated(5, [600])), 'always-on', {
      max_spin_ups_per_day: 164,
    });
    expect(result.standbyTimes).toEqual([]);
  });

  it('warns when it is used up, through setTime(), and obeys standby() and a new budget', () => {
    const { spindown, board, read, wait } = rig({ max_spin_ups_per_day: 1 });
    wait(spindown.standby());
    read(0);
    board.evaluate('setTime(1e9)');
    board.run(1000);
    expect(spindown.status().mode).toBe('running');
    expect(spindown.status().warnings).toEqual([expect.stringContaining('is used up')]);
    expect(wait(spindown.standby())).toBe(true);
    read(0);
    spindown.set('max_spin_ups_per_day', 0, true);
    board.run(12);
    expect(spindown.status()).toMatchObject({ mode: 'standby', warnings: [] });
  });
});
