// What the emulator tells of Espruino itself, and the commands that take an image.
import { describe, expect, it, vi } from 'vitest';
import { Emulator } from '../../src/virtual/emulator/emulator.js';
import { makeBoard } from '../../src/virtual/server/make-board.js';
import { spindownJson } from '../helpers/cli.js';
import { ESPRUINO_PICO, onEachBoard } from '../helpers/emulator.js';
import { emulatedSim, linkTo } from '../helpers/server.js';

const STORAGE = 'require("Storage")';
/** Keeps Espruino from printing its banner, for which the Espruino Pico waits a second. */
const QUICK_START = new Map([['.boot0', 'USB.setConsole(true)']]);

onEachBoard('Espruino', ({ name, images }) => {
  const boot = () => new Emulator({ ...images, files: QUICK_START }).boot();

  it('keeps its files through a power cut, and loses its variables and the drive’s cache', () => {
    const emulator = boot();
    emulator.evaluate(`(global.mine=1,${STORAGE}.write("note","kept"))`);
    emulator.cutPower();
    const cutAt = emulator.seconds;
    emulator.run(5);
    expect([emulator.drive.powered, emulator.seconds - cutAt]).toEqual([false, expect.closeTo(5)]);
    expect(emulator.boot().evaluate(`[typeof mine,${STORAGE}.read("note")]`)).toEqual([
      'undefined',
      'kept',
    ]);
    expect(emulator.drive.powered).toBe(true);
  });

  it('has the erase of a page counted, and left half done by a power cut', () => {
    const emulator = boot();
    const { flash, storage } = emulator;
    const before = Buffer.from(storage.subarray(0, 52));
    emulator.send(`${STORAGE}.eraseAll()\n`);
    expect(emulator.run(1, () => flash.busy === 'erase')).toBe(true);
    emulator.run(flash.busySeconds / 2);
    emulator.cutPower();
    const page = flash.pageOffsets.indexOf(storage.byteOffset);
    expect(flash.eraseCounts.flatMap((count, k) => (count ? [[k, count]] : []))).toEqual([
      [page, 1],
    ]);
    expect(storage.subarray(0, 52)).not.toEqual(before);
    expect(storage.subarray(0, 52)).not.toEqual(Buffer.alloc(52, 0xff));
  });

  it('has the hold of its event loop timed, whether or not the code reads the clock', () => {
    const emulator = boot();
    const holdOf = (code: string) => {
      emulator.evaluate(
        `(setTimeout(()=>{let t=getTime();${code};global.took=getTime()-t},500),0)`,
      );
      emulator.run(0.01);
      emulator.takeLongestHoldSeconds();
      emulator.runUnattended(1);
      return [emulator.takeLongestHoldSeconds(), emulator.evaluate('took') as number];
    };
    for (const code of ['while(getTime()<t+0.08);', 'for(let i=0;i<400;i++);']) {
      const [held, took] = holdOf(code);
      expect(took).toBeGreaterThan(0.02);
      expect(held).toBeCloseTo(took, 2);
    }
    expect(holdOf('')[0]).toBeLessThan(0.003);
  });

  it('has the depth of its stack taken', () => {
    const emulator = boot();
    const [shallow, deep, again] = [1, 11, 1].map((depth) => {
      emulator.takeStackBytes();
      emulator.evaluate(`(global.f=n=>n&&f(n-1),f(${depth}))`);
      return emulator.takeStackBytes();
    });
    expect(deep - shallow).toBeGreaterThan(2000);
    expect(again).toBeLessThan(deep - 2000);
  });

  it('sleeps without USB, and comes back from its own reboot', () => {
    const emulator = boot();
    const { asleep } = emulator.secondsIn;
    emulator.runUnattended(20);
    expect(emulator.secondsIn.asleep - asleep).toBeGreaterThan(19.5);
    emulator.send('global.old=1;E.reboot()\n');
    emulator.run(0.5);
    expect(emulator.evaluate('typeof old')).toBe('undefined');
  });

  it('is timed by `throughput` with drives of 0, 2 and 15 ms', { timeout: 400_000 }, async () => {
    const args = Object.entries(images).flatMap(([option, value]) => [`--${option}`, value]);
    const speed = await spindownJson('throughput', ...args);
    const { drives, busLimitBytesPerSecond } = speed;
    expect(speed).toMatchObject({ basis: 'emulated', board: name, requestBytes: 32_768 });
    expect(drives.map((drive) => drive.accessSeconds)).toEqual([0, 0.002, 0.015]);
    for (const field of ['readBytesPerSecond', 'writeBytesPerSecond']) {
      expect(speed[field]).toBe(drives[0][field]);
      expect(speed[field]).toBeGreaterThan(name === 'espruino-pico' ? 2.5e6 : 3e6);
      for (const drive of drives) {
        expect(32_768 / drive[field]).toBeGreaterThan(
          drive.accessSeconds + 32_768 / busLimitBytesPerSecond,
        );
      }
    }
    for (const drive of drives) {
      expect(drive.readOneOverheadSeconds).toBeGreaterThan(512 / busLimitBytesPerSecond);
      expect(drive.syncScatteredOverheadSeconds).toBeGreaterThan(drive.syncOneOverheadSeconds);
      expect(drive.longestHoldSeconds).toBeGreaterThan(0.001);
      expect(drive.longestHoldSeconds).toBeLessThan(0.03);
    }
    // Emulated time is the same on every run, so these hold the firmware to its limits.
    const [, usual] = drives;
    expect(usual.readOneOverheadSeconds).toBeLessThan(0.008);
    expect(usual.syncOneOverheadSeconds).toBeLessThan(0.02);
    expect(usual.syncScatteredOverheadSeconds).toBeLessThan(0.06);
    expect(Math.min(usual.readBytesPerSecond, usual.writeBytesPerSecond)).toBeGreaterThan(2.2e6);
    expect(speed.cachedWriteSeconds).toBeLessThan(0.0025);
  });
});

