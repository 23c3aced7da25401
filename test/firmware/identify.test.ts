// What the firmware makes of an answer to IDENTIFY DEVICE that no usable disk gives.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Dice } from '../../src/campaign/dice.js';
import { FLAWS, wrongBlock } from '../../src/campaign/wrong-blocks.js';
import { checkedIdentity } from '../../src/formats/ata-blocks.js';
import { identityBlock, withChecksum } from '../../src/virtual/drive/identity-block.js';
import { ABRT } from '../../src/virtual/drive/task-file.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { onEachBoard } from '../helpers/emulator.js';
import { pattern, rig } from '../helpers/rig.js';

const SECTORS = 1000 * 16 * 63;
const blockWith = (words: Record<number, number>, sectors = SECTORS) =>
  identityBlock({ model: 'test', sectors, words });
const answer = (block: Uint16Array) => [{ bytes: Buffer.from(block.buffer), toHost: true }];
/** Three recoveries of a few commands each, for the boot and for two requests. */
const MOST_COMMANDS = 40;

/** A drive that answers with `block` from boot on: requests fail, until it gives its true one. */
function expectRefused(block: Uint16Array, cause: RegExp) {
  const board = new VirtualBoard({ identity: blockWith({}) });
  const { drive, loop } = board;
  let commands = 0;
  drive.interfere = ({ name, lba }) => {
    if (++commands > MOST_COMMANDS) loop.abort(new Error('commands without end'));
    if (lba !== undefined) loop.abort(new Error(`${name} reached the medium`));
    return name === 'IDENTIFY DEVICE' ? answer(block) : undefined;
  };
  const { spindown } = board.boot();
  expect(() => board.wait(spindown.read(0, 1))).toThrow(cause);
  expect(() => board.wait(spindown.write(0, pattern(1)))).toThrow(cause);
  expect(spindown.status()).toMatchObject({ drive: '', sectors: 0, dirty_sectors: 0 });

  drive.interfere = () => undefined;
  board.wait(spindown.write(5, pattern(2)).then(spindown.sync));
  expect(drive.medium.durable(5).equals(pattern(2))).toBe(true);
  expect(spindown.status()).toMatchObject({ drive: 'test V0001', sectors: SECTORS });
}

describe('is refused by name, and not remembered:', () => {
  const lba48 = { 83: 0x7408 };
  it.each<[string, Uint16Array, RegExp]>([
    ['size 0', blockWith({ 60: 0, 61: 0 }), /no size/],
    ['all zeros', new Uint16Array(256), /one word repeated/],
    ['one word 256 times', new Uint16Array(256).fill(0x4646), /one word repeated/],
    ['no heads', blockWith({ 49: 0, 3: 0 }), /no size/],
    ['17 heads', blockWith({ 49: 0, 3: 17 }), /impossible geometry/],
    ['256 sectors a track', blockWith({ 49: 0, 6: 256 }), /impossible geometry/],
    ['a model that is not text', blockWith({ 30: 0x8001 }), /garbled model/],
    ['LBA48 far above LBA28', blockWith({ ...lba48, 102: 9000 }), /sizes that contradict/],
    ['LBA48 below LBA28', blockWith({ ...lba48, 100: 9000 }), /sizes that contradict/],
    ['LBA48 past 48 bits', blockWith({ 103: 1 }, 2 ** 30), /sizes that contradict/],
    ['LBA28 past 28 bits', blockWith({ 61: 0x2000 }), /sizes that contradict/],
    ['an ATAPI device', blockWith({ 0: 0x85c0 }), /ATAPI device/],
    ['no size even after a spin-up', blockWith({ 2: 0x37c8, 60: 0, 61: 0 }), /no size/],
    ['a locked drive', blockWith({ 128: 0x0007 }), /IDENTIFY DEVICE: the drive is locked/],
  ])('%s', (_, block, cause) => expectRefused(block, cause));

  it('any one word, any random words and any of the campaign’s blocks', () => {
    const word = fc.noBias(fc.nat(0xffff));
    const noise = fc.oneof(
      fc.nat(0xffff).map((one) => new Uint16Array(256).fill(one)),
      fc.array(word, { minLength: 256, maxLength: 256 }).map((all) => Uint16Array.from(all)),
    );
    const blocks = fc.oneof(
      noise,
      noise.map(withChecksum),
      fc
        .tuple(fc.constantFrom(...FLAWS), fc.nat())
        .map(([flaw, seed]) => wrongBlock(blockWith({}), flaw, new Dice(seed))),
    );
    fc.assert(
      fc.property(blocks, (block) => expectRefused(block, /^IDENTIFY DEVICE: /)),
      { seed: 1, numRuns: 300, endOnFailure: true },
    );
  });
});

