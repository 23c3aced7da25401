// Sector numbers. An LBA has up to 48 bits and the kernel's integers have 32, so it takes two.
import { min } from './arithmetic.js';
import type { Bits, InMemory } from './records.js';

export const enum Lba {
  LowBits = 28,
  LowMask = 0xfffffff,
  /** The number is `high` times this, plus `low`. */
  HighUnit = 0x10000000,
}

export interface Sector extends InMemory {
  /** Bits 0 to 27, which leaves room to add and subtract. */
  low: number;
  /** Bits 28 to 47. */
  high: Bits<20>;
}

/** What `low` has past its 28 bits is carried into `high`. */
export function setSector(sector: Sector, low: number, high: number): void {
  sector.low = low & Lba.LowMask;
  sector.high = high + (low >>> Lba.LowBits);
}

/** How many sectors past `origin` that number lies. A far distance is cut short, and keeps its sign. */
export function distanceTo(origin: Sector, low: number, high: number): number {
  const highUnits = high - origin.high;
  if (highUnits < -1) return -1;
  return (min(highUnits, 2) << Lba.LowBits) + low - origin.low;
}

export function distance(origin: Sector, other: Sector): number {
  return distanceTo(origin, other.low, other.high);
}
