// What a drive says of itself in IDENTIFY DEVICE. The host tool reads blocks with this code too.

export interface Names {
  model: string;
  serial: string;
}

export interface Features {
  sectors: number;
  lba: boolean;
  lba48: boolean;
  /** The default geometry. */
  heads: number;
  sectorsPerTrack: number;
  /** The most sectors that READ and WRITE MULTIPLE move for each DRQ; 0 without them. */
  multiple: number;
  /** The fastest mode that is safe without IORDY. */
  pioMode: number;
  powerManagement: boolean;
  apm: boolean;
  flush: boolean;
  flushExt: boolean;
  /** It powers up in standby and stays there until SET FEATURES starts it. */
  needsSpinUp: boolean;
  /** By a password. It aborts every transfer. */
  locked: boolean;
}

/** With what only the host asks about. */
export interface Identity extends Names, Features {
  revision: string;
  cylinders: number;
  smart: boolean;
  writeCache: boolean;
}

export function parseIdentity(words: Uint16Array): Identity {
  const revision = textOf(words, 23, 27);
  const rest = { cylinders: words[1], smart: has(words, 82, 0), writeCache: has(words, 82, 5) };
  return Object.assign(
    Object.assign(namesOf(words), { revision: revision }),
    Object.assign(featuresOf(words), rest),
  );
}

/** Each word has its first letter in its high byte. */
function textOf(words: Uint16Array, first: number, end: number): string {
  const swapped = words.subarray(first, end).map((word) => (word << 8) | (word >> 8));
  return String.fromCharCode
    .apply(null, new Uint8Array(swapped.buffer) as never)
    .split('\0')
    .join(' ')
    .trim();
}

export function namesOf(words: Uint16Array): Names {
  return { model: textOf(words, 27, 47), serial: textOf(words, 10, 20) };
}

/** The feature words count only if word 83 begins with the bits 01. */
function has(words: Uint16Array, word: number, bit: number): boolean {
  return words[83] >> 14 === 1 && ((words[word] >> bit) & 1) === 1;
}

export function featuresOf(words: Uint16Array): Features {
  const number = (first: number): number => words[first] + words[first + 1] * 0x10000;
  const lba = (words[49] & 0x200) !== 0;
  const sectors48 = has(words, 83, 10) ? number(100) + number(102) * 0x100000000 : 0;
  const timingsValid = (words[53] & 2) !== 0;
  const claimedMode = timingsValid && words[64] & 3 ? 3 : words[51] >> 8;
  const keepsUpInMode2 = timingsValid && words[67] > 0 && words[67] <= 240;
  return {
    sectors: lba ? sectors48 || number(60) : words[1] * words[3] * words[6],
    lba: lba,
    lba48: sectors48 > 0,
    heads: words[3],
    sectorsPerTrack: words[6],
    multiple: words[47] & 0xff,
    pioMode: Math.min(claimedMode, keepsUpInMode2 ? 2 : 1),
    powerManagement: has(words, 82, 3),
    apm: has(words, 83, 3),
    flush: has(words, 83, 12),
    flushExt: has(words, 83, 13),
    needsSpinUp: words[2] === 0x37c8 || words[2] === 0x738c,
    locked: has(words, 128, 2),
  };
}

const enum Size {
  /** Drives that outgrow LBA28 give it as this many sectors, one fewer, or their whole size. */
  Lba28 = 0x10000000,
}

/** What shows that the block is no disk's true one, if anything does. A checksum is not enough. */
export function flawOf(words: Uint16Array, identity: Features & Names): string | undefined {
  const sectors = identity.sectors;
  const sectors28 = words[60] + words[61] * 0x10000;
  if (words[0] === words[1] && words[0] === words[27]) return 'is one word repeated';
  // With LBA the geometry is not used, and need only fit a byte.
  if (words[3] > (identity.lba ? 255 : 16) || words[6] > 255) return 'gives an impossible geometry';
  if (/[^ -~]/.test(identity.model)) return 'gives a garbled model name';
  // CompactFlash cards set ATAPI's bit too.
  if (words[0] >> 15 && words[0] !== 0x848a && words[0] !== 0x844a)
    return 'is that of an ATAPI device';
  if (!sectors) return 'gives no size';
  if (
    identity.lba48
      ? words[103] || Math.min(sectors, Size.Lba28 - 1) !== Math.min(sectors28, Size.Lba28 - 1)
      : sectors > Size.Lba28
  )
    return 'gives sizes that contradict each other';
}
