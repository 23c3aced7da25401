// The IDENTIFY DEVICE block that the virtual drive gives unless it is lent a real drive's.

export interface IdentityOptions {
  model: string;
  sectors: number;
  serial?: string;
  /** Words to put in place of the usual ones. */
  words?: Record<number, number>;
}

/** A notebook drive of about 2005: PIO 4, MULTIPLE, a write cache, APM, SMART, LBA48 if large. */
export function identityBlock(options: IdentityOptions): Uint16Array {
  const words = new Uint16Array(256);
  const text = (first: number, count: number, value: string): void => {
    const ascii = value.replace(/[^ -~]/g, '?').padEnd(2 * count);
    for (let i = 0; i < count; i++) {
      words[first + i] = (ascii.charCodeAt(2 * i) << 8) | ascii.charCodeAt(2 * i + 1);
    }
  };
  const number = (first: number, count: number, value: number): void => {
    for (let i = 0; i < count; i++) words[first + i] = Math.floor(value / 0x10000 ** i) % 0x10000;
  };
  const { sectors } = options;
  const large = sectors > 0xfffffff;

  text(10, 10, options.serial ?? 'V0001');
  text(23, 4, '1.0');
  text(27, 20, options.model);
  number(60, 2, Math.min(sectors, 0xfffffff));
  if (large) number(100, 4, sectors);
  Object.assign(words, {
    0: 0x0040,
    1: Math.min(16383, Math.floor(sectors / (16 * 63))),
    3: 16,
    6: 63,
    47: 0x8010,
    49: 0x0e00,
    51: 0x0200,
    53: 0x0002,
    64: 0x0003,
    67: 240,
    68: 120,
    80: 0x007e,
    82: 0x0029,
    83: large ? 0x7408 : 0x5008,
    84: 0x4000,
    87: 0x4000,
    ...options.words,
  });
  return withChecksum(words);
}

/** Sets word 255. */
export function withChecksum(words: Uint16Array): Uint16Array {
  words[255] = 0;
  const sum = new Uint8Array(words.buffer).reduce((total, byte) => total + byte, 0xa5);
  words[255] = ((-sum & 0xff) << 8) | 0xa5;
  return words;
}
