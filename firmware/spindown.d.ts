// The firmware's public API: `require("spindown")` in a program, `spindown` at the console.

export type PolicyName = 'ddt-es' | 'ddt' | 'timeout' | 'always-on' | 'adaptive';

/** `help()` lists each setting's unit, range, default and meaning. */
export interface Settings {
  policy: PolicyName;
  break_even_period: number;
  es_tolerance: number;
  es_timeout: number;
  busy_gap: number | 'auto';
  timeout: number;
  dirty_expire_centisecs: number;
  dirty_writeback_centisecs: number;
  laptop_mode: number;
  /** The most that the cache takes. */
  cache_sectors: number;
  power_off: number | 'off' | 'auto';
  power_off_break_even: number;
  max_spin_ups_per_day: number;
  rated_cycles: number;
  read_ahead: number;
  meter: 'off' | 'ina226' | 'ina219';
  shunt: number;
  fram: 'auto' | 'off';
  /** Set by the firmware: the KiB of FRAM that it had, or why sectors found in that may be outdated. */
  fram_seen: number | 'bypassed' | 'erased';
}

export type Mode = 'starting' | 'running' | 'standby' | 'off';

/** What started the disk. `drive`: it was found spinning by itself. */
export type Cause = 'read' | 'write' | 'sync' | 'writeback' | 'recovery' | 'drive';

/** It counts from when the setting `meter` was last changed. */
export interface MeterStatus {
  /** The latest reading. Both are 0 while no chip answers. */
  watts: number;
  volts: number;
  joules: { [mode in Mode]: number };
  /** How long the current was at the end of the chip's range, so that `joules` is too low. */
  clipped_seconds: number;
  /** How long no chip answered. That time is in none of `joules`. */
  missed_seconds: number;
}

export interface FramStatus {
  /**
   * Only when `ready` does it take sectors. `failed`: it is tried again later. `foreign`: it has
   * someone else's data. `aside`: its sectors may not be for this disk as it is now.
   */
  state: 'ready' | 'off' | 'failed' | 'missing' | 'foreign' | 'aside';
  kib: number;
  /** How many sectors it can hold, how many it does, and how many of those the disk cannot get. */
  capacity: number;
  sectors: number;
  failed_sectors: number;
}

/** For an FRAM that the firmware will not use unasked. Restart your program after either. */
export interface Fram {
  /** Takes up the sectors that were set aside, though the disk may have newer ones. */
  restore(): Promise<void>;
  /** Gives up all that it holds, ours or not, and takes it into use. A missing one is forgotten. */
  erase(): Promise<void>;
}

/** Times are seconds since the firmware started; `setTime()` does not move them. */
export interface Status {
  uptime: number;
  policy: PolicyName;
  break_even_period: number;
  last_access: number;
  /** Null until the first access. */
  first_access: number | null;
  /** Null until a busy period has ended. */
  busy_period: number | null;
  /** 0 standby, 1 running. */
  power_mode: number;
  /** 0 standby, 1 running, 2 changed, 3 no_change. */
  new_power_mode: number;
  mode: Mode;
  seconds: { [mode in Mode]: number };
  spin_ups: { [cause in Cause]?: number };
  /** At the rate of spin-ups so far. Null for the first hour, and while there has been none. */
  projected_life_years: number | null;
  /** What the cache has. That is less than the setting of this name while memory is short. */
  cache_sectors: number;
  dirty_sectors: number;
  /** Those dirty sectors that the drive has refused. */
  failed_sectors: number;
  /** The drive's model and serial number, and its size: empty and 0 until it has answered. */
  drive: string;
  sectors: number;
  pio_mode: number;
  /** Commands that had to be tried again. */
  retries: number;
  /** The latest failure that no caller was waiting for. */
  last_error: string | null;
  warnings: string[];
  /** Unless the setting `meter` is off. */
  meter?: MeterStatus;
  /** If there is an FRAM, or should be. */
  fram?: FramStatus;
}

export interface RequestOptions {
  /** Seconds that the request can wait for something else to start the disk. */
  wait: number;
  /** Reject at the deadline instead of starting the disk. */
  give_up?: boolean;
}

/** How a request fails when the drive is the cause. */
export interface DiskError extends Error {
  command: string;
  sector?: number;
  reason: string;
}

