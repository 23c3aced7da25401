// Faults that users have reported in hd-idle, TLP, Rockbox and their kin, each kept out of this one.
import { describe, expect, it } from 'vitest';
import type { Service } from '../../firmware/modules/service-calls.js';
import { identityBlock } from '../../src/virtual/drive/identity-block.js';
import { ABRT, Port } from '../../src/virtual/drive/task-file.js';
import { pattern, rig } from '../helpers/rig.js';

type Rig = ReturnType<typeof rig>;
const state = (r: Rig) => r.drive.spindle.stateAt(r.loop.seconds);

function stopped(...args: Parameters<typeof rig>) {
  const r = rig(...args);
  r.board.run(15);
  r.take();
  return r;
}

describe('knowing the mode', () => {
  it('a drive that starts by itself stops again, with no timer on the board', () => {
    const r = stopped();
    r.drive.spindle.start(r.loop.seconds);
    r.board.run(70);
    expect([state(r), r.take()]).toEqual(['standby', []]);
  });

  it('a SMART query that starts the disk is seen, and the disk stops again', () => {
    const r = stopped();
    const service = r.spindown.use('service') as Service;
    expect([r.wait(service.smart(false)), state(r)]).toEqual([null, 'standby']);
    r.wait(service.smart(true));
    expect(r.spindown.status().power_mode).toBe(1);
    r.board.run(12);
    expect(state(r)).toBe('standby');
  });

  it('a status query neither touches the disk nor resets the idle time', () => {
    const r = rig();
    for (let i = 0; i < 20; i++) {
      r.spindown.status();
      r.board.run(0.5);
    }
    expect(r.take()).toEqual([]);
    r.board.run(2);
    expect(state(r)).toBe('standby');
  });

  it('a dead bus that reads as zeros is not a disk in standby', () => {
    const r = rig();
    Object.assign(r.board.socket, { drive: undefined, floating: 0 });
    r.board.evaluate('setTime(5)');
    r.board.run(60);
    expect(r.spindown.status()).toMatchObject({
      last_error: expect.stringContaining('no drive'),
      seconds: { standby: 0 },
    });
  });

  it.each([
    [0x00, 0],
    [0x01, 0],
    [0x40, 0],
    [0x41, 1],
    [0x80, 1],
    [0x81, 1],
    [0x82, 1],
    [0x83, 1],
    [0xff, 1],
  ])('CHECK POWER MODE answering %d means power_mode %d', (answer, mode) => {
    const r = rig();
    r.drive.interfere = ({ name }) => {
      if (name !== 'CHECK POWER MODE') return;
      r.drive.registers.current[Port.Count] = answer;
      return [];
    };
    r.board.evaluate('setTime(5)');
    r.board.run(1);
    expect(r.spindown.status().power_mode).toBe(mode);
  });

  it('a refused STANDBY IMMEDIATE does not mark the disk as asleep', () => {
    const r = rig();
    r.drive.interfere = ({ name }) =>
      name === 'STANDBY IMMEDIATE' ? [{ error: ABRT }] : undefined;
    expect(() => r.wait(r.spindown.standby())).toThrow('STANDBY IMMEDIATE: command aborted');
    expect(r.spindown.status().power_mode).toBe(1);
  });
});

describe('the long run', () => {
  it('a clock that keeps jumping does not keep the disk spinning', () => {
    const r = rig();
    for (let i = 0; i < 4; i++) {
      r.board.evaluate(`setTime(${i % 2 ? 0 : 2e9})`);
      r.board.run(3);
    }
    expect(state(r)).toBe('standby');
  });

  it.each([2 ** 31, 2 ** 32])(
    'a sector expires on time while milliseconds pass %d',
    (milliseconds) => {
      const r = rig();
      r.board.run(milliseconds / 1000 - 10);
      r.write(1, pattern(1));
      r.board.run(29);
      expect(state(r)).toBe('standby');
      r.board.run(4);
      expect(r.durable(1)).toEqual(pattern(1));
    },
  );

  it('the hundredth stop works like the first, and every start is counted', () => {
    const r = stopped();
    for (let i = 0; i < 100; i++) {
      r.read(i);
      r.board.run(12);
    }
    expect([r.drive.spindle.standbyTimes.length, r.spindown.status().spin_ups]).toEqual([
      101,
      { read: 100 },
    ]);
  });
});

describe('leaving the disk alone', () => {
  it('spin-ups can be limited', () => {
    const r = rig({ max_spin_ups_per_day: 3 });
    for (let i = 0; i < 20; i++) {
      r.read(i);
      r.board.run(1000);
    }
    expect(r.drive.spindle.spinUpTimes).toHaveLength(3);
  });

  it('the supply is cut only once the spindle has settled, and never during a spin-up', () => {
    const r = rig({ power_off: 0, break_even_period: 1 });
    for (let idle = 1; idle < 8; idle += 0.25) {
      r.read(0);
      r.board.run(idle);
    }
    expect([state(r), r.drive.spindle.emergencyUnloads]).toEqual(['off', 0]);
  });

  it('a clean, stopped disk is not started to shut down, reboot or apply a setting', () => {
    const r = stopped();
    for (const [name, value] of Object.entries({
      policy: 'always-on',
      cache_sectors: 8,
      laptop_mode: 0,
    })) {
      r.spindown.set(name as never, value as never);
    }
    r.wait(r.spindown.sync());
    expect(r.wait(r.spindown.standby())).toBe(true);
    r.board.boot().run(60);
    expect(r.drive.spindle.spinUpTimes).toEqual([]);
  });

  it('the drive’s own timer and APM do not stop it behind our back', () => {
    const r = stopped();
    r.spindown.set('policy', 'always-on');
    r.read(0);
    r.board.run(7200);
    expect(state(r)).toBe('idle');
  });

  it('a stop that is asked for during a spin-up waits for it, and for the request', () => {
    const r = stopped();
    r.spindown.read(0, 1);
    r.board.run(1);
    expect(r.wait(r.spindown.standby())).toBe(true);
    expect(r.takeEffective()).toEqual(['READ 0+1', 'FLUSH CACHE', 'STANDBY IMMEDIATE']);
  });
});

describe('what a drive may not do', () => {
  it('STANDBY is not trusted to flush', () => {
    const r = rig();
    r.write(1, pattern(1));
    r.wait(r.spindown.standby());
    r.drive.medium.loseCache();
    expect(r.durable(1)).toEqual(pattern(1));
  });

  it('a drive that refuses every optional feature works, and none is asked for 8-bit transfers', () => {
    const r = rig(
      {},
      { identity: identityBlock({ model: 'stubborn', sectors: 1e6 }), attachment: 'machine-code' },
    );
    const features: number[] = [];
    r.drive.interfere = ({ name }) => {
      if (name === 'SET FEATURES') features.push(r.drive.registers.current[Port.ErrorFeatures]);
      return name.startsWith('SET ') ? [{ error: ABRT }] : undefined;
    };
    const { spindown } = r.board.boot();
    r.wait(spindown.write(1, pattern(1, 2)).then(spindown.sync));
    expect([r.durable(1, 2), spindown.status().pio_mode]).toEqual([pattern(1, 2), 0]);
    expect(features).toEqual([0x03, 0x05, 0x02]);
  });
});
