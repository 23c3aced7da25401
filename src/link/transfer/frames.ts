// Picks the frames of a transfer out of all that the console sends: see firmware/modules/transfer/frames.ts.
import type { Frame } from '../../../firmware/modules/transfer/frames.js';
import { crc32 } from '../../common/crc32.js';

export interface Received {
  serial: number;
  kind: Frame;
  data: Buffer;
}

const HEADER = /^(\d+),([0-4]),(\d{1,4}),(-?\d+):/;
const LONGEST_HEADER = 40;

export class FrameReader {
  private text = '';

  constructor(private readonly tag: string) {}

  /** The frames that these bytes complete. One that is damaged is left out. */
  read(bytes: Buffer): Received[] {
    const [before, ...parts] = (this.text + bytes.toString('latin1')).split(this.tag);
    const frames: Received[] = [];
    this.text = before.slice(-this.tag.length);
    for (const part of parts) {
      const [header, ...numbers] = part.match(HEADER) ?? [];
      const [serial, kind, length, check] = numbers.map(Number);
      const end = header ? header.length + length : LONGEST_HEADER;
      this.text = part.length < end ? this.tag + part : part.slice(-this.tag.length);
      if (!header || part.length < end) continue;
      const data = Buffer.from(part.slice(header.length, end), 'latin1');
      if (check === (crc32(data) ^ (serial * 8 + kind))) frames.push({ serial, kind, data });
    }
    return frames;
  }
}
