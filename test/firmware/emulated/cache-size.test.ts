// The cache gives way in the real Espruino's memory, where it is cut short in place.
import { describe, expect, it } from 'vitest';
import { Dice } from '../../../src/campaign/dice.js';
import type { Emulator } from '../../../src/virtual/emulator/emulator.js';
import type { VirtualBoard } from '../../../src/virtual/model/board.js';
import { makeLikeItsBoard } from '../../../src/virtual/server/likeness.js';
import { makeBoard } from '../../../src/virtual/server/make-board.js';
import { ESPRUINO_PICO, freeVariables, onEachBoard, SECTOR } from '../../helpers/emulator.js';

const LINES = 'spindown.status().cache_sectors';
const BLOCK_BYTES = 'process.memory().blocksize';
const linesOf = (emulator: Emulator) => emulator.evaluate(LINES) as number;

/** How many sectors can be written without a command to the drive. */
function cacheRoom(emulator: Emulator) {
  let writes = 0;
  emulator.drive.listeners.push(({ name }) => name === 'WRITE' && writes++);
  let lba = 0;
  for (; !writes; lba += 2) emulator.evaluate(`spindown.write(${lba},sector(1))`);
  return lba / 2 - 1;
}

onEachBoard('a cache that changes its size', ({ boot }) => {
  it('frees all that it gives up, though its old data looks like locked variables', () => {
    const emulator = boot();
    emulator.evaluate(SECTOR);
    for (let lba = 0; lba < 60; lba += 10)
      emulator.evaluate(`spindown.write(${lba},sector(0x18,10))`);
    emulator.evaluate('spindown.sync()');
    const freeBytes = () => freeVariables(emulator) * (emulator.evaluate(BLOCK_BYTES) as number);
    const before = freeBytes();
    emulator.evaluate('spindown.set("cache_sectors",0,true)');
    expect(freeBytes() - before).toBeGreaterThan(62 * 512);
  });

  const seed = Number(process.env.SPINDOWN_SEED ?? 1);

  it(`at random spoils no sector and no buffer, with seed ${seed}`, {
    timeout: 600_000,
  }, () => {
    const dice = new Dice(seed);
    const emulator = boot();
    const written = new Map<number, number>();
    const sizes = new Set<number>();
    const steps = [
      (byte: number) => {
        const lba = dice.below(24);
        written.set(lba, byte);
        emulator.evaluate(`spindown.write(${lba},sector(${byte}))`);
      },
      (byte: number) => {
        const buffer = `spindown.allocate(${64 + dice.below(9000)}).fill(${byte})`;
        emulator.evaluate(`(()=>{try{hold(${dice.below(3)},()=>${buffer})}catch(e){}})()`);
      },
      () => emulator.evaluate(`spindown.set("cache_sectors",${dice.below(80)},true)`),
      () => {
        emulator.send('\x10E.defrag()\n');
        emulator.run(0.1);
      },
    ];
    emulator.evaluate(SECTOR);
    emulator.evaluate('(global.held=[],global.sums=[],1)');
    emulator.evaluate('(global.hold=(i,make)=>{held[i]=make();sums[i]=E.CRC32(held[i])},1)');
    for (let byte = 1; byte <= 80; byte++) {
      steps[dice.pick([0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3])](byte);
      sizes.add(linesOf(emulator));
    }
    expect(emulator.evaluate('held.filter((b,i)=>b&&E.CRC32(b)!=sums[i]).length')).toBe(0);
    expect(emulator.evaluate('held.length')).toBeGreaterThan(1);
    emulator.evaluate('spindown.sync()');
    for (const [lba, byte] of written)
      expect(emulator.drive.medium.durable(lba)).toEqual(Buffer.alloc(512, byte));
    expect(sizes.size).toBeGreaterThan(5);
    expect(emulator.printed).not.toMatch(/Uncaught|MEMORY|ASSERT/);
  });
});

describe.skipIf(ESPRUINO_PICO.skip)('the cache of the emulated Espruino Pico', () => {
  it('has the room that `status` tells of, after 32 sectors and 64 again', () => {
    const emulator = ESPRUINO_PICO.boot();
    emulator.evaluate(SECTOR);
    emulator.evaluate('spindown.set("cache_sectors",32)');
    expect(linesOf(emulator)).toBe(32);
    emulator.evaluate('spindown.set("cache_sectors",64)');
    const lines = linesOf(emulator);
    expect(lines).toBeGreaterThanOrEqual(32);
    expect(cacheRoom(emulator)).toBe(lines);
    emulator.boot().evaluate(SECTOR);
    expect(cacheRoom(emulator)).toBe(64);
  });

  it('shrinks around a dirty sector, though memory has fallen to pieces', () => {
    const emulator = ESPRUINO_PICO.boot();
    emulator.evaluate(SECTOR);
    emulator.evaluate('spindown.standby().then(()=>spindown.write(999,sector(9)))');
    // Every second one of many small buffers is kept.
    emulator.evaluate(
      '(()=>{let all=[],b;global.pins=[];while(process.memory().free>150&&E.getAddressOf(b=new ArrayBuffer(200),1))all.push(b);' +
        'all.forEach((b,i)=>i%2&&pins.push(b))})()',
    );
    emulator.evaluate('spindown.set("cache_sectors",8,true)');
    expect([linesOf(emulator), emulator.evaluate('spindown.status().mode')]).toEqual([
      8,
      'standby',
    ]);
    emulator.evaluate('spindown.sync()');
    expect(emulator.drive.medium.durable(999)).toEqual(Buffer.alloc(512, 9));
  });

  it('takes what memory allows of 9,999 sectors', () => {
    const emulator = ESPRUINO_PICO.boot();
    emulator.evaluate('spindown.write(0,new Uint8Array(512).fill(7))');
    emulator.evaluate('(spindown.set("cache_sectors",9999),spindown.sync())');
    expect(emulator.drive.medium.durable(0)[511]).toBe(7);
    emulator.boot();
    expect(emulator.evaluate('spindown.status().warnings')).toEqual([]);
    expect(linesOf(emulator)).toBeGreaterThan(64);
    expect(freeVariables(emulator)).toBeGreaterThan(1100);
  });

  it.each([
    [0, []],
    [128, []],
    [0, ['use("files")']],
    [128, ['set("policy","adaptive")', 'set("power_off","auto")', 'use("files")']],
  ])('is as on the modelled one, with %d KiB of FRAM and %j', (fram, calls) => {
    const image = ESPRUINO_PICO.images.image;
    const model = makeBoard({ board: 'espruino-pico', fram }) as VirtualBoard;
    makeLikeItsBoard(model);
    model.boot().run(1);
    const emulator = (makeBoard({ board: 'espruino-pico', fram, image }) as Emulator).boot();
    // All that a program could have.
    const room = `process.memory().free+40.3*${LINES}`;
    const [modelled, emulated] = [model, emulator].map((board) => {
      for (const call of calls) board.evaluate(`void spindown.${call}`);
      return board.evaluate(room) as number;
    });
    expect(Math.abs(modelled - emulated), `${modelled}, ${emulated}`).toBeLessThan(150);
  });
});
