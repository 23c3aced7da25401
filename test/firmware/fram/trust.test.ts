// Whose the FRAM is, which disk its sectors are for, and what happens when it fails.
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../src/common/random.js';
import { VirtualDrive } from '../../../src/virtual/drive/drive.js';
import { identityBlock } from '../../../src/virtual/drive/identity-block.js';
import { FramRig } from '../../helpers/fram.js';
import { pattern } from '../../helpers/rig.js';

const BLANK = new Uint8Array(512);

describe("someone else's data", () => {
  it.each([0, 20, 0x7fff, 0x1ffff])('at %i is left alone until erase()', (at) => {
    const r = new FramRig();
    r.fram.bytes[at] = 7;
    const content = r.fram.bytes.slice();
    r.ready().committed(1, 1, 1);
    r.board.run(60);
    expect(r.durable(1)).toEqual(pattern(1, 1));
    expect([r.fram.bytes, r.fram.asleep]).toEqual([content, false]);
    expect(r.status).toMatchObject({
      fram: { state: 'foreign' },
      warnings: [expect.stringMatching(/other data/)],
    });

    r.board.wait(r.spindown.use('fram').erase());
    r.committed(2, 1, 2);
    expect(r.status).toMatchObject({ fram: { state: 'ready', sectors: 1 }, warnings: [] });
  });

  it('is what a later version of the format counts as', () => {
    const r = new FramRig().ready();
    r.fram.bytes[14]++;
    const content = r.fram.bytes.slice();
    expect(r.boot().status.fram?.state).toBe('foreign');
    expect(r.fram.bytes).toEqual(content);
  });

  it('is left alone between the headings of a chip that is turned off', () => {
    const r = new FramRig(32).ready();
    r.spindown.set('fram', 'off');
    r.spindown.set('fram_seen', 0);
    const content = r.fram.bytes.fill(7, 1024, 2048).slice();
    r.boot().board.run(5);
    expect(r.fram.bytes).toEqual(content);
    expect(r.status).toMatchObject({ fram: { state: 'off' }, last_error: null });
  });

  it('a chip of all ones is blank', () => {
    const r = new FramRig(32);
    r.fram.bytes.fill(0xff);
    expect(r.boot().status.fram?.state).toBe('ready');
  });
});

it('a power cut while it is formatted does no harm', () => {
  const whole = new FramRig(32);
  const head = whole.fram.bytes.subarray(0, 1536);
  const states = [head.slice()];
  whole.fram.beforeByte = () => {
    if (Buffer.compare(head, states[states.length - 1])) states.push(head.slice());
  };
  whole.boot().board.run(1);
  expect(states.length).toBeGreaterThan(16 + 61);
  for (const state of states.filter((_, i) => i < 20 || i % 9 === 0)) {
    const r = new FramRig(32);
    r.fram.bytes.set(state);
    expect(r.boot().status).toMatchObject({ fram: { state: 'ready' }, last_error: null });
  }
});

it('its sectors go only to their own drive, whenever that is back', () => {
  const r = new FramRig().ready();
  const { board } = r;
  const data = r.committed(5, 1, 1);
  const identity = identityBlock({ model: 'other', sectors: 1e6 });
  const other = new VirtualDrive(board.loop, board.drive.profile, { identity });
  board.socket.plug(other);
  expect(r.boot().read(5)).toEqual(BLANK);
  r.committed(6, 1, 2);
  r.sync();
  expect(r.durable(5, 2, other)).toEqual(Uint8Array.of(...BLANK, ...pattern(2, 1)));
  expect(r.status.warnings).toEqual([expect.stringMatching(/1 sectors for the drive .*V0001/)]);

  board.socket.plug(board.drive);
  r.boot().sync();
  expect([r.durable(5), r.durable(6), r.status.warnings]).toEqual([data, BLANK, []]);
});

it('they can be read with no drive there', () => {
  const r = new FramRig().ready();
  const data = r.committed(5, 1, 1);
  r.board.socket.unplug(false);
  expect(r.boot().read(5)).toEqual(data);
});

