// The parts of a virtual drive that its commands work on.
import type { Identity } from '../../../firmware/ata/identify.js';
import type { DriveProfile } from '../../formats/drive.js';
import type { Medium } from './medium.js';
import type { Spindle } from './spindle.js';
import type { Geometry, TaskFile } from './task-file.js';

export interface Clock {
  readonly seconds: number;
}

/** What some drives do and others do not, all within the standard. */
export const QUIRKS = [
  /** IDLE completes when the spin-up begins: Fujitsu's MHV2120AT manual. */
  'early IDLE',
  /** A stopped disk starts in order to obey a stop command: Linux commit 920a4b10. */
  'starts to stop',
  /** A standby timer of 0 is not off but 109 minutes: older Travelstars. */
  'timer never off',
] as const;
export type Quirk = (typeof QUIRKS)[number];

/** A command as the drive took it. Reads and writes have `lba` and `sectors`, a verify `lba`. */
export interface Issued {
  seconds: number;
  code: number;
  name: string;
  lba?: number;
  sectors?: number;
}

/** What commands can set, and a reset undoes. */
export interface Configuration {
  pioMode: number;
  multiple: number;
  writeCache: boolean;
  timerSeconds: number;
  apmLevel: number;
  geometry?: Geometry;
}

export interface DriveState {
  readonly clock: Clock;
  readonly profile: DriveProfile;
  readonly medium: Medium;
  readonly spindle: Spindle;
  readonly registers: TaskFile;
  /** Its IDENTIFY block, and what that says. */
  readonly block: Uint16Array;
  readonly identity: Identity;
  readonly buffer: Buffer;
  readonly quirks: ReadonlySet<Quirk>;
  configuration: Configuration;
}
