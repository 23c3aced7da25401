// The hooks by which the layers above, the optional modules and the user's program hear of the core.
import type { Mode, RequestOptions, Settings, Status } from '../spindown.js';

/** A call as it was made, before any check. Only a read or a write has more than its `Kind`. */
export interface Call {
  kind: number;
  lba?: number;
  data?: Uint8Array | number;
  options?: RequestOptions;
}

/** Each event, and what its listeners are given. */
export interface Events {
  call: Call;
  /** It is the turn of a request that touches the medium. With it comes the time that it arrived. */
  access: number;
  /** The drive has entered this mode. */
  mode: Mode;
  started: undefined;
  /** A stop is about to begin, with its flush. */
  stopping: undefined;
  /**
   * Set or end your timers to suit the present state. It follows each change of the mode, of a
   * setting or of what is dirty, and comes regularly while there is work: a timer may have been lost.
   */
  review: undefined;
  setting: keyof Settings;
  /** A status is being put together, and may be added to. */
  status: Status;
  /** A failure that no caller is waiting for. */
  error: Error;
}
