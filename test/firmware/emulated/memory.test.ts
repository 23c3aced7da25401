// The firmware in Espruino's memory, which is small and moves.
import { describe, expect, it } from 'vitest';
import { boardNamed, firmwareInStorage, thatFit } from '../../../src/toolchain/bundles.js';
import { Emulator } from '../../../src/virtual/emulator/emulator.js';
import { ESPRUINO_PICO, freeVariables, onEachBoard, SECTOR } from '../../helpers/emulator.js';

onEachBoard('moving memory', ({ boot, images }) => {
  it.each([0, 1])('loses no sector to E.defrag(), with %d more variables below', (more) => {
    const emulator = boot();
    emulator.evaluate('spindown.set("cache_sectors",0)');
    emulator.boot().evaluate(SECTOR);
    emulator.evaluate(`(global.below=new Uint8Array(${12_000 + 13 * more}),1)`);
    emulator.evaluate('(spindown.set("cache_sectors",8,true),below=0)');
    for (const lba of [10, 20, 30]) emulator.evaluate(`spindown.write(${lba},sector(${lba}))`);
    emulator.send('\x10E.defrag()\n');
    emulator.run(1);
    emulator.evaluate('spindown.write(1,sector(1,10)).then(spindown.sync)');
    const stored = [1, 10, 20, 30].map((lba) => emulator.drive.medium.durable(lba));
    expect(stored).toEqual([1, 1, 20, 30].map((byte) => Buffer.alloc(512, byte)));
  });

  it('loses none when Storage is compacted, and the firmware’s file moves', () => {
    const board = boardNamed(images.board);
    const firmware = thatFit(firmwareInStorage(board), board.storage.bytes - 1024);
    const files = new Map([['old', 'x'.repeat(601)], ...firmware]);
    const emulator = new Emulator({ ...images, files }).boot();
    emulator.evaluate(SECTOR);
    const address = () => emulator.evaluate('E.getAddressOf(require("Storage").read("spindown"))');
    const before = address();
    emulator.evaluate('spindown.write(7,sector(7))');
    emulator.evaluate('(s=>(s.erase("old"),s.compact(),1))(require("Storage"))');
    expect(address()).not.toBe(before);
    emulator.evaluate('spindown.write(8,sector(8)).then(spindown.sync)');
    expect([7, 8].map((lba) => emulator.drive.medium.durable(lba)[511])).toEqual([7, 8]);
  });
});

describe.skipIf(ESPRUINO_PICO.skip)('the memory of the emulated Espruino Pico', () => {
  it('has 1,700 variables free at rest', () => {
    const emulator = ESPRUINO_PICO.boot();
    emulator.evaluate('spindown.write(0,new Uint8Array(512)).then(spindown.standby)');
    expect(freeVariables(emulator)).toBeGreaterThanOrEqual(1700);
  });

  it('has 12 KiB in one piece beside the cache', () => {
    expect(ESPRUINO_PICO.boot().evaluate('E.getAddressOf(new Uint8Array(12288),1)')).not.toBe(0);
  });

  it('serves 16 requests through a reset and a power cycle, beside 600 variables', () => {
    const emulator = ESPRUINO_PICO.boot();
    const { drive } = emulator;
    const free = freeVariables(emulator);
    emulator.evaluate('(global.b=new Uint8Array(512),global.results="",global.held=[],1)');
    emulator.evaluate('(global.ok=()=>{results+=1},global.bad=e=>{results+=e},1)');
    emulator.evaluate(
      `(()=>{for(let i=${(freeVariables(emulator) - free + 600) >> 1};i>=0;i--)held.push(i+.5)})()`,
    );
    expect(free - freeVariables(emulator)).toBeGreaterThanOrEqual(600);
    emulator.evaluate('spindown.standby()');
    drive.resetByItself();
    // A device fault outlasts every remedy but the last.
    const cycles = () => drive.spindle.spinUpTimes.length;
    const before = cycles();
    drive.interfere = ({ name }) =>
      name === 'READ' && cycles() < before + 2 ? [{ error: 4, status: 0x21 }] : undefined;
    emulator.evaluate('(()=>{for(let i=0;i<16;i++)spindown.read(i,b).then(ok,bad)})()');
    emulator.runUnattended(15);
    expect(emulator.evaluate('results')).toBe('1'.repeat(16));
    expect(emulator.evaluate('spindown.status()')).toMatchObject({
      spin_ups: { recovery: 1 },
      last_error: null,
    });
  });
});
