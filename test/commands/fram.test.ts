// The host's commands on a board with an FRAM.
import { expect, it } from 'vitest';
import { bench } from '../../src/energy/bench/bench.js';
import { firstSeconds } from '../../src/energy/bench/plan.js';
import { REFERENCE } from '../../src/formats/drive.js';
import { parseSetting } from '../../src/formats/settings.js';
import { workload } from '../../src/formats/traces/workloads.js';
import { examine } from '../../src/link/doctor/doctor.js';
import { describeStatus } from '../../src/link/status.js';
import { errorShare } from '../helpers/bench.js';
import { FramRig } from '../helpers/fram.js';
import { directLink, virtualSim } from '../helpers/server.js';

it('status says how full it is', () => {
  const rig = new FramRig().ready();
  rig.committed(7, 3, 1);
  expect(describeStatus(rig.status)).toMatch(/^fram +128 KiB, holds 3 of 244 sectors$/m);
});

it('doctor names it, and finds that it has gone', async () => {
  const { board, fram } = new FramRig().ready();
  expect(await examine(directLink(board))).toMatchObject({ ok: true, fram: { kib: 128 } });
  fram.connected = false;
  const { ok, faults } = await examine(directLink(board));
  expect([ok, faults[0].message]).toEqual([false, expect.stringContaining('FRAM is missing')]);
});

it("bench commits at a trace's sync, and predicts with the FRAM", async () => {
  const { link } = await virtualSim({ fram: 128, speed: 300 });
  const { results } = await bench(link, firstSeconds(workload('line-logger'), 200), {
    policies: ['ddt'],
    profile: REFERENCE,
    overwrite: { first: 1000, last: 1999 },
  });
  const [{ spinUps, energyJoules, predictedJoules }] = results;
  expect(spinUps).toBe(0);
  expect(energyJoules).toBeLessThan(70);
  expect(errorShare(energyJoules ?? 0, predictedJoules ?? 0)).toBeLessThan(0.05);
});

it('leaves fram_seen to the firmware', () => {
  expect(() => parseSetting('fram_seen', '0')).toThrow('set by the firmware');
});

it('sim takes setDeepSleep', async () => {
  const { link } = await virtualSim();
  expect(await link.evaluate('(setDeepSleep(1), "taken")')).toBe('taken');
});
