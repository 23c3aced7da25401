import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { identityChecksum, wordsOf } from '../../src/formats/ata-blocks.js';
import { examine } from '../../src/link/doctor/doctor.js';
import { checkHighByte } from '../../src/link/doctor/high-byte.js';
import { identityBlock } from '../../src/virtual/drive/identity-block.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { DATA, spindown } from '../helpers/cli.js';
import { onEachBoard } from '../helpers/emulator.js';
import { pattern } from '../helpers/rig.js';
import { directLink, emulatedSim, linkTo, virtualSim } from '../helpers/server.js';

type Miswire = (word: number, toHost: boolean) => number;
const LINES = Array.from({ length: 16 }, (_, line) => line);
const pairsOf = (lines: number[]) =>
  lines.flatMap((a) => lines.filter((b) => b > a).map((b) => [a, b]));
const swap = (a: number, b: number) => (word: number) =>
  ((word >> a) ^ (word >> b)) & 1 ? word ^ (1 << a) ^ (1 << b) : word;
const stuck = (line: number, level: number) => (word: number) =>
  (word & ~(1 << line)) | (level << line);

/** READ SECTORS, three codes that a disk aborts, IDENTIFY DEVICE and the two BUFFER commands. */
const HARMLESS = [0x20, 0x02, 0x08, 0xbc, 0xec, 0xe4, 0xe8];

/** A board whose driver works the same pins, and on which one fault after another is examined. */
function bench() {
  const board = new VirtualBoard({ attachment: 'machine-code' });
  const link = directLink(board);
  board.wait(board.spindown.standby());
  const codes: number[] = [];
  board.drive.listeners.push(({ code }) => codes.push(code));
  const faultsWith = async (miswire: Miswire) => {
    codes.length = 0;
    board.ports.adapter.miswire = miswire;
    const { faults } = await examine(link);
    if (faults.length) expect(codes.filter((code) => !HARMLESS.includes(code))).toEqual([]);
    // The driver looks for the drive again, and must not meet the next fault halfway.
    board.run(8);
    return faults.map(({ kind, lines }) => [kind, ...lines]);
  };
  return { board, link, faultsWith };
}

describe('doctor', () => {
  it('passes a sound bus, keeps the dirty sectors, and leaves the firmware working', async () => {
    const { board, link, url } = await virtualSim({ speed: 100 });
    await link.evaluate('spindown.standby()');
    await link.evaluate('spindown.set("dirty_writeback_centisecs",0)');
    board.wait(board.spindown.write(5, pattern(1)));
    expect(await spindown('doctor', '--port', url)).toMatchObject({
      code: 0,
      stdout: 'reference answers, and no data line shows a fault.\n',
    });
    await link.evaluate('spindown.sync()');
    expect(Uint8Array.from(board.drive.medium.durable(5))).toEqual(pattern(1));
    expect(board.spindown.status().last_error).toBeNull();
  });

  it.each([
    [{ 128: 7 }, /locked by a password/],
    [{ 60: 0, 61: 0 }, /^No line shows a fault, but the IDENTIFY block gives no size/],
  ])('blames the drive and not the cable for the words %o', async (words, message) => {
    const identity = identityBlock({ model: 'test', sectors: 1e6, words });
    const board = new VirtualBoard({ attachment: 'machine-code', identity });
    const { faults } = await examine(directLink(board));
    expect(faults).toMatchObject([{ message: expect.stringMatching(message) }]);
  });

  it.each([0xff7f, 0xffff, 0])('finds no drive on a bus that floats at %i', async (floating) => {
    const { board, faultsWith } = bench();
    board.socket.drive = undefined;
    board.socket.floating = floating;
    expect(await faultsWith((word) => word)).toEqual([['no-drive']]);
  });

  it('fails, with the pins of the connector', async () => {
    const { board, url } = await virtualSim({ speed: 100 });
    board.ports.adapter.miswire = swap(7, 8);
    expect(await spindown('doctor', '--port', url)).toMatchObject({
      code: 1,
      stdout: 'DD7 (pin 3) and DD8 (pin 4) are swapped.\n',
    });
  });

  it('names each line that is stuck', async () => {
    const { faultsWith } = bench();
    for (const line of LINES) {
      expect(await faultsWith(stuck(line, 1))).toEqual([['stuck-high', line]]);
      expect(await faultsWith(stuck(line, 0))).toEqual([['stuck-low', line]]);
    }
  });

  it('names an open line that keeps its last level', async () => {
    const { board, faultsWith } = bench();
    for (const line of [0, 4, 7, 11]) {
      const lastDriven = () => board.ports.byLetter.D.output >> 2;
      const open: Miswire = (word, toHost) =>
        stuck(line, toHost ? (lastDriven() >> line) & 1 : 0)(word);
      expect(await faultsWith(open)).toEqual([[expect.stringMatching(/^stuck/), line]]);
    }
  });

  it('names any pair swapped in the low byte, and neighbours on the connector', async () => {
    const { faultsWith } = bench();
    const low = LINES.slice(0, 8);
    const neighbours = [...low.map((n) => [n, 15 - n]), ...low.slice(1).map((n) => [n + 7, n + 8])];
    for (const [a, b] of [...pairsOf(low), ...neighbours])
      expect(await faultsWith(swap(a, b))).toEqual([['swapped', a, b]]);
  });

  it('names two lines that touch, and two rows that are exchanged', async () => {
    const { faultsWith } = bench();
    for (const [a, b] of [
      [2, 3],
      [12, 13],
    ])
      expect(await faultsWith((word) => word & swap(a, b)(word))).toEqual([['bridged', a, b]]);
    const rows = (word: number) =>
      LINES.reduce((all, n) => all | (((word >> n) & 1) << (15 - n)), 0);
    expect(await faultsWith(rows)).toEqual([['swapped', ...LINES]]);
  });

  it('keeps the driver off a bus that spoils commands', async () => {
    const { board, faultsWith } = bench();
    await faultsWith(swap(3, 4));
    board.run(3600);
    expect(board.drive.powered).toBe(false);
    expect(await faultsWith((word) => word)).toEqual([]);
  });

  it('gets the bus back for the driver if the host goes away', async () => {
    const { board, link } = bench();
    await link.evaluate('spindown.use("service").borrow().then(()=>1)');
    expect(board.wait(board.spindown.read(0, 1))).toHaveLength(512);
  });
});

