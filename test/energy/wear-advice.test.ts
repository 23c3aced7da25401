import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { replay } from '../../src/energy/replay/replay.js';
import type { Trace, TraceRequest } from '../../src/formats/traces/trace.js';
import { scratchFolder, spindown, spindownJson } from '../helpers/cli.js';
import { virtualSim } from '../helpers/server.js';

const folder = scratchFolder();
const HOUR = 3600;
const BUDGET = 164;

function every(seconds: number, hours: number, requests: (i: number) => object[]): Trace {
  const all = Array.from({ length: (hours * HOUR) / seconds }, (_, i) =>
    requests(i).map((request) => ({ time: i * seconds, lba: 0, sectors: 1, ...request })),
  );
  return { name: 'made up', requests: all.flat() as TraceRequest[], notices: [] };
}

const line = (i: number) => ({ op: 'write', lba: Math.floor((30 * i) / 512) });

/** The replay as it is, and with each setting that its advice names. */
function advised(trace: Trace, given = {}) {
  const before = replay(trace, 'ddt-es', { settings: given });
  const changes = [...`${before.wearAdvice}`.matchAll(/set (\w+)=(\d+)/g)];
  const settings = Object.fromEntries(changes.map(([, name, value]) => [name, Number(value)]));
  return {
    before,
    settings,
    after: replay(trace, 'ddt-es', { settings: { ...given, ...settings } }),
  };
}

describe('the advice on wear', () => {
  it("halves a logger's energy with a later write-back, and names the risk", () => {
    const { before, settings, after } = advised(every(10, 6, (i) => [line(i)]));
    expect(settings).toEqual({ dirty_expire_centisecs: 60_000 });
    expect(before.wearAdvice).toContain('lose the last 10.0 min');
    expect(after.projectedLifeYears).toBeGreaterThan(5);
    expect(after.energyJoules).toBeLessThan(0.52 * before.energyJoules);
    expect(after.wearAdvice).toBeUndefined();
  });

  it('holds a reader to the budget', () => {
    const { before, settings, after } = advised(
      every(120, 26, (i) => [{ op: 'read', lba: 8 * i }]),
    );
    expect(settings).toEqual({ max_spin_ups_per_day: BUDGET });
    expect(before.mostSpinUpsIn24Hours).toBeGreaterThan(700);
    expect(after.mostSpinUpsIn24Hours).toBeLessThanOrEqual(BUDGET);
    expect(after.wearAdvice ?? '').not.toContain('set ');
  });

  it('sizes a cache that fills up', () => {
    const trace = every(4, 6, (i) => [{ op: 'write', lba: i }]);
    const { settings, after } = advised(trace, { dirty_expire_centisecs: 60_000 });
    expect(Object.keys(settings)).toEqual(['cache_sectors']);
    expect(after.projectedLifeYears).toBeGreaterThan(5);
  });

  it('asks for no cache that no board could have', () => {
    const trace = every(4, 1, (i) => [{ op: 'write', lba: 4 * i, sectors: 4 }]);
    const { settings } = advised(trace, { dirty_expire_centisecs: 60_000 });
    expect(settings).toEqual({ max_spin_ups_per_day: BUDGET });
  });

  it('has a program sync less often', () => {
    const syncing = (period: number) =>
      every(20, 6, (i) => (i % period ? [line(i)] : [line(i), { op: 'sync', sectors: 0 }]));
    const { before, settings } = advised(syncing(1));
    expect(before.wearAdvice).toContain('sync at most every 10.0 min');
    expect(replay(syncing(30), 'ddt-es', { settings }).projectedLifeYears).toBeGreaterThan(5);
  });

  it('is in the table, the report and the status', async () => {
    const report = join(folder, 'report.html');
    const flags = ['--policy', 'ddt', '--sweep', 'none', '--report', report];
    const advice = 'set dirty_expire_centisecs=60000';
    expect((await spindown('replay', 'data-logger', ...flags)).stdout).toContain(advice);
    expect(readFileSync(report, 'utf8')).toContain(advice);

    const { url, board } = await virtualSim();
    board.evaluate('setInterval(() => spindown.write(0, new Uint8Array(512)), 10000)');
    board.run(2 * HOUR);
    expect(board.spindown.status().warnings[0]).toMatch(/0\.4 years; see dirty_expire_centisecs/);
    expect((await spindownJson('status', '--port', url)).warnings[0]).toContain(advice);
  });
});
