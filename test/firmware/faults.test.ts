// The right behaviour under faults, one case at a time. The campaign draws them in combination.
import { describe, expect, it } from 'vitest';
import { REFERENCE } from '../../src/formats/drive.js';
import type { Step } from '../../src/virtual/drive/commands.js';
import { CURES, VirtualDrive } from '../../src/virtual/drive/drive.js';
import { identityBlock } from '../../src/virtual/drive/identity-block.js';
import { ABRT, DF, ERR } from '../../src/virtual/drive/task-file.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { observe } from '../../src/virtual/model/promise.js';
import { pattern, rig } from '../helpers/rig.js';

type Rig = ReturnType<typeof rig>;

const spinning = (r: Rig) => r.drive.spindle.spinning(r.loop.seconds);

/** Answers so many commands of that name with those steps. */
function fail(r: Rig, name: string, steps: Step[], times = Infinity) {
  let left = times;
  r.drive.interfere = (command) => (command.name === name && left-- > 0 ? steps : undefined);
}

/** How the promises have settled so far: `done`, or the error's message. */
function results(promises: Promise<unknown>[]) {
  const all = promises.map(() => 'pending');
  promises.forEach((promise, i) => {
    observe(promise, (fulfilled, value) => {
      all[i] = fulfilled ? 'done' : (value as Error).message;
    });
  });
  return all;
}

describe('a sector that cannot be written', () => {
  const onWrite = (act: (r: Rig) => Step[]) => (r: Rig) => {
    r.drive.interfere = ({ name, lba = 0, sectors = 0 }) =>
      name === 'WRITE' && lba <= 11 && lba + sectors > 11 ? act(r) : undefined;
  };
  const wedge = (r: Rig) => {
    r.drive.stuckUntil = 'power cycle';
    return [];
  };

  it.each([
    ['is discarded by the flush', (r: Rig) => r.drive.medium.unwritable.add(11)],
    ['is aborted', onWrite(() => [{ error: ABRT }])],
    ['gives a device fault', onWrite(() => [{ error: ABRT, status: DF | ERR }])],
    ['hangs the drive', onWrite(() => [{ busyUntil: Infinity }])],
    ['hangs it until its supply is cut', onWrite(wedge)],
  ])('and %s is kept and named, and holds up nothing', (_, spoil) => {
    const r = rig();
    spoil(r);
    r.write(10, pattern(1, 3));
    expect(() => r.wait(r.spindown.sync())).toThrow(/(WRITE|FLUSH CACHE) at sector 11: /);
    expect([r.durable(10), r.durable(12)]).toEqual(
      [0, 1024].map((at) => pattern(1, 3).slice(at, at + 512)),
    );
    r.board.run(1200);
    expect([spinning(r), r.loop.timerCount]).toEqual([false, 0]);
    expect(r.spindown.status()).toMatchObject({ dirty_sectors: 1, failed_sectors: 1 });
    expect(r.read(10, 3)).toEqual(pattern(1, 3));

    r.drive.interfere = () => undefined;
    r.drive.medium.unwritable.clear();
    r.wait(r.spindown.sync());
    expect(r.durable(10, 3)).toEqual(pattern(1, 3));
  });

  it('is what the error names, though a reset came first', () => {
    const r = rig({ cache_sectors: 0 });
    r.drive.resetByItself();
    r.drive.medium.unwritable.add(11);
    expect(() => r.write(10, pattern(1, 3))).toThrow(/^FLUSH CACHE at sector 11: sector not found/);
  });

  it('is not what a failed spin-up makes of every dirty sector', () => {
    const r = rig();
    r.write(10, pattern(1, 3));
    r.drive.resetByItself();
    fail(r, 'IDLE', [{ error: ABRT }]);
    expect(() => r.wait(r.spindown.sync())).toThrow('IDLE (spin-up): command aborted');
    expect(r.spindown.status()).toMatchObject({ dirty_sectors: 3, failed_sectors: 0 });
  });
});

