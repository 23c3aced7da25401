import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { bench } from '../../src/energy/bench/bench.js';
import { readLog } from '../../src/energy/bench/log.js';
import { firstSeconds } from '../../src/energy/bench/plan.js';
import { REFERENCE } from '../../src/formats/drive.js';
import { readTrace } from '../../src/formats/traces/read.js';
import { workload } from '../../src/formats/traces/workloads.js';
import { type Link, openLink } from '../../src/link/link.js';
import type { Issued } from '../../src/virtual/drive/state.js';
import { errorShare, fastSim, saveCapture } from '../helpers/bench.js';
import { CLI, scratchFolder, spindown, spindownJson } from '../helpers/cli.js';

const folder = scratchFolder();
const file = (name: string) => join(folder, name);

async function watchedSim(options: Parameters<typeof fastSim>[0] = {}) {
  const sim = await fastSim(options);
  const commands: Issued[] = [];
  sim.board.drive.listeners.push((command) => commands.push(command));
  return { ...sim, named: (name: string) => commands.filter((command) => command.name === name) };
}

describe('bench', () => {
  it('agrees with the drive’s own energy within 1%, and says that it is emulated', async () => {
    const { port, joules, board } = await fastSim({ speed: 1500 });
    const before = board.spindown.get();
    const filesBefore = new Map(board.storage.files);
    const outputs = ['--log', file('a.json'), '--report', file('a.html'), '--csv', file('a.csv')];
    const { basis, results } = await spindownJson(
      ...['bench', 'audio-player', '--duration', '10min', '--policy', 'always-on,ddt,ddt-es'],
      ...['--set', 'es_timeout=0.5', ...port, ...outputs],
    );
    const { runs } = await readLog(file('a.json'), 'bench');
    expect(basis).toBe('emulated');
    expect(results.map(({ spinUps }: { spinUps: number }) => spinUps)).toEqual([0, 19, 19]);
    runs.forEach(({ from, to }, i) => {
      const { energyJoules, predictedJoules, warnings } = results[i];
      expect(errorShare(energyJoules, joules(from, to))).toBeLessThan(0.01);
      expect(errorShare(energyJoules, predictedJoules)).toBeLessThan(0.01);
      expect(warnings).toEqual([]);
      expect(readFileSync(file('a.csv'), 'utf8')).toContain(`emulated,,Energy,${energyJoules},`);
    });
    expect(results[2].energyJoules).toBeLessThan(0.8 * results[1].energyJoules);
    expect(readFileSync(file('a.html'), 'utf8')).not.toContain('badge measured');
    expect(board.spindown.get()).toEqual(before);
    expect(board.storage.files).toEqual(filesBefore);
  });

  it('makes every early stop, although no two spin-ups take equally long', async () => {
    const profile = { ...REFERENCE };
    const { port, board, named } = await watchedSim({ profile, speed: 1500 });
    board.drive.listeners.push(() => {
      profile.spinUpSeconds = 2 + [0, 0.02, -0.1, 0.3][board.drive.spindle.spinUpTimes.length % 4];
    });
    const run = ['audio-player', '--duration', '5min', '--policy', 'ddt-es', ...port];
    await spindownJson('bench', ...run, '--log', file('early.json'));
    const { runs, stops } = await readLog(file('early.json'), 'bench');
    const idleSeconds = stops
      .filter((stop) => stop > runs[0].from && stop < runs[0].to)
      .map((stop) => stop - named('READ').findLast(({ seconds }) => seconds < stop).seconds);
    expect(idleSeconds).toHaveLength(9);
    // The first burst has none before it to go by.
    expect(Math.max(...idleSeconds.slice(1))).toBeLessThan(4);
  });

  it('writes nothing but the range that it was given', async () => {
    const { port, named } = await watchedSim();
    const run = ['bench', 'random', '--duration', '200', '--policy', 'ddt', ...port];
    const { stdout, stderr } = await spindown(...run);
    expect(stderr).toMatch(/writes will be played as reads.*--overwrite.*This takes about/s);
    expect(stdout).not.toMatch(/measured/i);
    expect(named('WRITE')).toEqual([]);

    expect((await spindown(...run, '--overwrite', '5000-5019')).code).toBe(0);
    expect(named('WRITE').length).toBeGreaterThan(2);
    for (const { lba = 0, sectors = 0 } of named('WRITE')) {
      expect(lba).toBeGreaterThanOrEqual(5000);
      expect(lba + sectors).toBeLessThanOrEqual(5020);
    }
    expect((await spindown(...run, '--overwrite', '1-78140160')).stderr).toMatch(/past the drive/);
  });

  it('keeps its results and restores the settings at Ctrl-C', async () => {
    const { port, board } = await fastSim({ speed: 300 });
    const args = [
      'bench',
      'audio-player',
      '--duration',
      '15min',
      '--policy',
      'always-on,ddt,timeout',
    ];
    const child = spawn(process.execPath, [
      CLI,
      ...args,
      ...port,
      '--json',
      '--log',
      file('c.json'),
    ]);
    const stdout = child.stdout.toArray();
    await vi.waitUntil(
      () => board.drive.spindle.spinUpTimes.length >= 3 && board.spindown.get('policy') === 'ddt',
      { timeout: 60_000, interval: 5 },
    );
    const starts = board.drive.spindle.spinUpTimes.length;
    await vi.waitUntil(() => board.drive.spindle.spinUpTimes.length > starts + 1, {
      timeout: 60_000,
      interval: 5,
    });
    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([130, null]);
    expect(JSON.parse((await stdout).join('')).results).toMatchObject([
      { policy: 'always-on', complete: true, energyJoules: expect.closeTo(882, -1) },
      { policy: 'ddt', complete: false, predictedJoules: null },
    ]);
    expect((await readLog(file('c.json'), 'bench')).runs).toHaveLength(2);
    expect(board.spindown.get()).toMatchObject({ policy: 'ddt-es', meter: 'off' });
    board.run(60);
    expect(board.loop.timerCount).toBe(0);
  });

  it('keeps its results when the drive fails', async () => {
    const { port, board } = await fastSim();
    board.drive.medium.unreadable.add(400);
    const { code, stdout, stderr } = await spindown('bench', 'audio-player', ...port);
    expect(code).toBe(1);
    expect(stdout).toMatch(/ddt, cut short +\d/);
    expect(stderr).toMatch(/the board gave up: READ at sector 400/);
  });

  it.each([
    [['--policy', 'oracle'], /no board can run an oracle/],
    [['--meter', 'external'], /name it with --log/],
    [['--overwrite', '9-3'], /a first and a last sector/],
    [['--log', '/no/such/folder/log.json'], /no such folder/],
    [['--log', 'same', '--csv', 'same'], /named twice/],
  ])('refuses %j before it looks for a board', async (args, message) => {
    const { code, stderr } = await spindown('bench', 'random', '--port', file('none'), ...args);
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  });
});