describe('a disk that has been elsewhere', () => {
  const afterATrip = (edit?: number, noiseAt = -1) => {
    const r = new FramRig().ready();
    r.write(70, 1, 1);
    r.sync();
    r.read(80);
    r.stop();
    let bytes = 0;
    r.fram.garble = (byte, reading) => (!reading && bytes++ === noiseAt ? byte ^ 1 : byte);
    r.committed(70, 2, 2);
    r.fram.garble = undefined;
    r.cutPower();
    if (edit) r.board.drive.medium.write(edit, Buffer.from(pattern(3, 1)));
    r.board.drive.medium.flush();
    r.boot().board.run(30);
    return r;
  };

  it('gets the sectors if it is unchanged', () => {
    expect(afterATrip().durable(70, 2)).toEqual(pattern(2, 2));
  });

  it.each([70, 80])('is not written to if sector %i has changed, until restore()', (lba) => {
    const r = afterATrip(lba);
    for (let boots = 0; boots < 2; boots++) {
      r.sync();
      expect([r.read(lba), r.read(71), r.durable(71)]).toEqual([pattern(3, 1), BLANK, BLANK]);
      expect(r.status).toMatchObject({
        fram: { state: 'aside' },
        last_error: expect.stringMatching(/the FRAM holds/),
      });
      r.boot();
    }
    r.board.wait(r.spindown.use('fram').restore());
    r.sync();
    expect([r.durable(70, 2), r.status.warnings]).toEqual([pattern(2, 2), []]);
  });

  it('is noticed though there was noise while the checksums were stored', () => {
    expect(afterATrip(80, 20).status.fram?.state).toBe('aside');
  });

  it.each<[string, (r: FramRig) => unknown]>([
    ['the FRAM has had sectors', (r) => r.read(90)],
    [
      'restore()',
      (r) => {
        r.read(90);
        r.board.wait(r.spindown.use('fram').restore());
      },
    ],
  ])('is noticed by a sector that was read when %s', (_, read) => {
    const r = new FramRig(32, { laptop_mode: 0 }).ready();
    r.committed(5, 1, 1);
    read(r);
    r.stop();
    r.committed(90, 1, 2);
    r.cutPower().board.drive.medium.write(90, Buffer.from(pattern(3, 1)));
    r.board.drive.medium.flush();
    r.boot().sync();
    expect([r.durable(90), r.status.fram?.state]).toEqual([pattern(3, 1), 'aside']);
  });

  it('gets the sectors after restore() and a reboot', () => {
    const r = afterATrip(80);
    r.stop();
    r.board.wait(r.spindown.use('fram').restore());
    r.boot().sync();
    expect([r.durable(70, 2), r.status.warnings]).toEqual([pattern(2, 2), []]);
  });
});

describe('sectors that escape erase()', () => {
  it('in a chip that is missing do not go over newer ones when it is back', () => {
    const r = new FramRig(32).ready();
    r.committed(5, 1, 1);
    r.fram.connected = false;
    r.boot().board.wait(r.spindown.use('fram').erase());
    const newer = r.committed(5, 1, 2);
    expect(r.boot().status).toMatchObject({ warnings: [], last_error: null });
    r.fram.connected = true;
    r.boot().sync();
    expect([r.durable(5), r.status.fram?.state]).toEqual([newer, 'aside']);
  });

  it('leave a new chip in its place without a complaint', () => {
    const r = new FramRig(32).ready();
    r.fram.connected = false;
    r.boot().board.wait(r.spindown.use('fram').erase());
    r.fram.bytes.fill(0);
    r.fram.connected = true;
    expect(r.boot().status).toMatchObject({ fram: { state: 'ready' }, last_error: null });
  });

  it('by a reset half way do not reach the disk', () => {
    const r = new FramRig().ready();
    r.committed(0, 100, 1);
    r.spindown.use('fram').erase();
    const firstMark = 512 + 3 * 16 + 15;
    while (r.fram.bytes[firstMark] !== 0xa5) r.board.loop.step(Infinity);
    r.boot().sync();
    expect([r.durable(0, 100).some(Boolean), r.status.fram?.state]).toEqual([false, 'aside']);
  });
});

it('an erase() that is refused changes nothing', () => {
  const r = new FramRig(32).ready();
  const reads = Array.from({ length: 16 }, (_, i) => r.spindown.read(1000 + i, 1));
  expect(() => r.board.wait(r.spindown.use('fram').erase())).toThrow(/waiting/);
  for (const read of reads) r.board.wait(read);
  r.stop();
  const data = r.committed(5, 1, 1);
  expect(r.boot().read(5)).toEqual(data);
});

it('a chip that takes sectors is noted again, if the user has cleared fram_seen', () => {
  const r = new FramRig(32).ready();
  r.spindown.set('fram_seen', 0);
  r.committed(5, 1, 1);
  r.fram.connected = false;
  expect(r.boot().status.fram?.state).toBe('missing');
});

it('a chip that is turned off, and was missing once, is reported once more and no longer', () => {
  const r = new FramRig(32).ready();
  r.spindown.set('fram', 'off');
  r.fram.connected = false;
  r.boot().fram.connected = true;
  expect(r.boot().status.last_error).toMatch(/may have lost/);
  expect(r.boot().status.last_error).toBe(null);
});

const random = seededRandom(1);
const FAULTS: Record<string, (r: FramRig, on: boolean) => unknown> = {
  missing: (r, on) => (r.fram.connected = !on),
  stuck: (r, on) => (r.board.i2c.stuck = on),
  garbage: (r, on) =>
    (r.fram.garble = on ? (b, reading) => (reading ? random() * 256 : b) : undefined),
};

