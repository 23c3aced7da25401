// IDENTIFY blocks of real drives, and drives that lack what most have.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseIdentity } from '../../firmware/ata/identify.js';
import { CASES } from '../../src/link/conformance/suite.js';
import { identityBlock } from '../../src/virtual/drive/identity-block.js';
import { DATA } from '../helpers/cli.js';
import { hasProgram } from '../helpers/qemu.js';
import { pattern, rig, targetOf } from '../helpers/rig.js';

const FILES = DATA
  ? readdirSync(join(DATA, 'identify')).filter((name) => name.endsWith('.bin'))
  : [];
const wordsOf = (name: string) =>
  new Uint16Array(Uint8Array.from(readFileSync(join(DATA, 'identify', name))).buffer);
const blockWith = (words: Record<number, number>, sectors = 1e6) =>
  identityBlock({ model: 'test', sectors, words });

function hdparmSays(words: Uint16Array) {
  const input = Array.from(
    words,
    (word, i) => word.toString(16).padStart(4, '0') + (i % 8 === 7 ? '\n' : ' '),
  ).join('');
  const text = execFileSync('hdparm', ['--Istdin'], { input }).toString();
  const field = (pattern: RegExp) => text.match(pattern)?.[1].trim();
  const number = (pattern: RegExp) => Number(field(pattern) ?? 0);
  const sectors48 = number(/LBA48 +user addressable sectors: *(\d+)/);
  const modes = (field(/PIO: (.*)/) ?? '').match(/\d/g)?.map(Number) ?? [0];
  const cycleNs = number(/no flow control=(\d+)ns/);
  return {
    model: field(/Model Number:(.*)/),
    serial: field(/Serial Number:(.*)/),
    revision: field(/Firmware Revision:(.*)/),
    sectors: sectors48 || number(/LBA +user addressable sectors: *(\d+)/),
    lba: /^\s*LBA,/m.test(text),
    lba48: sectors48 > 0,
    cylinders: number(/cylinders\s+(\d+)/),
    heads: number(/heads\s+(\d+)/),
    sectorsPerTrack: number(/sectors\/track\s+(\d+)/),
    multiple: number(/multiple sector transfer: Max = (\d+)/),
    pioMode: Math.min(Math.max(...modes), cycleNs && cycleNs <= 240 ? 2 : 1),
    smart: /SMART feature set/.test(text),
    powerManagement: /\tPower Management feature set/.test(text),
    writeCache: /\tWrite cache/.test(text),
    apm: /Advanced Power Management feature set/.test(text),
    flush: /Mandatory FLUSH_CACHE/.test(text),
    flushExt: /FLUSH_CACHE_EXT/.test(text),
    needsSpinUp: /powers-up in standby; SET FEATURES subcmd spins-up/.test(text),
    locked: /^\s+locked$/m.test(text),
  };
}

describe.skipIf(!DATA)('a real drive’s block', () => {
  it.skipIf(!hasProgram('hdparm')).each(FILES)('%s parses to what hdparm says', (name) => {
    expect(parseIdentity(wordsOf(name))).toEqual(hdparmSays(wordsOf(name)));
  });

  it.each(FILES)('%s, lent to the virtual drive, conforms', async (name) => {
    const identity = wordsOf(name);
    const { board, spindown, drive } = rig({}, { identity });
    const { sectors, powerManagement, model } = drive.identity;
    expect(spindown.status()).toMatchObject({ sectors, drive: expect.stringContaining(model) });
    for (const [what, run] of Object.entries(CASES)) {
      if (powerManagement || !what.startsWith('stops')) await run(targetOf(board), sectors);
    }
    expect(spindown.status().retries).toBe(0);
  });
});

describe('a drive without', () => {
  it('FLUSH CACHE has its cache switched off, and still stops', () => {
    const r = rig({}, { identity: blockWith({ 83: 0x4000 }) });
    r.write(1, pattern(1));
    r.board.run(12);
    expect([r.drive.configuration.writeCache, r.spindown.status().mode]).toEqual([
      false,
      'standby',
    ]);
    expect([r.durable(1), r.board.printed]).toEqual([pattern(1), []]);
  });

  it('MULTIPLE moves a sector for each DRQ, by LBA48 too', () => {
    const r = rig(
      { cache_sectors: 0 },
      { identity: blockWith({ 47: 0x8000 }, 2 ** 30), attachment: 'machine-code' },
    );
    for (const lba of [1, 2 ** 29]) {
      r.write(lba, pattern(lba, 3));
      expect(r.read(lba, 3)).toEqual(pattern(lba, 3));
    }
    expect(r.commands.filter((command) => command.sectors).map(({ code }) => code)).toEqual([
      0x30, 0x20, 0x34, 0x24,
    ]);
  });

  it('power management is written back to, left running, and keeps no timer going', () => {
    const r = rig({}, { identity: blockWith({ 82: 0x0020, 83: 0x5000 }) });
    r.write(1, pattern(1));
    r.board.run(40);
    expect([r.durable(1), r.loop.timerCount, r.board.printed]).toEqual([pattern(1), 0, []]);
    expect(() => r.wait(r.spindown.standby())).toThrow('no power management');
  });

  it('valid feature words is taken to have none of those features', () => {
    const identity = parseIdentity(blockWith({ 82: 0xffff, 83: 0xffff, 100: 0xffff }));
    expect(identity).toMatchObject({ lba48: false, flush: false, apm: false, sectors: 1e6 });
  });
});

it('a drive that powers up in standby is told to start', () => {
  const r = rig({}, { identity: blockWith({ 2: 0x37c8 }), initially: 'standby' });
  expect([r.drive.spindle.spinUpTimes.length, r.spindown.status().mode]).toEqual([1, 'running']);
});

it.each([
  [{ 67: 240 }, 2],
  [{ 67: 241 }, 1],
  [{ 67: 0 }, 1],
  [{ 53: 0 }, 1],
  [{ 51: 0, 64: 0 }, 0],
])('with the words %o the fastest safe PIO mode is %d', (words, mode) => {
  expect(parseIdentity(blockWith(words)).pioMode).toBe(mode);
});
