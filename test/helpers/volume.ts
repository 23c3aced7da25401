// FAT volumes as dosfstools and mtools make and see them, on a modelled board's disk.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  closeSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { Settings } from '../../firmware/spindown.js';
import { REFERENCE } from '../../src/formats/drive.js';
import type { Medium } from '../../src/virtual/drive/medium.js';
import { hasProgram } from './qemu.js';
import { rig } from './rig.js';

export const NO_FAT_TOOLS = !['mkfs.fat', 'fsck.fat', 'mcopy'].every(hasProgram);
const env = { ...process.env, LC_ALL: 'C.UTF-8', MTOOLS_SKIP_CHECK: '1' };
const ZEROS = Buffer.alloc(0x10000);

/** A name as a program on the board has it, and back. */
export const utf8 = (name: string) => Buffer.from(name).toString('latin1');
export const fromUtf8 = (name: string) => Buffer.from(name, 'latin1').toString();

/** A sparse file with a volume and nothing else. */
export class Image {
  readonly folder = mkdtempSync(join(tmpdir(), 'spindown-volume-'));
  readonly path = join(this.folder, 'image');

  constructor(
    readonly sectors: number,
    mkfsOptions?: string,
  ) {
    onTestFinished(() => rmSync(this.folder, { recursive: true }));
    writeFileSync(this.path, '');
    truncateSync(this.path, sectors * 512);
    if (mkfsOptions)
      execFileSync('mkfs.fat', [...mkfsOptions.split(' '), this.path], { stdio: 'pipe' });
  }

  mtools(command: string, ...parameters: string[]) {
    return execFileSync(command, ['-i', this.path, ...parameters], { env, encoding: 'utf8' });
  }

  put(path: string, content: string | Buffer) {
    const source = join(this.folder, 'source');
    writeFileSync(source, content, 'latin1');
    this.mtools('mcopy', source, `::${path}`);
  }

  /** Each path with its content, which for a folder is null. */
  tree() {
    const target = mkdtempSync(join(this.folder, 'tree-'));
    this.mtools('mcopy', '-s', '::/', target);
    const paths = readdirSync(target, { recursive: true, encoding: 'utf8' });
    const contentOf = (path) =>
      statSync(path).isDirectory() ? null : readFileSync(path, 'latin1');
    const tree = new Map(paths.map((path) => [`/${path}`, contentOf(join(target, path))]));
    rmSync(target, { recursive: true });
    return tree;
  }

  /** What `fsck.fat` finds wrong. That FSInfo's count is marked unknown is no fault. */
  complaints() {
    const { stdout, stderr, status } = spawnSync('fsck.fat', ['-n', this.path], {
      env,
      encoding: 'utf8',
    });
    const harmless =
      /^(fsck\.fat \d|$|Free cluster summary uninitialized|.*: \d+ files, \d+\/\d+ clusters)/;
    const lines = (stdout + stderr).split('\n').filter((line) => !harmless.test(line));
    return status && !lines.length ? [`exit status ${status}`] : lines;
  }

  /** Copies its first `sectors` to a disk, from `lba` on. */
  onto(medium: Medium, lba = 0, sectors = this.sectors) {
    const file = openSync(this.path, 'r');
    const chunk = Buffer.alloc(ZEROS.length);
    for (let at = 0; at < sectors; at += chunk.length / 512) {
      const bytes = readSync(file, chunk, 0, chunk.length, at * 512);
      if (chunk.equals(ZEROS)) continue;
      for (let i = 0; i < bytes; i += 512)
        medium.write(lba + at + i / 512, chunk.subarray(i, i + 512));
    }
    closeSync(file);
    medium.flush();
  }

  /** What a power cut would leave of so many sectors of a disk. */
  static of(platters: Map<number, Buffer>, sectors: number, first = 0) {
    const image = new Image(sectors);
    const file = openSync(image.path, 'r+');
    for (const [lba, data] of platters) {
      if (lba >= first && lba < first + sectors) writeSync(file, data, 0, 512, (lba - first) * 512);
    }
    closeSync(file);
    return image;
  }
}

/** A board with the module, whose disk has so many sectors, or that image. */
export function filesRig(disk: Image | number, settings: Partial<Settings> = {}) {
  const sectors = typeof disk === 'number' ? disk : disk.sectors;
  const platters = new Map();
  const made = rig(settings, { platters, profile: { ...REFERENCE, sectors } });
  const { drive, spindown, wait } = made;
  if (typeof disk !== 'number') disk.onto(drive.medium);
  return {
    ...made,
    platters,
    files: spindown.use('files'),
    /** Syncs, and gives the disk, or a part of it. */
    image: (count = sectors, first = 0) => {
      wait(spindown.sync());
      return Image.of(platters, count, first);
    },
    /** The code with which a call fails. */
    codeOf: (promise: Promise<unknown>) =>
      wait(
        promise.then(
          () => 'no error',
          (error) => error.code ?? error.message,
        ),
      ),
  };
}
