import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Duplex, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { onVolume } from '../../src/commands/shared/volume.js';
import { REFERENCE } from '../../src/formats/drive.js';
import { copyFromDisk } from '../../src/link/files/copy.js';
import { Volume } from '../../src/link/files/volume.js';
import { Link } from '../../src/link/link.js';
import { LinkedDisk } from '../../src/link/nbd/disk.js';
import { Channel } from '../../src/link/transfer/channel.js';
import { DiskImage } from '../../src/virtual/drive/disk-image.js';
import { scratchFolder } from '../helpers/cli.js';
import { onEachBoard } from '../helpers/emulator.js';
import { blankImage, noise } from '../helpers/images.js';
import { emulatedLink, linkTo, virtualSim } from '../helpers/server.js';

const folder = scratchFolder();
const images = scratchFolder();
const NO_MKFS = !!spawnSync('mkfs.fat', ['--help']).error;
const FILES = 'spindown.use("files")';
const profile = { ...REFERENCE, sectors: 20 << 11 };
const put = (volume: Volume, path: string, data: Buffer, onPiece = (_bytes: number) => {}) =>
  volume.write(path, data.length, Readable.from([data]), onPiece);

beforeAll(() => void vi.spyOn(console, 'error').mockImplementation(() => {}));

async function withOldFile() {
  const sim = await virtualSim({ profile, speed: 100 });
  await sim.link.evaluate(`(${FILES}.format(), ${FILES}.writeFile("f", "old"))`);
  const contents = () =>
    sim.link.evaluate(`${FILES}.readdir().then(l => ${FILES}.readFile("f").then(f => [l, f]))`);
  return { ...sim, contents };
}

type Damage = (text: string) => string;

/** The same board, over a wire that lets `up` and `down` change what passes. */
function through({ port }: Link, up: Damage, down: Damage) {
  const stream = new Duplex({
    read() {},
    write: (bytes, _encoding, done) =>
      port.stream.write(up(bytes.toString('latin1')), 'latin1', done),
  });
  port.stream.on('data', (bytes) => stream.push(down(bytes.toString('latin1')), 'latin1'));
  return new Link({ ...port, stream });
}

/** Does `damage` to the texts that match, at those counts. */
function at(pattern: RegExp, damages: Record<number, Damage>): Damage {
  let count = 0;
  return (text) => (pattern.test(text) ? (damages[++count]?.(text) ?? text) : text);
}
const flip: Damage = (text) => text.replace(/(?<=.{200})[a-y]/s, 'z');
const shorten: Damage = (text) => text.slice(0, 100) + text.slice(101);

describe('a transfer', () => {
  it('gets through a link that damages and loses bytes, while the program prints', async () => {
    const { link } = await withOldFile();
    await link.evaluate('setInterval(() => print("1,2,3: a line of the program"), 50)');
    const noisy = through(
      link,
      at(/writeFile/, { 2: flip, 4: () => '', 7: shorten }),
      at(/,0,1366,/, {
        1: (text) => text.replace(/(?<=,0,1366,.{99})[a-y]/s, 'z').replace(/,0,1366,/, ',0,1367,'),
      }),
    );
    const channel = await Channel.open(noisy, 'Files');
    const volume = new Volume(channel);
    const data = noise(30_000, 1);
    await put(volume, '/f', data);
    const resent = channel.resent;
    expect(resent).toBeGreaterThanOrEqual(3);
    expect((await buffer(volume.read('/f', data.length))).equals(data)).toBe(true);
    expect(channel.resent).toBeGreaterThan(resent);
  });

  it('does not do a thing twice because its answer was lost', async () => {
    const { link } = await withOldFile();
    const lossy = at(/\[0,null\]/, { 1: (text) => text.replace('[0,null]', '[0,nul!]') });
    const sent = vi.fn(String);
    await new Volume(await Channel.open(through(link, sent, lossy), 'Files')).rename('/f', '/g');
    expect(sent.mock.calls.filter(([text]) => text.includes('rename'))).toHaveLength(2);
    expect(await link.evaluate(`${FILES}.readdir()`)).toEqual(['g']);
  });

  it('gives up on a link that always damages', async () => {
    const { link, contents } = await withOldFile();
    const broken = through(link, (text) => (/writeFile/.test(text) ? flip(text) : text), String);
    const copy = onVolume(broken, true, (volume) => put(volume, '/f', noise(9000, 2)));
    await expect(copy).rejects.toThrow('the link damages data');
    expect(await contents()).toEqual([['f'], 'old']);
  });

  it('is not kept waiting by an earlier one that never ends', async () => {
    const sim = await withOldFile();
    const { link } = sim;
    const other = await linkTo(sim);
    await link.evaluate(`void (${FILES}.stat = () => new Promise(() => (global.hangs = true)))`);
    const hanging = new Volume(await Channel.open(other, 'Files')).stat('/f');
    await vi.waitFor(async () => expect(await link.evaluate('global.hangs')).toBe(true));
    await other.close();
    await expect(hanging).rejects.toThrow('is closed');
    expect(await onVolume(link, false, (volume) => volume.list('/'))).toHaveLength(1);
  });

  it.each([0, 16, 64])('sends nothing twice, with a cache of %i sectors', async (sectors) => {
    const { link, board } = await withOldFile();
    await link.evaluate(`spindown.set("cache_sectors", ${sectors}, true)`);
    board.freeVariables = 510;
    const channel = await Channel.open(link, 'Files');
    const volume = new Volume(channel);
    const data = noise(40_001, 9);
    await put(volume, '/f', data);
    expect((await buffer(volume.read('/f', data.length))).equals(data)).toBe(true);
    expect(channel.resent).toBe(0);
  });

  it('leaves no sector of a removed file in the buffers of the board', async () => {
    const { link } = await withOldFile();
    await link.evaluate(`${FILES}.unlink("f")`);
    await onVolume(link, true, async (volume) => {
      await put(volume, '/f', Buffer.alloc(1024, 'new'));
      expect(await link.evaluate(`${FILES}.open("f").then(file => file.read(3))`)).toBe('new');
    });
  });

  it('uses smaller pieces on a board that is short of memory', async () => {
    const { link, board } = await withOldFile();
    board.spindown.set('cache_sectors', 0, true);
    board.freeVariables = 510;
    const volume = new Volume(await Channel.open(link, 'Files'));
    const pieces: number[] = [];
    await put(volume, '/f', noise(9000, 3), (bytes) => pieces.push(bytes));
    expect(pieces[0]).toBe(1024);
    expect((await buffer(volume.read('/f', 9000))).equals(noise(9000, 3))).toBe(true);
  });
});

