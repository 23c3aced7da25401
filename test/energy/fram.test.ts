// What an FRAM does to the modelled energy. benchmarks/fram.ts has all the traces.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { replay } from '../../src/energy/replay/replay.js';
import { LaneRecorder } from '../../src/energy/report/recorder.js';
import { REFERENCE } from '../../src/formats/drive.js';
import { fitTrace } from '../../src/formats/traces/fit.js';
import type { Trace, TraceRequest } from '../../src/formats/traces/trace.js';
import { loadTrace, workload } from '../../src/formats/traces/workloads.js';
import { I2C_BYTE_SECONDS } from '../../src/virtual/model/i2c.js';
import { DATA, scratchFolder, spindown, spindownJson } from '../helpers/cli.js';

const folder = scratchFolder();
const CUT = { settings: { power_off: 'auto' as const } };
const WITH_FRAM = { ...CUT, framKib: 128 };

/** So many sectors written and synced at each of the times. */
function synced(times: number[], sectors: number): Trace {
  const requests = times.flatMap((time, i): TraceRequest[] => [
    { time, op: 'write', lba: i * sectors, sectors },
    { time, op: 'sync', lba: 0, sectors: 0 },
  ]);
  return { name: 'made up', requests, notices: [] };
}
const every = (seconds: number, length: number) => Array.from({ length }, (_, i) => i * seconds);

describe('a replay with an FRAM', () => {
  it('takes the logger through a day on three spin-ups and 200 J', () => {
    const recorder = new LaneRecorder();
    const options = { ...WITH_FRAM, onFram: recorder.onFram, system: true };
    const result = replay(workload('line-logger'), 'adaptive', options);
    expect(result.spinUps).toBeLessThanOrEqual(3);
    expect(result.energyJoules).toBeLessThanOrEqual(200);
    expect(result.system?.deepSleep.joulesPerDay).toBeLessThan(500);

    const sectors = recorder.lane('').fram?.sectors ?? [];
    expect(Math.max(...sectors)).toBeGreaterThan(240);
    expect(sectors.filter((held, i) => !held && i > 0)).toHaveLength(result.spinUps);
    expect(sectors.at(-1)).toBe(result.fram?.sectorsLeft);
  });

  it('keeps the disk spinning for as long as it takes to empty it', () => {
    const spinningSeconds = (sectors: number) => {
      const { requests } = synced([0, 100], sectors);
      requests.splice(0, 1, { time: 0, op: 'read', lba: 1e6, sectors: 1 });
      requests.push(...[200, 300].map((time) => ({ ...requests[0], time })));
      const { secondsByState } = replay({ name: '', requests, notices: [] }, 'timeout', {
        settings: { timeout: 0 },
        framKib: 128,
      });
      return secondsByState.idle + secondsByState.active;
    };
    expect(spinningSeconds(240)).toBeGreaterThan(240 * 512 * I2C_BYTE_SECONDS);
    expect(spinningSeconds(240) - spinningSeconds(1)).toBeGreaterThan(2.5);
  });

  it('is not changed by being watched', () => {
    const trace = workload('mail-polling');
    const watched = { ...WITH_FRAM, onFram: new LaneRecorder().onFram };
    expect(replay(trace, 'adaptive', watched)).toEqual(replay(trace, 'adaptive', WITH_FRAM));
  });

  it.skipIf(!DATA).each([
    ['hplajw_week.csv', 0.18, 190],
    ['nexus5_idle.csv', 0.55, Infinity],
  ])('takes %s to %f of the oracle', { tags: ['long'] }, async (name, ratio, spinUps) => {
    const trace = fitTrace(await loadTrace(join(DATA, 'traces', name)), REFERENCE.sectors);
    const result = replay(trace, 'adaptive', WITH_FRAM);
    expect(result.energyJoules / replay(trace, 'oracle').energyJoules).toBeLessThanOrEqual(ratio);
    expect(result.spinUpsPerDay).toBeLessThanOrEqual(spinUps);
  });

  it.each(['data-logger', 'mail-polling', 'random'])('costs %s at most 3 per cent more', (name) => {
    const [without, within] = [CUT, WITH_FRAM].map((how) =>
      replay(workload(name), 'adaptive', how),
    );
    expect(within.energyJoules).toBeLessThanOrEqual(1.03 * without.energyJoules);
  });
});

describe('the advice on wear', () => {
  it('offers an FRAM to a program that syncs', () => {
    const trace = synced(every(60, 60), 1);
    expect(replay(trace, 'ddt').wearAdvice).toContain('--fram 128');
    expect(replay(trace, 'ddt', { framKib: 128 }).wearAdvice).toBeUndefined();
  });

  it('sizes one that fills too often, and speaks of no risk', () => {
    const trace = synced(every(60, 60), 12);
    const { wearAdvice } = replay(trace, 'ddt', { framKib: 32 });
    expect(wearAdvice).toContain('fit 128 KiB');
    expect(wearAdvice).not.toMatch(/lose|dirty_expire/);
    expect(replay(trace, 'ddt', { framKib: 128 }).wearAdvice).toBeUndefined();
  });
});

describe('--fram', () => {
  it('reaches the results, the sweep and the report', async () => {
    const [page, csv] = ['report.html', 'report.csv'].map((name) => join(folder, name));
    const { results, sweep } = await spindownJson(
      ...['replay', 'data-logger', '--policy', 'ddt', '--fram', '128', '--sweep', '9'],
      ...['--report', page, '--csv', csv],
    );
    const [{ fram, spinUps, system }, oracle] = results;
    expect(fram).toMatchObject({ kib: 128, capacity: 244 });
    expect(oracle.system).toBeUndefined();
    expect(spinUps).toBeLessThan(5);
    expect(sweep.points[0]).toMatchObject({ settingSeconds: 9, spinUps });
    expect(readFileSync(page, 'utf8')).toContain('ddt, deep sleep');
    expect(readFileSync(csv, 'utf8')).toContain(`Board,${system.deepSleep.boardJoulesPerDay},`);
  });

  it.each(['100', '', 'big'])('refuses %j', async (size) => {
    const { code, stderr } = await spindown('sim', '--port', '0', '--fram', size);
    expect([code, stderr]).toEqual([1, expect.stringContaining('32 to 512 KiB')]);
  });
});
