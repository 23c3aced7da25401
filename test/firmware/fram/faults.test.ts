// Cases that the fault campaign has brought to light.
import { expect, it } from 'vitest';
import { crc32 } from '../../../src/common/crc32.js';
import { identityBlock } from '../../../src/virtual/drive/identity-block.js';
import { FramRig } from '../../helpers/fram.js';

it('it is emptied onto a drive without FLUSH CACHE', () => {
  const identity = identityBlock({ model: 'old', sectors: 1e6, words: { 83: 0x4008 } });
  const r = new FramRig(32, {}, { identity }).ready();
  const data = r.committed(1, 3, 1);
  r.sync();
  expect([r.durable(1, 3), r.status.fram?.sectors, r.status.retries]).toEqual([data, 0, 0]);
});

it('a read that fails leaves the board idle, and the FRAM is still emptied', () => {
  const r = new FramRig(32, { policy: 'always-on' }).ready();
  const data = r.committed(1, 1, 1);
  r.board.drive.medium.unreadable.add(9);
  expect(() => r.read(9)).toThrow(/sector 9/);
  const end = r.board.loop.seconds + 5;
  for (let turns = 0; r.board.loop.step(end); turns++) expect(turns).toBeLessThan(500);
  expect(r.durable(1)).toEqual(data);
});

it('a mark that has decayed brings no old sector back', () => {
  const r = new FramRig(32).ready();
  r.committed(1, 1, 1);
  r.committed(1, 1, 2);
  r.committed(1, 1, 3);
  r.fram.bytes[512 + 4 * 16 + 15] ^= 1;
  const data = r.read(1);
  expect(r.boot().read(1)).toEqual(data);
});

it('a place whose tag was not written is never taken for stored, whatever old tag it has', () => {
  const r = new FramRig(32).ready();
  const tag = r.fram.bytes.subarray(512 + 3 * 16, 512 + 4 * 16);
  // A CRC-32 of a whole tag depends on its last byte and on the top byte of the CRC that it has.
  const whole = new FramRig(32).ready();
  const data = whole.committed(9, 1, 1);
  const wanted = crc32(whole.fram.bytes.subarray(tag.byteOffset, tag.byteOffset + 16));
  const old = Buffer.alloc(16);
  for (let lba = 0; crc32(old) !== wanted; lba++) {
    old.writeUInt32LE(lba, 0);
    old.writeUInt32LE(crc32(old.subarray(0, 12)), 12);
    old[15] = 0xa5;
  }
  tag.set(old);
  r.fram.onStored = (at, count) => {
    if (at + count === 4 * 512) r.fram.writeProtected = true;
  };
  r.committed(9, 1, 1);
  expect(r.durable(9)).toEqual(data);
});

it('one chip of two that comes back puts no old sector over a new one', () => {
  const r = new FramRig(['MB85RC256V', 'MB85RC256V']).ready();
  r.committed(1, 1, 1);
  r.fram.loose = 0;
  const data = r.boot().write(1, 1, 2);
  r.sync();
  r.fram.loose = undefined;
  r.boot().sync();
  expect([r.read(1), r.status.fram?.state]).toEqual([data, 'aside']);
});

it('a chip that is gone at the boot after a failure is not lost without a word', () => {
  const r = new FramRig(['MB85RC256V', 'MB85RC256V']).ready();
  r.committed(1, 1, 1);
  r.fram.loose = 0;
  r.committed(1, 1, 2);
  expect(r.spindown.get('fram_seen')).toBe('bypassed');
  expect(r.boot().status.last_error).toMatch(/may have lost/);
});