describe('bench, over a slow link to a small board', () => {
  /** Each answer takes so many of the board's seconds, which pass only then. */
  async function play(latencySeconds: number) {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const { url, board, named } = await watchedSim({ speed: 1e-6 });
    board.freeVariables = 1500;
    const link = await openLink({ port: url });
    const evaluate = (expression: string) => {
      board.run(latencySeconds);
      return link.evaluate(expression);
    };
    const trace = firstSeconds(workload('audio-player'), 95);
    const options = { policies: ['always-on'], profile: REFERENCE };
    const { results } = await bench({ evaluate } as Link, trace, options);
    await link.close();
    const reads = named('READ').slice(1, -1);
    const delays = reads.map(
      ({ seconds }, i) => seconds - reads[0].seconds - trace.requests[i].time,
    );
    return { ...results[0], reads: reads.length, delaySeconds: Math.max(...delays.map(Math.abs)) };
  }

  it('keeps the requests’ times by the board’s clock', async () => {
    const { reads, delaySeconds, warnings } = await play(0.6);
    expect([reads, warnings]).toEqual([68, []]);
    expect(delaySeconds).toBeLessThan(0.005);
  });

  it('says so if the host fell behind, and drops no request', async () => {
    const { reads, delaySeconds, warnings } = await play(40);
    expect(reads).toBe(68);
    expect(delaySeconds).toBeGreaterThan(10);
    expect(warnings).toEqual([expect.stringMatching(/requests reached the board up to .* late/)]);
  });
});

