import { describe, expect, it } from 'vitest';
import { spindown, spindownJson } from '../helpers/cli.js';

describe('spindown compare', () => {
  it('gives the energy that replay gives', async () => {
    const { budget, traces } = await spindownJson('compare', 'random');
    const settings = ['cache_sectors=0', 'power_off=auto'];
    const { results } = await spindownJson('replay', 'random', '--policy', 'adaptive', ...settings);
    expect(budget).toBe(164);
    expect(traces[0].runs['adaptive+cut'].energyJoules).toBe(results[0].energyJoules);
  });

  it('prints three tables, with a row for each trace and their mean', async () => {
    const { stdout } = await spindown('compare', 'audio-player', 'mail-polling');
    const firstRatios = ['audio-player', 'mail-polling', 'mean'].map((row) => {
      const lines = stdout.split('\n').filter((line) => line.startsWith(row));
      expect(lines).toHaveLength(3);
      return Number(lines[1].split(/\s+/)[1]);
    });
    expect(firstRatios[2]).toBeCloseTo((firstRatios[0] + firstRatios[1]) / 2, 2);
  });

  it('names a missing file', async () => {
    const { code, stdout, stderr } = await spindown('compare', 'random', 'absent.csv');
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toContain('absent.csv');
  });
});
