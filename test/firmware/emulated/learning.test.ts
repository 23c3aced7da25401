// The learning modules on the real interpreter. Times are emulated, and so the same on every run.
import { expect, it } from 'vitest';
import { REFERENCE } from '../../../src/formats/drive.js';
import { boardNamed } from '../../../src/toolchain/bundles.js';
import type { Emulator } from '../../../src/virtual/emulator/emulator.js';
import { onEachBoard } from '../../helpers/emulator.js';

/** Waiting for a start is what takes the emulator longest. */
const QUICK = { ...REFERENCE, spinUpSeconds: 0.05, powerUpSeconds: 0.05 };
const variables = (emulator: Emulator) => emulator.evaluate('process.memory().usage') as number;

function set(emulator: Emulator, settings: object) {
  for (const pair of Object.entries(settings))
    emulator.evaluate(`spindown.set.apply(null,${JSON.stringify([...pair, true])})`);
}

function readAndRest(emulator: Emulator, seconds: number, awakeSeconds = 0) {
  emulator.evaluate('spindown.read(0,1).then(()=>0)');
  const idleFrom = emulator.seconds;
  // Espruino's light sleep makes a timer up to 0.2 s late, by chance. On USB it stays awake for the stop.
  emulator.run(awakeSeconds);
  emulator.runUnattended(seconds - awakeSeconds);
  return idleFrom;
}

/** Seconds that the callback of the board's interval, or else of its next timeout, takes after a read. */
function callbackSeconds(emulator: Emulator, interval: boolean) {
  return emulator.evaluate(
    `spindown.read(0,1).then(()=>{let f=global["\\xFF"].timers.filter(x=>x&&!!x.intr==${interval}).sort((a,b)=>a.time-b.time)[0].cb,` +
      't=getTime()+.41;while(getTime()<t);t=getTime();let e=getTime();f();return getTime()-e-(e-t)})',
  ) as number;
}

onEachBoard('learning', (board) => {
  const boot = () => board.boot({ profile: QUICK });
  /** The limits are for 125 MHz. */
  const slower = 125e6 / boardNamed(board.name).clockHz;

  it('learns to stop and cut early, keeps the budget, and fits 300 variables', () => {
    const emulator = boot();
    readAndRest(emulator, 0.1);
    const before = variables(emulator);
    set(emulator, { break_even_period: 2, power_off_break_even: 4 });
    set(emulator, { policy: 'adaptive', power_off: 'auto', max_spin_ups_per_day: 1000 });
    emulator.evaluate('spindown.write(5,new Uint8Array(512).fill(7))');
    for (let round = 0; round < 4; round++) readAndRest(emulator, 10);
    const idleFrom = readAndRest(emulator, 4, 0.6);
    const { spindle } = emulator.drive;
    expect(spindle.standbyTimes[4] - idleFrom).toBeLessThan(0.5);
    expect([emulator.drive.powered, spindle.emergencyUnloads]).toEqual([false, 0]);
    expect(emulator.evaluate('global["\\xFF"].timers.filter(t=>t).length')).toBe(0);
    expect(variables(emulator) - before).toBeLessThan(300);

    set(emulator, { max_spin_ups_per_day: 5 });
    expect(emulator.evaluate('spindown.read(5,1).then(b=>b[511])')).toBe(7);
    emulator.runUnattended(5);
    expect(spindle.standbyTimes).toHaveLength(5);
    expect(emulator.printed).not.toContain('Uncaught');
  });

  it('decides within 10 ms, and checks within 1 ms', () => {
    const emulator = boot();
    set(emulator, { policy: 'adaptive' });
    readAndRest(emulator, 1);
    const seconds = callbackSeconds(emulator, false);
    expect(seconds).toBeGreaterThan(0.003);
    expect(seconds).toBeLessThan(0.01 * slower);
    expect(callbackSeconds(emulator, true)).toBeLessThan(0.001 * slower);
  });

  it('judges a stop for the budget within 10 ms', () => {
    const emulator = boot();
    set(emulator, { max_spin_ups_per_day: 3, policy: 'timeout', timeout: 0.4 });
    // With one spin-up left and a short gap seen, it waits: no stop is timed with it.
    emulator.evaluate('spindown.standby().then(()=>spindown.read(0,1)).then(spindown.standby)');
    readAndRest(emulator, 2);
    const seconds = callbackSeconds(emulator, true);
    expect(seconds).toBeGreaterThan(0.003);
    expect(seconds).toBeLessThan(0.01 * slower);
  });
});
