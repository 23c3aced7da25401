/** A buffer's address, or 0 if it is not in one piece. It holds only until control is given up. */
export const addressOf = E.getAddressOf;

export const enum Reserve {
  /** Variables that a request in flight needs. Espruino abandons all work when it runs out. */
  Variables = 400,
  /** What must be left for one more request to wait: enough for the drive to be reset. */
  ToWait = 700,
  /** On top of that for each deferred request, since those all begin at once. */
  PerDeferred = 120,
}

/** Whether that many bytes can be had without going short. They may still not be in one piece. */
export function canSpare(bytes: number): boolean {
  const memory = process.memory();
  return bytes / memory.blocksize + Reserve.Variables < memory.free;
}

/**
 * A buffer in one piece, as the kernel needs it. Only a `vital` one may take the last memory.
 * `E.defrag()` is no way out: called from a promise's code, it loses that promise's handlers.
 */
export function allocate(bytes: number, vital?: boolean): Uint8Array {
  const buffer = (vital || canSpare(bytes)) && new Uint8Array(bytes);
  if (buffer && addressOf(buffer, true)) return buffer;
  throw new Error('no room for ' + bytes + ' bytes in one piece');
}

/** A trace through minified code says nothing, and takes a hundred variables or more. */
export function untraced(error: Error): Error {
  error.stack = undefined;
  return error;
}