/** What can be written to a file. A string is bytes, as everywhere in Espruino. */
export type FileData = string | Uint8Array;

/** How a call of `Files` fails, unless the drive is the cause. `code` is Node's, such as `ENOENT`. */
export interface FileError extends Error {
  code: string;
}

export interface FileStats {
  size: number;
  dir: boolean;
  /** FAT keeps local time, in steps of two seconds. */
  mtime: Date;
}

export interface OpenFile {
  /** Up to `length` bytes. At the end of the file it resolves to undefined, as Espruino's does. */
  read(length: number): Promise<string | undefined>;
  /** Fills `target`, and resolves to the number of bytes read: fewer only at the end of the file. */
  read(target: Uint8Array): Promise<number>;
  /** Resolves to the number of bytes, once they are in the cache. Leave `data` alone until then. */
  write(data: FileData): Promise<number>;
  /** Goes to that byte, or to the end of the file if that comes first. Resolves to the position. */
  seek(position: number): Promise<number>;
  close(): Promise<void>;
}

/**
 * A FAT16 or FAT32 volume. Paths are UTF-8, with `/` between names. Calls take effect in the order
 * in which they were made, and the first one mounts the volume.
 */
export interface Files {
  readFile(path: string): Promise<string>;
  writeFile(path: string, data: FileData): Promise<void>;
  appendFile(path: string, data: FileData): Promise<void>;
  /** The names in a folder, without `.` and `..`. */
  readdir(path?: string): Promise<string[]>;
  /** For a folder of any size: hands each entry to `visit`, and keeps none. */
  readdir(path: string, visit: (name: string, stats: FileStats) => void): Promise<unknown>;
  stat(path: string): Promise<FileStats>;
  mkdir(path: string): Promise<void>;
  /** Removes a file or an empty folder. */
  unlink(path: string): Promise<void>;
  /** Moves a file or a folder. A file replaces a file that is at `to`. */
  rename(from: string, to: string): Promise<void>;
  /** `r` (the default) reads, `w` empties or creates, `a` appends or creates, `r+` reads and writes. */
  open(path: string, mode?: 'r' | 'w' | 'a' | 'r+'): Promise<OpenFile>;
  /** Makes the whole disk one empty volume, and syncs. */
  format(): Promise<void>;
  /** Whether a volume is in use: from the first call until `unmount`. */
  mounted(): boolean;
  /** Closes all files, syncs, and forgets the volume, so that something else may write to the disk. */
  unmount(): Promise<void>;
}

export interface Spindown {
  /** Reads 1 to 256 sectors, into `target` or into a new array of that many sectors. */
  read(lba: number, target: Uint8Array | number, options?: RequestOptions): Promise<Uint8Array>;
  /** Writes 1 to 256 sectors. Leave `data` alone until the promise settles. */
  write(lba: number, data: Uint8Array, options?: RequestOptions): Promise<void>;
  /** Resolves once all earlier writes are on the medium, those in the FRAM too. */
  sync(): Promise<void>;
  /** Resolves once all earlier writes would survive a power cut. Without an FRAM it is `sync()`. */
  commit(): Promise<void>;
  /** Stops the disk now. Resolves to false if a later request cancelled the stop. */
  standby(): Promise<boolean>;
  /** Touches neither the disk nor its idle time. */
  status(): Status;
  get(): Settings;
  get<Name extends keyof Settings>(name: Name): Settings[Name];
  /** Takes effect at once, and is saved unless `temporary`. Throws on a bad value. */
  set<Name extends keyof Settings>(name: Name, value: Settings[Name], temporary?: boolean): void;
  /** Prints the settings. */
  help(): void;
  /** What a `stopping` listener writes goes out before the stop. */
  on(event: 'started' | 'stopping', listener: () => void): void;
  on(event: 'error', listener: (error: Error) => void): void;
  removeListener(event: 'started' | 'stopping' | 'error', listener: (error: Error) => void): void;
  /** Like `new Uint8Array(bytes)`, but in one piece, and the cache gives way for it. Throws if that is not enough. */
  allocate(bytes: number): Uint8Array;
  /** Loads an optional module, and returns its calls. */
  use(module: 'files'): Files;
  use(module: 'fram'): Fram;
  use(module: string): unknown;
}

declare global {
  const spindown: Spindown;
}
