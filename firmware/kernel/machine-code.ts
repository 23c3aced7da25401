// The build replaces this file for a known board. Any other interprets the kernel, and has none.

export const CODE_BYTES: number = 0;
export const CODE_CRC: number = 0;
/** What the kernel's variables take of its memory. It is too large for Espruino to scatter. */
export const VARIABLE_BYTES: number = 64;