describe('recovery', () => {
  it.each(CURES)('frees a BSY that sticks until a %s, and goes no further', (cure) => {
    const r = rig({ cache_sectors: 0 });
    r.drive.stuckUntil = cure;
    r.write(1, pattern(1));
    expect(r.durable(1)).toEqual(pattern(1));
    expect(r.spindown.status().retries).toBe(1 + CURES.indexOf(cure));
  });

  it.each([64, 0])(
    'outlasts two resets wherever they fall, with a cache of %d',
    (cache_sectors) => {
      const profile = { ...REFERENCE, accessSeconds: 0 };
      const r = rig({ policy: 'always-on', cache_sectors }, { profile });
      for (let first = 0, lba = 1; first < 100; first += 3) {
        for (let second = first + 1; second < first + 60; second++, lba++) {
          let operation = 0;
          r.board.socket.beforeOperation = () => {
            if ([first, second].includes(operation++)) r.drive.resetByItself();
          };
          r.write(lba, pattern(lba));
          r.wait(r.spindown.sync());
          const whole = [r.read(lba), r.durable(lba)].every(
            (data) => !Buffer.compare(data, pattern(lba)),
          );
          expect(whole, `at ${first} and ${second}`).toBe(true);
        }
      }
    },
  );

  it('asks for the mode again when it takes up a stop whose timer was lost', () => {
    const r = rig();
    r.spindown.on('stopping', () => r.loop.queue(() => r.loop.clearTimer()));
    r.spindown.standby();
    r.board.run(100);
    r.take();
    // The drive's own timer has stopped the disk by now.
    r.wait(r.spindown.sync());
    expect([spinning(r), r.take().at(-1)]).toEqual([false, 'CHECK POWER MODE']);
  });

  it('gives up on a drive that hangs at every read within 160 s', () => {
    const r = rig();
    fail(r, 'READ', [{ busyUntil: Infinity }]);
    expect(() => r.wait(r.spindown.read(7, 1), 160)).toThrow(
      'READ at sector 7: the drive stays busy',
    );
  });

  it.each([0xffff, 0xff7f, 0])(
    'takes a bus that reads %d for no drive, and keeps the data',
    (level) => {
      const r = rig();
      r.write(1, pattern(1));
      r.board.socket.floating = level;
      r.board.socket.unplug(true);
      expect(() => r.wait(r.spindown.sync())).toThrow('no drive answers');
      r.board.socket.plug(r.drive);
      r.board.run(60);
      expect([r.durable(1), spinning(r)]).toEqual([pattern(1), false]);
    },
  );

  it('waits out a drive that missed the reset and is still in a transfer', () => {
    const r = rig();
    const { socket } = r.board;
    r.drive.listeners.push(() => r.commands.length === 1 && socket.unplug(false));
    const read = r.spindown.read(1, 1);
    r.board.run(0.1);
    socket.plug(r.drive);
    expect(r.wait(read)).toEqual(new Uint8Array(512));
  });

  it('writes nothing to another drive, and serves the first request once its own is back', () => {
    const r = rig({ policy: 'always-on' });
    const identity = identityBlock({ model: 'other', sectors: 1e6 });
    const other = new VirtualDrive(r.loop, r.drive.profile, { identity, initially: 'off' });
    r.write(1, pattern(1));
    r.board.socket.plug(other);
    expect(() => r.wait(r.spindown.sync())).toThrow('the drive is other V0001, not reference');
    r.board.run(5);
    expect([other.medium.unflushed, other.medium.durable(1)]).toEqual([0, Buffer.alloc(512)]);
    r.board.socket.plug(r.drive);
    r.board.run(5);
    expect(r.read(2)).toEqual(new Uint8Array(512));
    r.wait(r.spindown.sync());
    expect(r.durable(1)).toEqual(pattern(1));
  });

  it('still stops a drive that has refused CHECK POWER MODE', () => {
    const r = rig();
    fail(r, 'CHECK POWER MODE', [{ error: ABRT }], 1);
    r.board.evaluate('setTime(5)');
    r.board.run(12);
    expect(spinning(r)).toBe(false);
  });

  it('queues one look at the drive for any number of clock jumps', () => {
    const r = rig();
    const end = r.loop.seconds + 1;
    r.board.evaluate('for (let i = 0; i < 100; i++) setTime(i)');
    let turns = 0;
    while (r.loop.step(end)) turns++;
    expect(r.take()).toEqual(['CHECK POWER MODE', 'IDLE']);
    expect(turns).toBeLessThan(200);
  });
});

it('the watchdog leaves the bus to a host that has borrowed it', () => {
  const r = rig();
  r.wait((r.spindown.use('service') as { borrow(): Promise<unknown> }).borrow());
  const all = results([r.spindown.read(1, 1)]);
  r.board.run(100);
  expect([r.take(), all]).toEqual([[], ['pending']]);
  r.board.run(30);
  expect(all).toEqual(['done']);
});

