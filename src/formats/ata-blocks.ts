// The two blocks in which a drive describes itself: IDENTIFY DEVICE and SMART READ DATA.
import { flawOf, type Identity, parseIdentity } from '../../firmware/ata/identify.js';
import { BadInput } from './text/errors.js';

export const BLOCK_BYTES = 512;

export function wordsOf(bytes: Buffer): Uint16Array {
  return Uint16Array.from({ length: bytes.length / 2 }, (_, i) => bytes.readUInt16LE(2 * i));
}

function sumsToZero(words: Uint16Array): boolean {
  return words.reduce((sum, word) => sum + word + (word >> 8), 0) % 256 === 0;
}

/** Drives before ATA-5, and many memory cards, give none. */
export function identityChecksum(words: Uint16Array): 'good' | 'bad' | 'none' {
  if ((words[255] & 0xff) !== 0xa5) return 'none';
  return sumsToZero(words) ? 'good' : 'bad';
}

export interface CheckedIdentity extends Identity {
  checksum: 'good' | 'none';
}

export function checkedIdentity(words: Uint16Array): CheckedIdentity {
  const checksum = identityChecksum(words);
  if (checksum === 'bad') throw new BadInput('the IDENTIFY block has a bad checksum');
  const identity = parseIdentity(words);
  if (!/^[ -~]+$/.test(identity.model)) throw new BadInput('this is not an IDENTIFY block');
  const flaw = flawOf(words, identity);
  if (flaw) throw new BadInput(`the IDENTIFY block ${flaw}`);
  return { ...identity, checksum };
}

export interface Attribute {
  id: number;
  value: number;
  worst: number;
  raw: number;
}

/** A count is null if the drive does not keep it. */
export interface SmartData {
  startStops: number | null;
  loadCycles: number | null;
  emergencyUnloads: number | null;
  powerCycles: number | null;
  attributes: Attribute[];
}

export function parseSmart(block: Buffer): SmartData {
  if (!sumsToZero(wordsOf(block))) throw new BadInput('the SMART block has a bad checksum');
  const attributes = Array.from({ length: 30 }, (_, i) => block.subarray(2 + 12 * i))
    .filter((entry) => entry[0])
    .map((entry) => ({
      id: entry[0],
      value: entry[3],
      worst: entry[4],
      raw: entry.readUIntLE(5, 6),
    }));
  // Some makers keep a second counter in the upper three bytes.
  const counter = (id: number): number | null => {
    const attribute = attributes.find((candidate) => candidate.id === id);
    return attribute ? attribute.raw % 2 ** 24 : null;
  };
  return {
    startStops: counter(4),
    // Some drives count load cycles in 225, as smartmontools' drive database has it.
    loadCycles: counter(193) ?? counter(225),
    emergencyUnloads: counter(192),
    powerCycles: counter(12),
    attributes,
  };
}
