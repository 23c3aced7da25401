// What only the real interpreter can show: its memory, its stack and its console.
import { expect, it } from 'vitest';
import { ABRT, DF, ERR } from '../../../src/virtual/drive/task-file.js';
import { type EmulatedBoard, onEachBoard } from '../../helpers/emulator.js';

/** What the Espruino Pico has left beside the firmware, its cache and the helpers below. */
const PICO_FREE = 1180;
const HELPERS = [
  'global.sector=n=>new Uint8Array(512).fill(n)',
  'global.results=[]',
  'global.ok=()=>results.push(1)',
  'global.bad=()=>results.push(0)',
  'global.hogs=[]',
  'global.leave=n=>{for(let m;(m=process.memory()).free>n+8;)hogs.push(new Uint8Array(Math.min(3e4,(m.free-n>>1)*m.blocksize)))}',
];

function smallBoard({ boot }: EmulatedBoard) {
  const emulator = boot();
  for (const helper of HELPERS) emulator.evaluate(`(${helper},1)`);
  emulator.evaluate(`(leave(${PICO_FREE}),global.ballast=hogs,hogs=[],1)`);
  const { medium, spindle } = emulator.drive;
  return {
    emulator,
    durable: (lba: number) => medium.durable(lba)[511],
    spinning: () => spindle.spinning(emulator.seconds),
    type(line: string) {
      emulator.send(`\x10${line}\n`);
      emulator.run(0.3);
    },
  };
}

onEachBoard('the firmware', (board) => {
  it.each([350, 600])('loses nothing in a sync with %d variables free', (free) => {
    const { emulator, durable, spinning, type } = smallBoard(board);
    emulator.evaluate('spindown.write(1,sector(1)).then(()=>spindown.write(5,sector(5)))');
    emulator.evaluate(`leave(${free})`);
    type('spindown.sync().then(ok,bad)');
    emulator.runUnattended(1);
    const covered = [durable(1), durable(5)];
    type('hogs=[]');
    if (`${emulator.evaluate('results')}` === '1') expect(covered).toEqual([1, 5]);
    emulator.runUnattended(340, () => !spinning());
    expect([durable(1), durable(5), spinning()]).toEqual([1, 5, false]);
    expect(emulator.evaluate('spindown.read(5,1).then(b=>b[0])')).toBe(5);
  });

  it('writes back and stops, unasked, after a hog has cost it its timers', () => {
    const { emulator, durable, spinning, type } = smallBoard(board);
    emulator.evaluate('spindown.write(1,sector(1))');
    emulator.evaluate('leave(100)');
    type('for(;;)hogs.push(1.5)');
    emulator.runUnattended(20);
    type('hogs=0');
    expect([durable(1), spinning()]).toEqual([0, true]);
    emulator.runUnattended(340, () => !spinning());
    expect([durable(1), spinning()]).toEqual([1, false]);
  });

  it('gets its timers back at the first request after clearInterval()', () => {
    const { emulator, durable, spinning, type } = smallBoard(board);
    emulator.evaluate('spindown.write(1,sector(1))');
    type('clearInterval()');
    emulator.runUnattended(20);
    expect(spinning()).toBe(true);
    emulator.evaluate('spindown.read(9,1).then(ok)');
    emulator.runUnattended(40, () => !spinning());
    expect([durable(1), spinning()]).toEqual([1, false]);
  });

  it('finishes a stop through Ctrl-C and a listener that throws', () => {
    const { emulator, durable, spinning } = smallBoard(board);
    emulator.evaluate('spindown.on("stopping",()=>{spindown.write(2,sector(2));nothing()})');
    emulator.evaluate('spindown.write(1,sector(1))');
    emulator.evaluate('(setTimeout(()=>spindown.standby().then(ok,bad),50),1)');
    for (let i = 0; i < 60; i++) {
      emulator.send('\x03');
      emulator.run(0.01);
    }
    expect([durable(1), durable(2), spinning()]).toEqual([1, 2, false]);
    expect(emulator.evaluate('results')).toEqual([1]);
    expect(emulator.printed).toContain('a listener for stopping threw');
  });

  it('has the stack and the variables for the deepest recovery', () => {
    const { emulator, durable } = smallBoard(board);
    emulator.drive.interfere = ({ name, lba = 0, sectors = 0 }) =>
      name === 'WRITE' && lba <= 2 && lba + sectors > 2
        ? [{ error: ABRT, status: DF | ERR }]
        : undefined;
    emulator.evaluate('spindown.write(1,sector(1)).then(()=>spindown.write(2,sector(2)))');
    emulator.takeStackBytes();
    emulator.evaluate('(spindown.standby().then(ok,bad),1)');
    emulator.runUnattended(12);
    expect([durable(1), emulator.evaluate('results')]).toEqual([1, [1]]);
    expect(emulator.evaluate('spindown.status().spin_ups.recovery')).toBe(1);
    expect(emulator.takeStackBytes()).toBeLessThan(10_000);
  });
});
