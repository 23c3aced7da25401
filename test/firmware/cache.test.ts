import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { REFERENCE } from '../../src/formats/drive.js';
import { pattern, rig } from '../helpers/rig.js';

describe('write-back', () => {
  it('keeps a write in RAM, where reads see it', () => {
    const r = rig();
    r.write(10, pattern(1, 2));
    expect(r.read(11)).toEqual(pattern(1, 2).subarray(512));
    expect(r.take()).toEqual([]);
    expect(r.read(9, 4).subarray(512, 1536)).toEqual(pattern(1, 2));
    expect(r.take()).toEqual(['READ 9+4']);
  });

  it('counts age from when a sector first became dirty, and writes only the old', () => {
    const r = rig({ policy: 'always-on' });
    r.write(1, pattern(1));
    r.board.run(2);
    r.write(2, pattern(2));
    r.board.run(27);
    r.write(1, pattern(3));
    r.board.run(0.99);
    expect(r.take()).toEqual([]);
    r.board.run(0.1);
    expect(r.take()).toEqual(['WRITE 1+1', 'FLUSH CACHE']);
    expect(r.durable(1)).toEqual(pattern(3));
    r.board.run(5);
    expect(r.take()).toEqual(['WRITE 2+1', 'FLUSH CACHE']);
  });

  it.each([
    [0, 1],
    [1, 0],
  ])(
    'with laptop_mode=%d restarts the disk %d times for data that it held at the stop',
    (laptop_mode, restarts) => {
      const r = rig({ laptop_mode });
      r.write(1, pattern(1));
      r.board.run(120);
      expect(r.drive.spindle.spinUpTimes).toHaveLength(restarts);
      expect(r.durable(1)).toEqual(pattern(1));
    },
  );

  it.each([
    [0, 1],
    [1, 0],
  ])('with laptop_mode=%d a start for a read leaves %d sectors dirty', (laptop_mode, dirty) => {
    const r = rig({ laptop_mode });
    r.board.run(12);
    r.write(1, pattern(1));
    r.read(50);
    r.board.run(0.5);
    expect(r.spindown.status().dirty_sectors).toBe(dirty);
  });

  it('takes young sectors along, in the same command, when an old one starts the disk', () => {
    const r = rig();
    r.board.run(12);
    r.write(1, pattern(1));
    r.board.run(29);
    r.write(2, pattern(2));
    r.take();
    r.board.run(4);
    expect(r.takeEffective()).toEqual(['WRITE 1+2', 'FLUSH CACHE']);
  });

  it('makes the writer wait when it is full, and drops nothing', () => {
    const r = rig({ cache_sectors: 4 });
    r.board.run(12);
    r.write(0, pattern(1, 4));
    r.write(3, pattern(2));
    const asked = r.loop.seconds;
    expect(r.drive.spindle.spinUpTimes).toEqual([]);
    r.write(9, pattern(3));
    expect(r.loop.seconds - asked).toBeGreaterThan(REFERENCE.spinUpSeconds);
    r.wait(r.spindown.sync());
    expect([r.durable(0, 3), r.durable(3), r.durable(9)]).toEqual([
      pattern(1, 3),
      pattern(2),
      pattern(3),
    ]);
  });

  it('lets a write land while a read waits for the disk', () => {
    const r = rig();
    r.board.run(12);
    r.spindown.read(50, 1);
    const asked = r.loop.seconds;
    r.write(1, pattern(1));
    expect(r.loop.seconds - asked).toBeLessThan(0.01);
  });

  it('sends every request to the disk with cache_sectors=0', () => {
    const r = rig({ cache_sectors: 0 });
    r.write(1, pattern(1));
    r.read(1);
    expect(r.take()).toEqual(['WRITE 1+1', 'FLUSH CACHE', 'READ 1+1']);
  });

  it('syncs without starting the disk if nothing is dirty', () => {
    const r = rig();
    r.board.run(12);
    r.take();
    r.wait(r.spindown.sync());
    expect(r.take()).toEqual([]);
  });

  it('writes its sectors out before it changes size', () => {
    const r = rig();
    r.write(0, pattern(1, 40));
    r.spindown.set('cache_sectors', 8);
    r.write(100, pattern(2, 9));
    expect([r.durable(0, 40), r.durable(100, 9)]).toEqual([pattern(1, 40), pattern(2, 9)]);
  });

  it.each(['registers', 'machine-code'] as const)(
    'acts as a plain array of sectors (%s)',
    (attachment) => {
      const request = fc.record({
        write: fc.boolean(),
        at: fc.nat(24),
        sectors: fc.integer({ min: 1, max: 9 }),
        skew: fc.nat(3),
        movedTo: fc.option(fc.nat(3)),
      });
      const edges = fc.constantFrom(0, 2 ** 28 - 12, 2 ** 31 - 12, 2 ** 32 - 12, 2 ** 47);
      const property = fc.property(
        edges,
        fc.array(request, { minLength: 8, maxLength: 20 }),
        (base, requests) => {
          const r = rig(
            { cache_sectors: 8 },
            { attachment, profile: { ...REFERENCE, sectors: 2 ** 48 - 1 } },
          );
          const model = new Uint8Array(33 * 512);
          requests.forEach(({ write, at, sectors, skew, movedTo }, i) => {
            if (movedTo !== null) r.board.memory.moveAll(() => movedTo);
            const buffer = new Uint8Array(sectors * 512 + skew).subarray(skew);
            const part = model.subarray(at * 512, (at + sectors) * 512);
            if (write) {
              buffer.set(pattern(i, sectors));
              part.set(buffer);
              r.write(base + at, buffer);
            } else expect(Buffer.compare(r.wait(r.spindown.read(base + at, buffer)), part)).toBe(0);
          });
          r.wait(r.spindown.sync());
          expect(Buffer.compare(r.durable(base, 33), model)).toBe(0);
        },
      );
      fc.assert(property, { seed: 1, numRuns: attachment === 'registers' ? 100 : 12 });
    },
  );
});

describe('a bad request', () => {
  it.each([
    [-1, 512, /whole number/],
    [1.5, 512, /whole number/],
    ['1', 512, /whole number/],
    [Number.NaN, 512, /whole number/],
    [0, 0, /whole sectors/],
    [0, 500, /whole sectors/],
    [0, 257 * 512, /whole sectors/],
    [REFERENCE.sectors - 1, 1024, /past the last/],
  ])('at %s of %d bytes is refused and changes nothing', (lba, bytes, message) => {
    const r = rig();
    expect(() => r.write(lba as number, new Uint8Array(bytes))).toThrow(message);
    expect(() => r.wait(r.spindown.read(lba as number, new Uint8Array(bytes)))).toThrow(message);
    expect([r.take(), r.spindown.status().dirty_sectors]).toEqual([[], 0]);
  });

  it.each([undefined, null, 'text', [1, 2], 3])('with %o for data is refused', (data) => {
    expect(() => rig().write(0, data as never)).toThrow(/Uint8Array/);
  });

  it('is the seventeenth to wait', () => {
    const r = rig();
    const reads = Array.from({ length: 16 }, (_, lba) => r.spindown.read(lba, new Uint8Array(512)));
    expect(() => r.read(99)).toThrow(/16 requests/);
    r.wait(reads[15]);
    expect(r.read(99)).toHaveLength(512);
  });
});
