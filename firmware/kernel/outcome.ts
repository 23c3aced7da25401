// What a slice of the kernel's work has come to.

/** A number above 0 is like `Again`, but after so many milliseconds. */
export const enum Outcome {
  Done = 0,
  /** Not yet: call again, once the event loop has had a turn. */
  Again = -1,

  // Of a command.
  /** It has failed in a way that its `Tolerance` allows. */
  Excused = -2,
  /** `latestFault` tells why. */
  Failed = -3,
  /** For `Transfer.PacedWrite`: put the next sector into the buffer, and call again. */
  Fed = -4,
  /** That sector could not be had, so the drive must be reset. */
  Starved = -5,

  // Of a request, for the power task to go on with.
  /** It is a read that has waited without a buffer. */
  NoBuffer = -6,
  /** It has come to need the disk, which is not ready. */
  Unprepared = -7,
  /** It has no work for the kernel. */
  Procedure = -8,
  /** A sync has left sectors that the drive refuses, or a read has met one that is unreadable. */
  Incomplete = -9,
  /** All is flushed for a stop, and STANDBY IMMEDIATE may follow. */
  MayStop = -10,
  /** A stop gives way to another request. */
  Cancelled = -11,
  /** The non-volatile cache must be seen to first. */
  Alert = -12,
}

/** Of a command: whether to go on to the next. */
export function succeeded(outcome: Outcome): boolean {
  return outcome === Outcome.Done || outcome === Outcome.Excused;
}