describe('a copy that is cut short leaves the old file', () => {
  it('on the disk, and the next command tidies up', async () => {
    const sim = await withOldFile();
    const link = await linkTo(sim);
    const copy = onVolume(link, true, (volume) =>
      put(volume, '/f', noise(50_000, 4), () => link.close()),
    );
    await expect(copy).rejects.toThrow('is closed');
    expect(await sim.contents()).toEqual([['f', '.spindown-part'], 'old']);
    await onVolume(sim.link, false, (volume) => volume.list('/'));
    expect(await sim.contents()).toEqual([['f'], 'old']);
  });

  it('on the host', async () => {
    const { link } = await withOldFile();
    const stop = new AbortController();
    const cutting = at(/readFile/, { 2: (text) => stop.abort() ?? text });
    const channel = await Channel.open(through(link, cutting, String), 'Files');
    const volume = new Volume(channel, stop.signal);
    await put(volume, '/f', noise(99_000, 5));
    writeFileSync(join(folder, 'f'), 'old');
    await expect(copyFromDisk(volume, ['disk:/f'], folder)).rejects.toThrow('aborted');
    expect([readdirSync(folder), readFileSync(join(folder, 'f'), 'utf8')]).toEqual([['f'], 'old']);
  });
});

onEachBoard('a transfer', ({ boot, name }) => {
  /** The rates are from the board's having its buffer to the last piece. */
  async function roundTrip(program: string, data: Buffer) {
    const image = blankImage(join(images, name), 1 << 30);
    execFileSync('mkfs.fat', ['-F', '16', '-s', '64', image]);
    const emulator = boot({ platters: new DiskImage(image) });
    emulator.evaluate(`(${program}, 0)`);
    const marks: Record<string, number> = {};
    const marking: Damage = (text) => {
      const request = text.match(/\[\\"(grow|readFile|close)/)?.[1];
      if (request) marks[request] ||= emulator.seconds;
      return text;
    };
    const link = through(emulatedLink(emulator), marking, String);
    await onVolume(link, true, (volume) => put(volume, '/f', data));
    const up = data.length / (marks.close - marks.grow);
    marks.close = 0;
    const back = await onVolume(link, false, (volume) => buffer(volume.read('/f', data.length)));
    expect(back.equals(data)).toBe(true);
    return { link, up, down: data.length / (marks.close - marks.readFile) };
  }

  it.skipIf(NO_MKFS)('sustains 30 kB/s each way', { timeout: 400_000 }, async () => {
    // Or the host would ask again after each of its seconds, and a slow host lower the rate.
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const { up, down } = await roundTrip('0', noise(128 << 10, 6));
    console.log(`cp: ${Math.round(up)} B/s to the disk, ${Math.round(down)} B/s from it`);
    expect(Math.min(up, down)).toBeGreaterThan(30_000);
  });

  it('carries sectors, whatever bytes they hold', { timeout: 400_000 }, async () => {
    const emulator = boot({ profile });
    const disk = await LinkedDisk.open(emulatedLink(emulator), true);
    const data = noise(12_000, 8).fill(3, 0, 3000).fill(0, 3000, 6000);
    await disk.write(100, data);
    expect((await disk.read(100, data.length)).equals(data)).toBe(true);
  });

  it.skipIf(NO_MKFS)('leaves a logger running that prints', { timeout: 400_000 }, async () => {
    const logger = `global.lines = 0, setInterval(() => ${FILES}.appendFile("log", "0123456789")
      .then(() => print("line", ++lines)), 1000)`.replace('\n', '');
    const data = Buffer.concat([noise(30_000, 7), Buffer.alloc(3000), Buffer.alloc(1000, 3)]);
    const { link } = await roundTrip(logger, data);
    const [size, lines] = await link.evaluate<number[]>(
      `${FILES}.stat("log").then(stats => [stats.size, lines])`,
    );
    expect(lines).toBeGreaterThan(2);
    expect(size).toBe(lines * 10);
  });
});