it('a geometry that the drive itself then refuses is not remembered', () => {
  const board = new VirtualBoard({ identity: blockWith({}) });
  board.drive.interfere = ({ name }) => {
    if (name === 'IDENTIFY DEVICE') return answer(blockWith({ 49: 0, 3: 7 }));
    return name === 'INITIALIZE DEVICE PARAMETERS' ? [{ error: ABRT }] : undefined;
  };
  const { spindown } = board.boot();
  expect(() => board.wait(spindown.read(0, 1))).toThrow('command aborted');
  board.drive.interfere = () => undefined;
  board.wait(spindown.read(0, 1));
  expect(spindown.status().sectors).toBe(SECTORS);
});

it('a wrong answer after a reset costs no dirty sector, and is asked for less and less often', () => {
  const r = rig();
  r.write(5, pattern(1));
  r.drive.interfere = ({ name }) =>
    name === 'IDENTIFY DEVICE' ? answer(new Uint16Array(256).fill(0x4646)) : undefined;
  r.drive.resetByItself();
  expect(() => r.wait(r.spindown.sync())).toThrow('one word repeated');
  r.board.run(3600);
  r.take();
  r.board.run(3600);
  expect(r.take().length).toBeLessThan(MOST_COMMANDS);
  r.drive.interfere = () => undefined;
  r.board.run(700);
  expect([r.durable(5), r.spindown.status().mode]).toEqual([pattern(1), 'standby']);
});

describe('is served:', () => {
  const noFeatures = { 47: 0, 49: 0, 53: 0, 60: 0, 61: 0, 80: 0, 82: 0, 83: 0 };
  it.each<[string, Uint16Array]>([
    ['a CompactFlash card', blockWith({ 0: 0x848a })],
    ['a CompactFlash card of the other kind', blockWith({ 0: 0x844a })],
    ['an old CHS drive', blockWith({ ...noFeatures, 1: 980, 3: 5, 6: 17 }).fill(0, 255)],
    ['one that has its maker’s data in word 128', blockWith({ ...noFeatures, 128: 0xffff })],
    ['an LBA drive with no geometry', blockWith({ 1: 0, 3: 0, 6: 0 })],
    ['a drive with a password that has been given', blockWith({ 128: 0x0003 })],
    ['a large drive that gives LBA28 as 2^28', blockWith({ 60: 0, 61: 0x1000 }, 2 ** 30)],
    ['one that has LBA48 and leaves its size at 0', blockWith({ 83: 0x7408 })],
  ])('%s', (_, identity) => {
    const r = rig({ cache_sectors: 0 }, { identity });
    const last = checkedIdentity(identity).sectors - 1;
    r.write(last, pattern(1));
    expect([r.durable(last), r.spindown.status().retries]).toEqual([pattern(1), 0]);
  });

  it('a drive whose block is empty until it has been told to spin up', () => {
    const board = new VirtualBoard({ identity: blockWith({ 2: 0x37c8 }), initially: 'standby' });
    const { drive, loop } = board;
    const incomplete = Object.assign(new Uint16Array(256), { 0: 0x0044, 2: 0x37c8 });
    drive.interfere = ({ name }) =>
      name === 'IDENTIFY DEVICE' && !drive.spindle.spinning(loop.seconds)
        ? answer(incomplete)
        : undefined;
    const { spindown } = board.boot();
    board.wait(spindown.read(0, 1));
    expect(spindown.status()).toMatchObject({ sectors: SECTORS, retries: 0 });
  });
});

it('the host refuses what the firmware does, but describes a locked drive', () => {
  expect(() => checkedIdentity(new Uint16Array(256).fill(0x4646))).toThrow('one word repeated');
  expect(() => checkedIdentity(blockWith({ 0: 0x85c0 }))).toThrow('ATAPI device');
  expect(checkedIdentity(blockWith({ 128: 7 }))).toMatchObject({ model: 'test', locked: true });
});

onEachBoard('a wrong answer', ({ boot }) => {
  it('is refused, and the true drive is served afterwards', () => {
    const emulator = boot();
    let block: Uint16Array | undefined = blockWith({ 30: 0x8001 });
    emulator.drive.interfere = ({ name }) =>
      block && name === 'IDENTIFY DEVICE' ? answer(block) : undefined;
    const read = () => emulator.evaluate('spindown.read(0,1).then(a=>a.length)');
    emulator.boot();
    expect(read).toThrow('garbled model name');
    block = undefined;
    expect(read()).toBe(512);
  });
});
