// What the kernel needs of arithmetic, beyond the processor's instructions.

export function min(a: number, b: number): number {
  return a < b ? a : b;
}

/** A Cortex-M0+ has no division. Neither number may be negative. */
export function quotient(dividend: number, divisor: number): number {
  if (dividend < divisor) return 0;
  const even = quotient(dividend, divisor << 1) << 1;
  return dividend - even * divisor < divisor ? even : even + 1;
}
