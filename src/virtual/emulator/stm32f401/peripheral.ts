// A block of 32-bit registers. Those that a device does not treat specially keep what is written.

/** Drives a device's interrupt request. */
export type Line = (level: boolean) => void;

export class Peripheral {
  private readonly words: Int32Array;

  /** `resetValues` are by offset, for the registers that do not start at 0. */
  constructor(
    private readonly resetValues: Record<number, number> = {},
    readonly bytes = 0x400,
  ) {
    this.words = new Int32Array(Math.min(bytes, 0x1000) / 4);
  }

  reset(): void {
    this.words.fill(0);
    for (const offset in this.resetValues) this.set(Number(offset), this.resetValues[offset]);
  }

  read(offset: number): number {
    return this.get(offset);
  }

  write(offset: number, value: number): void {
    this.set(offset, value);
  }

  /** What is stored, without the side effects of a read. */
  get(offset: number): number {
    return this.words[offset >> 2];
  }

  protected set(offset: number, value: number): void {
    this.words[offset >> 2] = value;
  }

  protected setBits(offset: number, bits: number): void {
    this.words[offset >> 2] |= bits;
  }

  protected clearBits(offset: number, bits: number): void {
    this.words[offset >> 2] &= ~bits;
  }
}
