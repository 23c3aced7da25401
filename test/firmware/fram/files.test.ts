// The order of a file system's writes, while its sectors wait in the FRAM.
import { expect, it } from 'vitest';
import { REFERENCE } from '../../../src/formats/drive.js';
import { FramRig } from '../../helpers/fram.js';

/** `format` gives a disk of this size clusters of one sector, and has its FAT from sector 1 on. */
const SECTORS = 20_000;
const BAD_CLUSTER = 0xfff7;

/** Each of the FAT's first three sectors has one free cluster, and the file has the first of them. */
function logging() {
  const rig = new FramRig(128, { laptop_mode: 0 }, { profile: { ...REFERENCE, sectors: SECTORS } });
  const files = () => rig.spindown.use('files');
  const links = new Uint16Array(3 * 256).map((_, cluster) =>
    cluster % 256 === 2 ? 0 : BAD_CLUSTER,
  );
  const commitCluster = () => {
    rig.board.wait(files().appendFile('A', new Uint8Array(512)));
    rig.stop();
    rig.commit();
  };
  rig.boot().board.wait(files().format());
  rig.board.wait(files().unmount());
  rig.board.wait(rig.spindown.write(1, new Uint8Array(links.buffer)));
  commitCluster();
  rig.sync();
  rig.takeCommands();
  return { rig, files, commitCluster };
}

/** For each flush, what it has covered of those three sectors. */
const flushesOfFat = (commands: string[]) =>
  commands
    .join()
    .split('FLUSH CACHE')
    .map((group) => group.match(/(?<=WRITE )[123]\+\d/g)?.join())
    .filter(Boolean);

it.each([
  ['in one boot', () => {}],
  ['across a reboot', (rig) => rig.boot()],
])('a cluster is taken on the disk before a chain leads there, %s', (_, between) => {
  const { rig, commitCluster } = logging();
  commitCluster();
  expect(flushesOfFat(rig.takeCommands())).toEqual([]);
  between(rig);
  commitCluster();
  rig.sync();
  expect(flushesOfFat(rig.takeCommands())).toEqual(['2+1', '1+1', '3+1', '2+1']);
});

it('files can be read though the drive refuses a sector from before the reboot', () => {
  const { rig, files } = logging();
  rig.stop();
  rig.committed(9000, 1, 1);
  rig.board.drive.medium.unwritable.add(9000);
  rig.boot();
  const errors = [];
  rig.spindown.on('error', (error) => errors.push(error.message));
  expect(rig.board.wait(files().stat('A')).size).toBe(512);
  expect(rig.status.fram.failed_sectors).toBe(1);
  expect(errors.join()).toContain('9000');
});