describe.each(Object.entries(FAULTS))('a chip that is %s', (_, fault) => {
  it('costs a spin-up and is reported, and is used again once it works', () => {
    const r = new FramRig().ready();
    fault(r, true);
    const data = r.committed(1, 3, 1);
    expect([r.durable(1, 3), r.spinUps]).toEqual([data, 1]);
    expect(r.status).toMatchObject({
      fram: { state: 'failed' },
      last_error: expect.stringMatching(/FRAM fails/),
    });
    fault(r, false);
    r.board.run(100);
    r.committed(1, 1, 2);
    r.board.run(100);
    const spinUps = r.spinUps;
    r.committed(1, 1, 3);
    expect([r.spinUps, r.status.fram?.state, r.status.warnings]).toEqual([spinUps, 'ready', []]);
  });

  it('fails a read and a sync of what it holds, and gives that up when it is back', () => {
    const r = new FramRig().ready();
    const data = r.committed(1, 3, 1);
    fault(r, true);
    expect(() => r.read(2)).toThrow(/FRAM/);
    data.set(r.write(3, 1, 2), 1024);
    expect(r.sync).toThrow(/FRAM/);
    expect(r.durable(3)).toEqual(pattern(2, 1));
    fault(r, false);
    r.sync();
    expect(r.durable(1, 3)).toEqual(data);
  });

  it.each(['before', 'at'])('%s a boot never puts old sectors over new ones', (when) => {
    const r = new FramRig().ready();
    r.committed(1, 1, 1);
    fault(r, true);
    if (when === 'at') r.boot();
    const data = r.committed(1, 1, 2);
    expect(r.status.warnings).toEqual([expect.stringMatching(/FRAM/)]);
    fault(r, false);
    r.boot().sync();
    expect([r.read(1), r.durable(1)]).toEqual([data, data]);
  });
});

it('a chip that was turned off before it could be emptied is still missed at a boot', () => {
  const r = new FramRig().ready();
  r.committed(1, 1, 1);
  r.fram.connected = false;
  r.spindown.set('fram', 'off');
  r.board.run(60);
  expect(r.boot().status.warnings).toEqual([expect.stringMatching(/FRAM is missing/)]);
});

it('a write-protected chip is not trusted with a commit', () => {
  const r = new FramRig().ready();
  r.fram.writeProtected = true;
  expect(r.durable(1, 1)).not.toEqual(r.committed(1, 1, 1));
  expect(r.durable(1, 1)).toEqual(pattern(1, 1));
});

it('noise on the bus costs nothing', () => {
  const r = new FramRig().ready();
  let bytes = 0;
  r.fram.garble = (byte) => (++bytes % 4001 ? byte : byte ^ 4);
  const data = r.committed(0, 60, 1);
  expect(r.boot().read(0, 60)).toEqual(data);
  r.sync();
  expect([r.durable(0, 60), r.status.last_error]).toEqual([data, null]);
});

it('a sector that has decayed in the middle of a run holds up no other, and never reaches the disk', () => {
  const r = new FramRig().ready();
  const data = r.committed(10, 5, 1);
  r.fram.bytes[Buffer.from(r.fram.bytes).indexOf(data.subarray(1024, 1536)) + 9] ^= 1;
  expect(r.sync).toThrow(/FRAM/);
  expect(r.durable(10, 5)).toEqual(data.fill(0, 1024, 1536));
  expect(r.status.fram).toMatchObject({ sectors: 1, failed_sectors: 1 });
  r.write(12, 1, 2);
  r.sync();
  expect([r.durable(12), r.status.fram?.sectors]).toEqual([pattern(2, 1), 0]);
});

it('a tag that has decayed is reported, and the other sectors are served', () => {
  const r = new FramRig().ready();
  const data = r.committed(10, 1, 1);
  r.committed(11, 1, 2);
  r.fram.bytes[512 + 4 * 16] ^= 1;
  expect(r.boot().status.last_error).toMatch(/lost up to 1 sectors/);
  expect([r.read(10), r.read(11), r.read(10)]).toEqual([data, BLANK, data]);
});

it('a tag that has decayed is reported even if the records have decayed too', () => {
  const r = new FramRig().ready();
  r.committed(10, 1, 1);
  r.fram.bytes.fill(7, 128, 512 + 3 * 16 + 1);
  expect(r.boot().status.last_error).toMatch(/lost up to 1 sectors/);
});

it('a tag that has decayed is reported though the chip is turned off', () => {
  const r = new FramRig().ready();
  r.committed(10, 1, 1);
  r.spindown.set('fram', 'off');
  r.fram.bytes[512 + 3 * 16] ^= 1;
  expect(r.boot().status.last_error).toMatch(/lost up to 1 sectors/);
});

it('a sector that the drive refuses stays in it', () => {
  const r = new FramRig().ready();
  const data = r.committed(10, 3, 1);
  r.board.drive.medium.unwritable.add(11);
  expect(r.sync).toThrow(/sector 11/);
  expect([r.durable(12), r.boot().read(10, 3)]).toEqual([data.slice(1024), data]);
});
