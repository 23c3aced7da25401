// What the rules of the checker get to see.
import type { Settings, Status } from '../../firmware/spindown.js';
import type { VirtualDrive } from '../virtual/drive/drive.js';
import type { Clock } from '../virtual/drive/state.js';
import type { Faults } from './faults.js';
import type { Chips } from './fram/chips.js';
import type { Write } from './ledger.js';
import type { Request } from './scenario.js';

export interface Call {
  request: Request;
  called: number;
  seconds: number;
  /** How long the I²C bus had been at work before the call. */
  busSeconds: number;
  /** The blows that had been mended before the call. */
  blows: number;
  /** Whether the board may refuse it: for the queue, or for want of memory. */
  crowded: boolean;
  short: boolean;
  /** Whether no other request has waited beside it. */
  alone: boolean;
  write?: Write;
  /** The write's data, or where the read goes. */
  buffer?: Uint8Array;
}

export interface Witness {
  clock: Clock;
  drive: VirtualDrive;
  faults: Faults;
  chips?: Chips;
  /** Throws nothing, and takes no memory of the board's. */
  status(): Status;
  settings(): Settings;
  violated(rule: string, detail: string): void;
}