describe('requests', () => {
  it('do not keep old sectors from the disk by never leaving the cache alone', () => {
    const r = rig({
      cache_sectors: 4,
      dirty_expire_centisecs: 100,
      dirty_writeback_centisecs: 100,
    });
    r.write(1, pattern(1));
    const large = new Uint8Array(4096);
    const again = (): unknown => r.spindown.write(100, large).then(again);
    again();
    r.board.run(2.1);
    expect(r.durable(1)).toEqual(pattern(1));
  });

  it('fail past the end with nothing uncaught, after a wait too', () => {
    const r = rig({ cache_sectors: 0 });
    const all = results([r.spindown.write(1, pattern(1)), r.spindown.read(1e9, 1)]);
    r.board.run(1);
    expect(all).toEqual(['done', expect.stringContaining('past the last')]);
  });

  it('are not both stored and refused when there is no write-back timer', () => {
    const r = rig({ dirty_writeback_centisecs: 0 });
    for (let i = 0; i < 16; i++) r.spindown.read(i, 1);
    expect(results([r.spindown.write(20, pattern(1))])).toEqual(['done']);
  });

  it('take effect in their order, though a later one would fit the cache', () => {
    const r = rig({ cache_sectors: 4 });
    const all = results([r.spindown.write(0, pattern(1, 8)), r.spindown.write(2, pattern(2))]);
    const read = r.spindown.read(2, 1);
    expect(all).toEqual(['pending', 'pending']);
    expect([r.wait(read), r.read(2), all]).toEqual([pattern(2), pattern(2), ['done', 'done']]);
  });

  it('let other timers run, however closely they follow each other', () => {
    const r = rig({}, { profile: { ...REFERENCE, accessSeconds: 0 } });
    const buffer = new Uint8Array(32_768);
    const again = (): unknown => r.spindown.read(0, buffer).then(() => void again());
    const due = r.loop.seconds + 0.1;
    let late = Infinity;
    const note = () => {
      late = r.loop.seconds - due;
    };
    r.loop.setTimer(note, 100, false);
    again();
    r.board.run(0.2);
    expect(late).toBeLessThan(0.005);
  });

  it('are refused, not queued, when the board is nearly out of memory', () => {
    const r = rig();
    r.board.freeVariables = 250;
    const all = results([1, 2].map((lba) => r.spindown.read(lba, pattern(0))));
    r.board.run(1);
    expect(all).toEqual(['done', 'no room for another request']);
  });

  it('get the right sectors if a setting changes while read-ahead is filling', () => {
    const r = rig({ cache_sectors: 0 });
    r.write(0, pattern(1, 100));
    r.spindown.set('cache_sectors', 16, true);
    r.spindown.set('read_ahead', 1, true);
    r.drive.listeners.push(({ sectors = 0 }) => {
      if (sectors > 1) r.loop.queue(() => r.spindown.set('timeout', 5, true));
    });
    for (let lba = 0; lba < 60; lba++) {
      expect(r.read(lba)).toEqual(pattern(1, 100).slice(512 * lba, 512 * lba + 512));
      r.board.run(0.01);
    }
  });
});

describe('memory that runs out', () => {
  function board() {
    const virtual = new VirtualBoard();
    const { loop } = virtual;
    virtual.boot().wait(virtual.spindown.sync());
    loop.uncaught = () => {};
    return virtual;
  }

  it('at any point of a sync loses nothing, is made good, and lets the disk stop', () => {
    const outcomes = new Set<string>();
    for (let allocations = 0, struck = true; struck; allocations++) {
      const virtual = board();
      const { spindown, loop, drive } = virtual;
      const durable = () => [1, 5].every((lba) => drive.medium.durable(lba).equals(pattern(lba)));
      for (const lba of [1, 5]) spindown.write(lba, pattern(lba));
      let outcome = 'pending';
      observe(spindown.sync(), (fulfilled, error) => {
        outcome = fulfilled ? `durable: ${durable()}` : (error as Error).message;
      });
      loop.shortage.schedule(allocations, 0);
      virtual.run(0.5);
      struck = loop.shortage.times > 0;
      loop.shortage.schedule(Infinity, 0);
      virtual.run(60);
      outcomes.add(outcome);
      expect([durable(), drive.spindle.spinning(loop.seconds)]).toEqual([true, false]);
    }
    expect([...outcomes]).toEqual(['durable: true']);
  });

  it('while the firmware has nothing to do fails no later request', () => {
    const virtual = board();
    virtual.spindown.set('policy', 'adaptive', true);
    virtual.loop.shortage.schedule(0, 0);
    expect(() => virtual.loop.shortage.allocate()).toThrow();
    virtual.loop.shortage.resume();
    expect(virtual.wait(virtual.spindown.read(1, 1))).toEqual(new Uint8Array(512));
    expect(virtual.printed).toEqual([]);
  });
});
