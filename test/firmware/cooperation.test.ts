// Requests that can wait, the events, and read-ahead.
import { describe, expect, it } from 'vitest';
import { replay } from '../../src/energy/replay/replay.js';
import { REFERENCE } from '../../src/formats/drive.js';
import { workload } from '../../src/formats/traces/workloads.js';
import { onEachBoard } from '../helpers/emulator.js';
import { pattern, rig } from '../helpers/rig.js';

function stopped(...args: Parameters<typeof rig>) {
  const r = rig(...args);
  r.wait(r.spindown.standby());
  r.board.run(1);
  r.take();
  return r;
}

describe('a request that can wait', () => {
  it('is served when something else starts the disk', () => {
    const r = stopped();
    const patient = r.spindown.read(1, 1, { wait: 600 });
    r.board.run(100);
    expect(r.take()).toEqual([]);
    r.read(2);
    r.wait(patient, 0.1);
    r.board.run(1000);
    expect([r.drive.spindle.spinUpTimes.length, r.loop.timerCount]).toEqual([1, 0]);
  });

  it('begins a busy period when it is served, however soon after the last it was made', () => {
    const r = rig();
    r.read(0);
    r.wait(r.spindown.standby());
    r.wait(r.spindown.read(1, 1, { wait: 60 }));
    const { first_access, uptime } = r.spindown.status();
    expect(first_access).toBeCloseTo(uptime, 0);
  });

  it.each([1, 6])(
    'is served by its deadline on a drive that takes %d s to start',
    (spinUpSeconds) => {
      const r = stopped({}, { profile: { ...REFERENCE, spinUpSeconds } });
      const waited = [1, 2].map(() => {
        const asked = r.loop.seconds;
        r.wait(r.spindown.read(1, 1, { wait: 60 }));
        const seconds = r.loop.seconds - asked;
        r.board.run(20);
        return seconds;
      });
      expect(Math.max(...waited)).toBeLessThanOrEqual(60);
      expect(waited[1]).toBeGreaterThan(59);
    },
  );

  it('can give up instead, leaving the disk alone', () => {
    const r = stopped({ cache_sectors: 0 });
    const asked = r.loop.seconds;
    expect(() => r.wait(r.spindown.write(1, pattern(1), { wait: 5, give_up: true }))).toThrow(
      'gave up',
    );
    expect(r.loop.seconds - asked).toBeCloseTo(5, 1);
    expect(r.take()).toEqual([]);
  });

  it('does not wait for what RAM or a spinning disk can do', () => {
    const r = stopped();
    r.wait(r.spindown.write(1, pattern(1), { wait: 60 }), 0.01);
    expect(r.wait(r.spindown.read(1, 1, { wait: 60 }), 0.01)).toEqual(pattern(1));
    r.read(2);
    r.wait(r.spindown.read(3, 1, { wait: 60 }), 0.1);
  });

  it('is covered by a later sync', () => {
    const r = stopped({ cache_sectors: 0 });
    r.spindown.write(1, pattern(1), { wait: 600 });
    r.wait(r.spindown.sync(), 5);
    expect(r.durable(1)).toEqual(pattern(1));
  });

  it.each([-1, Number.NaN, '5', undefined])('is refused with a wait of %o', (wait) => {
    const r = stopped();
    expect(() => r.wait(r.spindown.read(1, 1, { wait: wait as number }))).toThrow('wait takes');
  });

  it.each(['ddt', 'ddt-es'])(
    'takes two periodic programs a quarter below the oracle with %s',
    (policy) => {
      const trace = workload('two-programs');
      const result = replay(trace, policy);
      expect(result.energyJoules).toBeLessThan(0.75 * replay(trace, 'oracle').energyJoules);
      expect(result.missedDeadlines).toBe(0);
    },
  );
});

