// What would send a real chip to a fault handler, or what the emulator lacks, ends the run.

export class Fault extends Error {}

export function hex(value: number): string {
  return `0x${(value >>> 0).toString(16)}`;
}
