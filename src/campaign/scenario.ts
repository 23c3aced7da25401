// A run of the simulation as plain data: what is plugged in, and what happens in which order.
import type { RequestOptions, Settings } from '../../firmware/spindown.js';
import { REFERENCE } from '../formats/drive.js';
import type { CURES } from '../virtual/drive/drive.js';
import type { Quirk } from '../virtual/drive/state.js';
import type { FramPart } from '../virtual/i2c/fram.js';
import type { Flaw } from './wrong-blocks.js';

export interface Range {
  lba: number;
  sectors: number;
}

export type Request =
  | ({ kind: 'read' | 'write'; options?: RequestOptions } & Range)
  | { kind: 'sync' | 'commit' | 'standby' };

/** What is left of the drive's volatile cache when its supply goes. */
export const REMAINS = ['nothing', 'some, and a torn sector', 'all'] as const;
export type Remains = (typeof REMAINS)[number];

/**
 * How a drive fails a command. Any reset ends a `hang`, and only a power cycle a `seizure`.
 * `discard` is FLUSH CACHE's way: it drops a sector and says so.
 */
export type Misdeed = 'abort' | 'device fault' | 'hang' | 'seizure' | 'slow' | 'discard';

/** `cause` is a restart that comes with it. */
export type ChipFault = { seconds: number; cause?: Fault } & (
  | {
      kind:
        | 'FRAM is missing'
        | 'FRAM chip is loose'
        | 'FRAM is write-protected'
        | 'I2C line sticks';
    }
  /** With no `reads`, each byte is another. */
  | { kind: 'FRAM gives garbage'; reads?: number }
  /** The share of the memory's bytes in which a bit flips on the way, in either direction. */
  | { kind: 'I2C noise'; rate: number }
  | { kind: 'FRAM decays'; where: 'heading' | 'records' | 'tag' | 'mark' | 'data' }
);

export type Fault =
  | ChipFault
  /** Both begin with a power cut. */
  | { kind: 'disk visits a PC' }
  | { kind: 'board visits another drive'; syncs: boolean }
  | { kind: 'power cut' | 'drive resets' | 'supply dips'; remains: Remains }
  | { kind: 'board resets' | 'memory moves' | 'drive stops' | 'drive starts' }
  | { kind: 'unreadable sector'; lba: number }
  | { kind: 'unwritable sector'; lba: number; how: Exclude<Misdeed, 'slow'>; seconds: number }
  /** With no `seconds`, only the next such command fails. */
  | { kind: 'command fails'; command: string; how: Misdeed; seconds: number }
  /** `cause` is what has the firmware ask. With no `seconds`, only the next answer is wrong. */
  | { kind: 'wrong IDENTIFY'; flaw: Flaw; seconds: number; cause: Fault }
  | { kind: 'BSY sticks'; until: (typeof CURES)[number] }
  | { kind: 'cable pulled'; reads: number; withSupply: boolean; seconds: number }
  | { kind: 'drive swapped'; seconds: number }
  | { kind: 'clock jumps'; to: number }
  | { kind: 'memory is short'; seconds: number }
  | { kind: 'memory runs out'; allocations: number; seconds: number };

export type Action =
  | Request
  | { kind: 'status' | 'callback throws' }
  | { kind: 'set'; name: keyof Settings; value: number | string }
  /**
   * It strikes at once, or so many bus operations on, counted from the next such command. With `i2c`,
   * each byte on that bus counts as one too.
   */
  | { kind: 'fault'; fault: Fault; operations?: number; command?: string; i2c?: boolean }
  /** The next time that the event comes, a listener makes the request, and then throws. */
  | { kind: 'listen'; event: 'started' | 'stopping' | 'error'; request: Request };

export interface Step {
  /** How long to wait first. The wait ends early when the drive takes `command`. */
  seconds: number;
  command?: string;
  /** Turns of the event loop to let pass after that. */
  turns?: number;
  action: Action;
}

const QUICK = { ...REFERENCE, spinDownSeconds: 0.02, spinUpSeconds: 0.06, powerUpSeconds: 0.3 };

/** A quick drive is polled less, and so costs less to simulate. An instant one is not waited for. */
export const SPEEDS = {
  reference: REFERENCE,
  quick: { ...QUICK, accessSeconds: 0.003 },
  instant: { ...QUICK, accessSeconds: 0 },
};

/** Each drive's size, and the words of IDENTIFY in which it differs from the reference drive. */
export const DRIVES = {
  reference: { sectors: REFERENCE.sectors, words: {} },
  'past 2^32 sectors': { sectors: 2 ** 33, words: {} },
  'no MULTIPLE': { sectors: REFERENCE.sectors, words: { 47: 0 } },
  'no FLUSH CACHE': { sectors: REFERENCE.sectors, words: { 83: 0x4008 } },
  'no power management': { sectors: REFERENCE.sectors, words: { 82: 0x21, 83: 0x5000 } },
  'no LBA': { sectors: 1000 * 16 * 63, words: { 49: 0 } },
};

export interface FramSetup {
  parts: FramPart[];
  holds: 'zeros' | 'ones' | 'its format' | 'a later format' | 'other data';
}

export interface Scenario {
  /** For the choices that are made as it runs. */
  seed: number;
  /** The board whose machine code works the pins. With none, the kernel runs as JavaScript. */
  machineCode?: string;
  drive: keyof typeof DRIVES;
  speed: keyof typeof SPEEDS;
  initially: 'idle' | 'standby';
  quirks: Quirk[];
  /** Whether the drive writes cached sectors of its own accord, in any order. */
  destages: boolean;
  resetLosesCache: boolean;
  /** What each turn of the event loop takes. */
  turnSeconds: number;
  /** What the board has to spare once it has started. */
  freeVariables: number;
  fram?: FramSetup;
  settings: Partial<Settings>;
  steps: Step[];
}
