import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { replay } from '../../src/energy/replay/replay.js';
import { parseSetting } from '../../src/formats/settings.js';
import { fitTrace } from '../../src/formats/traces/fit.js';
import { readTrace } from '../../src/formats/traces/read.js';
import { DATA, scratchFolder, spindown, spindownJson } from '../helpers/cli.js';

const folder = scratchFolder();
function traceFile(rows: string) {
  const path = join(folder, `${rows.length}.csv`);
  writeFileSync(path, `time,op,lba,sectors\n${rows}`);
  return path;
}

async function energies(trace: string, policies: string) {
  const { results } = await spindownJson(
    'replay',
    trace,
    '--policy',
    policies,
    '--set',
    'cache_sectors=0',
  );
  return Object.fromEntries(results.map((result) => [result.policy, result.energyJoules]));
}
const expectNear = (value: number, wanted: number) =>
  expect(Math.abs(value / wanted - 1)).toBeLessThan(0.01);

// The figures come from a model that shares no code with this project.
describe('agrees with an independent model', () => {
  it('on the audio player', async () => {
    const joules = await energies('audio-player', 'always-on,ddt,ddt-es');
    const wanted = { 'always-on': 1789, ddt: 1459, 'ddt-es': 1042, oracle: 940 };
    for (const [policy, figure] of Object.entries(wanted)) expectNear(joules[policy], figure);
  });

  it.skipIf(!DATA).each([
    ['hplajw_week.csv', 603_700, 1.12, 1.06, 142_300],
    ['nexus5_idle.csv', 29_500, 1.26, 1.24, 11_900],
  ])('on %s', async (name, alwaysOn, ddt, ddtEs, oracle) => {
    const joules = await energies(join(DATA, 'traces', name), 'always-on,ddt,ddt-es');
    expectNear(joules['always-on'], alwaysOn);
    expectNear(joules.oracle, oracle);
    expectNear(joules.ddt / joules.oracle, ddt);
    expectNear(joules['ddt-es'] / joules.oracle, ddtEs);
  });
});

it
  .skipIf(!DATA)
  .each([
    'msr_wdev_1.csv',
    'nexus5_call.csv',
    'nexus5_email.csv',
    'nexus5_music.csv',
    'nexus5_web.csv',
    'blkparse_nvme_dmcrypt.txt',
    'blkparse_ycsb_btrfs.txt',
  ])('serves %s with the default settings', async (name) => {
  const trace = fitTrace(await readTrace(join(DATA, 'traces', name)), 78_140_160);
  let sectorsRead = 0;
  const result = replay(trace, 'ddt-es', {
    onCommand: (command) => {
      if (command.name === 'READ') sectorsRead += command.sectors ?? 0;
    },
  });
  const wanted = trace.requests.reduce((sum, r) => sum + (r.op === 'read' ? r.sectors : 0), 0);
  expect(sectorsRead).toBeGreaterThanOrEqual(0.9 * wanted);
  expect(result.durationSeconds).toBeGreaterThanOrEqual(trace.requests.at(-1)?.time ?? Infinity);
  expect(result.energyJoules).toBeGreaterThan(0.2 * result.durationSeconds);
});

describe('spindown replay', () => {
  it('gives times from the first request, and energies that can be checked by hand', async () => {
    const trace = traceFile('1100,read,0,1\n1000,read,0,1\n');
    const { results } = await spindownJson(
      'replay',
      '--set',
      'break_even_period=4,5',
      trace,
      '--policy',
      'ddt',
    );
    const [ddt, oracle] = results;
    expect(ddt.spinUps).toBe(1);
    expect(ddt.standbyTimes[0]).toBeGreaterThan(4.5);
    expect(ddt.standbyTimes[0]).toBeLessThan(5.6);
    const idle = ddt.standbyTimes[0];
    expect(ddt.energyJoules).toBeCloseTo(idle + 0.5 + 0.2 * (99.5 - idle) + 8 + 0.05, 1);
    expect(oracle.energyJoules).toBeCloseTo(0.06 + 0.5 + 0.2 * 99.485 + 8, 2);
  });

  it('runs on until nothing is dirty, with a write-back timer or without', async () => {
    const trace = traceFile('0,write,0,1\n');
    const seconds = async (...settings: string[]) =>
      (await spindownJson('replay', trace, '--policy', 'always-on', ...settings)).results[0]
        .durationSeconds;
    expect(await seconds()).toBeCloseTo(30, 1);
    expect(await seconds('--set', 'dirty_writeback_centisecs=0')).toBeCloseTo(0, 1);
  });

  it('says when it wraps and splits', async () => {
    const { stderr, code } = await spindown(
      'replay',
      traceFile('0,read,78140100,1000\n'),
      '--policy',
      'ddt',
    );
    expect(code).toBe(0);
    expect(stderr).toMatch(/wrapped 1 request[\s\S]*split 1 request/);
  });

  it.each([
    [['missing.csv'], 'missing.csv'],
    [['random', '--policy', 'best'], 'no policy is called "best"'],
    [['random', '--set', 'timeout=-1'], 'timeout takes 0 to 604800 s'],
    [['random', '--set', 'speed=1'], 'no setting is called "speed"'],
  ])('refuses %j in one line', async (args, message) => {
    const { code, stdout, stderr } = await spindown('replay', ...args);
    expect([code, stdout, stderr.trim().split('\n').length]).toEqual([1, '', 1]);
    expect(stderr).toContain(message);
  });
});

it('fits a trace without losing a sector', () => {
  const requests = [{ time: 0, op: 'write' as const, lba: 2900, sectors: 400 }];
  const fitted = fitTrace({ name: '', notices: [], requests }, 1000).requests;
  expect(fitted.map(({ lba, sectors }) => [lba, sectors])).toEqual([
    [900, 100],
    [0, 256],
    [256, 44],
  ]);
});

it('the demo compares four workloads, with timelines', async () => {
  const { stdout } = await spindown('demo');
  expect(stdout.match(/^ddt-es +[▲█▆▁]{60,}$/gm)).toHaveLength(4);
  expect(stdout.match(/^oracle .* 1\.00 /gm)).toHaveLength(4);
});

describe('a setting on the command line', () => {
  it.each(['8.7', '8,7', '8.7s', '8700ms', ' 8.7 S', '0.145min'])('reads %j', (text) => {
    expect(parseSetting('break_even_period', text)).toEqual(['break_even_period', 8.7]);
  });

  it('converts to the unit of the setting', () => {
    expect(parseSetting('dirty-expire-centisecs', '1.5s')[1]).toBe(150);
    expect(parseSetting('laptop_mode', 'off')[1]).toBe(0);
  });

  it.each(['', 'ten', '8.7kg', '1e999', '0x10', '8,700', '1constructor'])('refuses %j', (text) => {
    expect(() => parseSetting('break_even_period', text)).toThrow('break_even_period');
  });
});