describe('a capture and a bench’s log', () => {
  it('gives the energy by policy and mode, and never hides a hole', async () => {
    const { port, joules } = await fastSim({ meter: 'none' });
    const log = ['--log', file('e.json')];
    await spindown(
      'bench',
      'audio-player',
      '--duration',
      '3min',
      '--meter',
      'external',
      ...log,
      ...port,
    );
    const { runs, modes } = await readLog(file('e.json'), 'bench');
    const span = { from: runs[0].from - 20, to: modes[modes.length - 1].seconds + 1, rate: 1.02 };
    const energy = ['energy', file('e.csv'), '--volts', '5', ...log];

    saveCapture(file('e.csv'), joules, span);
    const { basis, results } = await spindownJson(...energy, '--report', file('e.html'));
    expect(basis).toBe('emulated');
    runs.forEach(({ policy, from, to }, i) => {
      expect(results[i]).toMatchObject({ policy, spinUps: 5, warnings: [] });
      expect(errorShare(results[i].energyJoules, span.rate * joules(from, to))).toBeLessThan(0.002);
      expect(errorShare(results[i].joulesByMode.starting, span.rate * 5 * 8)).toBeLessThan(0.015);
    });

    saveCapture(file('e.csv'), joules, {
      ...span,
      without: [runs[1].from + 25, runs[1].from + 35],
    });
    expect((await spindown(...energy)).stdout).toMatch(/! ddt-es: the capture lacks 10\.\d+ s/);

    saveCapture(file('e.csv'), joules, { ...span, to: runs[0].to });
    expect((await spindown(...energy)).stderr).toMatch(/does not show the log's 13 starts/);
  });

  it.each([
    ['{"version":2,"kind":"bench"}', /version is newer than 1/],
    ['{"version":1,"kind":"calibration"}', /not a log that "spindown bench --log" wrote/],
    ['{"version":1,"kind":"bench","basis":"measured","drive":7}', /damaged at drive/],
    ['{"version":1,"ki', /not whole JSON/],
  ])('refuses the log %s', async (text, message) => {
    writeFileSync(file('bad.json'), text);
    await expect(readLog(file('bad.json'), 'bench')).rejects.toThrow(message);
  });
});

describe('record', () => {
  it('writes what the program asked for as a trace, and then lets go', async () => {
    const { port, board } = await fastSim({ speed: 100 });
    const { read } = board.spindown;
    board.evaluate(`setInterval(() => {
      spindown.read(64, 2, { wait: 4 });
      spindown.read(-1, 1).catch(() => {});
      setTimeout(() => { spindown.write(9, new Uint8Array(512)); spindown.sync(); }, 0);
    }, 5000)`);
    expect(
      (await spindown('record', ...port, '--duration', '30', '--out', file('r.csv'))).code,
    ).toBe(0);
    const { requests } = await readTrace(file('r.csv'), {});
    expect(requests.length).toBe(18);
    const [first, second] = requests.filter(({ op }) => op === 'read');
    expect(first).toMatchObject({ lba: 64, sectors: 2, deadline: 4 });
    expect(second.time - first.time).toBeCloseTo(5, 2);
    expect(requests.slice(1, 3)).toMatchObject([
      { op: 'write', lba: 9, sectors: 1 },
      { op: 'sync' },
    ]);
    expect(board.spindown.read).toBe(read);
  });
});