describe.skipIf(ESPRUINO_PICO.skip)('Espruino on the emulated Espruino Pico alone', () => {
  const boot = (lsiHz?: number) =>
    new Emulator({ ...ESPRUINO_PICO.images, files: QUICK_START, lsiHz }).boot();

  it('sleeps deeply between its timers, and is woken by the cable', () => {
    const emulator = boot();
    emulator.evaluate('(setDeepSleep(1),global.n=0,setInterval(()=>n++,7000),0)');
    emulator.runUnattended(100);
    expect(emulator.evaluate('n')).toBe(14);
    expect(emulator.secondsIn.deepSleep).toBeGreaterThan(96);
    expect(emulator.seconds).toBeLessThan(100.5);
  });

  it('hears what is typed as soon as the cable is in, while the firmware is still starting', () => {
    const emulator = makeBoard(ESPRUINO_PICO.images).boot();
    emulator.runUnattended(0.003);
    emulator.send('6*7\r');
    emulator.run(0.5, () => emulator.printed.includes('=42'));
    expect(emulator.printed).toContain('=42');
  });

  it('has a clock that is as far off as its oscillator, and can find out by how much', () => {
    const emulator = boot(32_000 * 1.15);
    const [from, fromOnBoard] = [emulator.seconds, emulator.evaluate('getTime()') as number];
    emulator.runUnattended(60);
    const ratio =
      ((emulator.evaluate('getTime()') as number) - fromOnBoard) / (emulator.seconds - from);
    expect(ratio).toBeCloseTo(1.15, 2);
    expect((emulator.evaluate('E.getRTCPrescaler(true)') as number) / 32_000).toBeCloseTo(1.15, 2);
  });

  it('is restarted by `sim`, with the reason, if it uses a peripheral that is not emulated', async () => {
    const link = await linkTo(await emulatedSim({ ...ESPRUINO_PICO.images, speed: 10 }));
    const lines: string[] = [];
    link.onLine = (line) => lines.push(line);
    await link.evaluate('(global.old=1,setTimeout(()=>SPI1.setup(),20))');
    await vi.waitFor(() => expect(`${lines}`).toMatch(/restarts: .* peripheral, is at 0x400130/), {
      timeout: 60_000,
    });
    expect(await link.evaluate('[typeof old,typeof spindown]', 60)).toEqual([
      'undefined',
      'object',
    ]);
  });

  it('is reset by its watchdog', () => {
    const emulator = boot();
    emulator.evaluate('(global.old=1,E.enableWatchdog(2,false))');
    emulator.runUnattended(1);
    expect(emulator.evaluate('typeof old')).toBe('number');
    emulator.runUnattended(2);
    expect(emulator.evaluate('typeof old')).toBe('undefined');
  });
});