describe('the high byte of an IDENTIFY block', () => {
  const folder = join(DATA, 'identify');
  const real = DATA ? readdirSync(folder).filter((name) => name.endsWith('.bin')) : [];
  const swaps = pairsOf(LINES.slice(8));

  it('shows a stuck line without the buffer commands', () => {
    const words = identityBlock({ model: 'ANY DRIVE', sectors: 1e6 });
    for (const line of LINES.slice(8))
      expect(checkHighByte(words.map(stuck(line, 1)))).toMatchObject([{ lines: [line] }]);
    expect(checkHighByte(words.map(stuck(13, 0)))).toMatchObject([{ kind: 'stuck-low' }]);
  });

  it('shows every swap', () => {
    const words = identityBlock({ model: 'reference', sectors: 78_140_160 });
    for (const lines of swaps)
      expect(checkHighByte(words.map(swap(lines[0], lines[1])))).toMatchObject([{ lines }]);
  });

  it.skipIf(!DATA)("names the swaps in real drives' blocks, and never a wrong one", () => {
    for (const name of real) {
      const words = wordsOf(readFileSync(join(folder, name)));
      expect(checkHighByte(words)).toEqual([]);
      const found = swaps.flatMap(([a, b]) =>
        checkHighByte(words.map(swap(a, b))).map((fault) => ({ fault, lines: [a, b] })),
      );
      const swapped = found.filter(({ fault }) => fault.kind === 'swapped');
      for (const { fault, lines } of swapped) expect(fault.lines).toEqual(lines);
      expect(swapped.length).toBeGreaterThanOrEqual(identityChecksum(words) === 'good' ? 28 : 27);
    }
  });
});

onEachBoard('doctor', ({ images }) => {
  it('passes a sound bus, and names a swap', async () => {
    const sim = await emulatedSim({ ...images, speed: 100 });
    const link = await linkTo(sim);
    expect(await examine(link)).toMatchObject({ ok: true, model: 'reference' });
    sim.board.ports.adapter.miswire = swap(9, 12);
    expect((await examine(link)).faults).toMatchObject([{ kind: 'swapped', lines: [9, 12] }]);
  }, 300_000);
});
