// The shipped bundle on the real interpreter, with the virtual drive on the emulated chip's pins.
import { expect, it } from 'vitest';
import type { Emulator } from '../../../src/virtual/emulator/emulator.js';
import { onEachBoard } from '../../helpers/emulator.js';
import { describeCommand, isEffective } from '../../helpers/rig.js';

const FILL = '(global.fill=(n,s)=>new Uint8Array(512*n).map((_,i)=>i*7+(i>>9)+s),1)';
const filled = (sectors: number, seed: number) =>
  Buffer.from(Array.from({ length: 512 * sectors }, (_, i) => i * 7 + (i >> 9) + seed));
const readBack = (emulator: Emulator, lba: number, sectors: number) =>
  Buffer.from(emulator.evaluate(`spindown.read(${lba},${sectors}).then(btoa)`) as string, 'base64');

onEachBoard('the firmware', ({ boot }) => {
  it('writes, stops by DDT, restarts, reads back, and shuts down early', () => {
    const emulator = boot();
    const { spindle } = emulator.drive;
    const commands: string[] = [];
    emulator.drive.listeners.push(
      (command) => isEffective(command) && commands.push(describeCommand(command)),
    );
    emulator.evaluate(FILL);
    emulator.evaluate('spindown.read(0,1).then(()=>spindown.write(100,fill(2,1)))');
    const firstAccess = emulator.seconds;
    emulator.runUnattended(14);
    expect(commands).toEqual(['READ 0+1', 'WRITE 100+2', 'FLUSH CACHE', 'STANDBY IMMEDIATE']);
    expect(spindle.standbyTimes[0] - firstAccess).toBeGreaterThan(9.5);
    expect(emulator.evaluate('global["\\xFF"].timers.filter(t=>t).length')).toBe(0);

    expect(readBack(emulator, 100, 2)).toEqual(filled(2, 1));
    const secondAccess = emulator.seconds;
    emulator.runUnattended(4);
    expect(spindle.spinUpTimes).toHaveLength(1);
    expect(spindle.standbyTimes[1] - secondAccess).toBeLessThan(2.2);
    expect(emulator.printed).not.toContain('Uncaught');
  });

  it('keeps its times through setTime(), and its settings through a reboot', () => {
    const emulator = boot();
    emulator.evaluate('spindown.set("break_even_period",3.5)');
    emulator.boot().evaluate('spindown.read(0,1).then(()=>setTime(2e9))');
    const access = emulator.seconds;
    emulator.runUnattended(6);
    expect(emulator.drive.spindle.standbyTimes[0] - access).toBeGreaterThan(3.4);
    expect(emulator.drive.spindle.standbyTimes[0] - access).toBeLessThan(4.6);
  });

  it('answers a host within 10 s after booting beside a stopped disk', () => {
    const emulator = boot();
    emulator.evaluate('spindown.standby()');
    emulator.run(1);
    emulator.boot().evaluate('spindown.sync()');
    emulator.setPortOpen(false);
    emulator.run(1);
    emulator.setPortOpen(true);
    expect(emulator.evaluate('spindown.status().mode', 10)).toBe('standby');
  });

  it('takes scattered and unaligned arrays, and names a bad sector', () => {
    const emulator = boot();
    emulator.evaluate('spindown.write(1,E.toUint8Array("x".repeat(500)+"y".repeat(12)))');
    emulator.evaluate('spindown.write(2,new Uint8Array(515).fill(9).subarray(3)).catch(print)');
    emulator.evaluate('spindown.sync()');
    expect(readBack(emulator, 1, 2).toString()).toBe(
      'x'.repeat(500) + 'y'.repeat(12) + '\t'.repeat(512),
    );
    emulator.drive.medium.unreadable.add(7);
    expect(() => readBack(emulator, 5, 4)).toThrow(/READ at sector 7: uncorrectable/);
    expect(() => emulator.evaluate('spindown.write(-1,new Uint8Array(512))')).toThrow(
      /whole number/,
    );
    expect(emulator.printed).not.toContain('Uncaught');
  });

  it('runs the generic bundle over digitalWrite', () => {
    const emulator = boot({ generic: true });
    emulator.evaluate(FILL);
    emulator.evaluate('spindown.write(9,fill(1,2)).then(spindown.sync)');
    expect(readBack(emulator, 9, 1)).toEqual(filled(1, 2));
  });
});
