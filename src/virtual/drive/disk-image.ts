// Platters that are a file: the raw image of a disk. Each write goes to the file at once.
import { closeSync, fstatSync, openSync, readSync, writeSync } from 'node:fs';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import type { Platters } from './medium.js';

const ZEROS = Buffer.alloc(512);
const EXAMPLE = 'truncate -s 4G disk.img';

const REASONS: Record<string, string> = {
  ENOENT: `there is no such file; make an empty one with "${EXAMPLE}"`,
  EISDIR: 'it is a folder',
  EACCES: 'it cannot be both read and written',
};

export class DiskImage implements Platters {
  readonly sectors: number;
  private readonly file: number;

  constructor(path: string) {
    const refusal = (reason: string): UserError =>
      new UserError(`${printable(path)} cannot be the disk: ${reason}`);
    try {
      this.file = openSync(path, 'r+');
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      throw refusal(REASONS[code] ?? printable(message));
    }
    const { size } = fstatSync(this.file);
    this.sectors = size / 512;
    if (size && Number.isInteger(this.sectors)) return;
    closeSync(this.file);
    throw refusal(`it has ${size} bytes, and a disk has one or more whole sectors of 512`);
  }

  get(lba: number): Buffer {
    const data = Buffer.alloc(512);
    readSync(this.file, data, 0, 512, lba * 512);
    return data;
  }

  set(lba: number, data: Buffer): void {
    writeSync(this.file, data, 0, 512, lba * 512);
  }

  /** A hole in a sparse image stays a hole. */
  delete(lba: number): void {
    if (!this.get(lba).equals(ZEROS)) this.set(lba, ZEROS);
  }
}
