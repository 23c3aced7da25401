// What the board sends in a transfer: the session's tag, `SERIAL,KIND,LENGTH,CHECK:`, and the bytes.

export const enum Frame {
  /** Some of what was asked for. */
  Data,
  /** The JSON of how many Data frames there were, and of the result. */
  Done,
  /** The JSON of a message and a code. */
  Failed,
  /** The request arrived damaged. */
  Again,
  /** The board is still at work. */
  Busy,
}

export const enum Limit {
  /** The console blocks while it sends: for 22 ms with this third of 4 KiB, on the Espruino Pico. */
  FrameBytes = 1366,
}