it('a program hears of a start, and can write before a stop', () => {
  const r = stopped();
  const heard: string[] = [];
  const started = () => heard.push(`started at ${r.drive.spindle.stateAt(r.loop.seconds)}`);
  r.spindown.on('started', started);
  r.spindown.on('stopping', () => r.spindown.write(7, pattern(7)));
  r.read(0);
  r.board.run(12);
  expect(r.takeEffective().slice(1)).toEqual(['WRITE 7+1', 'FLUSH CACHE', 'STANDBY IMMEDIATE']);
  r.spindown.removeListener('started', started);
  r.read(0);
  expect(heard).toEqual(['started at idle']);
});

describe('read-ahead', () => {
  /** Reads a sector every `period` seconds, and gives the longest wait after the first few. */
  function play(
    r: ReturnType<typeof rig>,
    period: number,
    sectors: number,
    each = (_lba: number) => {},
  ) {
    const start = r.loop.seconds;
    let longest = 0;
    for (let lba = 0; lba < sectors; lba++) {
      r.loop.runUntil(start + lba * period);
      each(lba);
      const wanted = Buffer.from(r.drive.medium.read(lba) ?? []);
      expect(wanted.equals(r.read(lba))).toBe(true);
      if (lba > 3) longest = Math.max(longest, r.loop.seconds - start - lba * period);
    }
    return longest;
  }

  function withFile(sectors: number, ...args: Parameters<typeof rig>) {
    const r = rig(...args);
    for (let lba = 0; lba < sectors; lba++) r.drive.medium.write(lba, Buffer.from(pattern(lba)));
    r.drive.medium.flush();
    return r;
  }

  it('plays 2 kB/s without a stall, the disk stopped most of the time', () => {
    const r = withFile(1200, { read_ahead: 1 });
    expect(play(r, 0.256, 1200)).toBeLessThan(0.002);
    expect(r.drive.spindle.seconds.standby / r.loop.seconds).toBeGreaterThan(0.7);
  });

  it('does not stop the disk for a stream too fast for the cache', () => {
    const r = withFile(600, {
      read_ahead: 1,
      break_even_period: 10,
      policy: 'timeout',
      timeout: 0.5,
    });
    expect(play(r, 0.1, 600)).toBeLessThan(0.002);
    expect(r.drive.spindle.standbyTimes).toEqual([]);
    r.board.run(5);
    expect(r.spindown.status().mode).toBe('standby');
  });

  it('gives way to writes, and never serves what they outdate', () => {
    const r = withFile(300, { read_ahead: 1 });
    play(r, 0.25, 300, (lba) => {
      if (lba % 50 === 10) r.write(5000 + lba, pattern(lba, 30));
      if (lba % 50 !== 30) return;
      r.write(lba + 5, pattern(-lba));
      r.wait(r.spindown.sync());
    });
    r.wait(r.spindown.sync());
    expect(r.durable(5260, 30)).toEqual(pattern(260, 30));
  });
});

onEachBoard('cooperation', ({ boot }) => {
  it('a waiting read meets its deadline', () => {
    const emulator = boot();
    emulator.evaluate('spindown.standby()');
    emulator.evaluate(
      '(global.t=getTime(),spindown.read(0,1,{wait:20}).then(()=>global.took=getTime()-t),0)',
    );
    emulator.runUnattended(21);
    expect(emulator.evaluate('took')).toBeGreaterThan(10);
    expect(emulator.evaluate('took')).toBeLessThan(20);
  });

  it('a 2 kB/s stream never waits for the disk', () => {
    const emulator = boot();
    emulator.evaluate('spindown.set("read_ahead",1,true)');
    emulator.evaluate(
      '(global.most=global.n=0,global.b=new Uint8Array(512),setInterval(()=>{let t=getTime(),i=n++;' +
        'spindown.read(i,b).then(()=>{if(i>8)most=Math.max(most,getTime()-t)})},256))',
    );
    emulator.runUnattended(50);
    expect(emulator.evaluate('most')).toBeLessThan(0.1);
    expect(emulator.drive.spindle.seconds.standby).toBeGreaterThan(25);
  });
});
