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
  cache_sectors: number;
  power_off: number | 'off' | 'auto';
  power_off_break_even: number;
  max_spin_ups_per_day: number;
  rated_cycles: number;
  read_ahead: number;
  meter: 'off' | 'ina226' | 'ina219';
  shunt: number;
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

export interface Spindown {
  /** Reads 1 to 256 sectors, into `target` or into a new array of that many sectors. */
  read(lba: number, target: Uint8Array | number, options?: RequestOptions): Promise<Uint8Array>;
  /** Writes 1 to 256 sectors. Leave `data` alone until the promise settles. */
  write(lba: number, data: Uint8Array, options?: RequestOptions): Promise<void>;
  /** Resolves once all earlier writes are on the medium. */
  sync(): Promise<void>;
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
  /** Loads an optional module, and returns its calls. */
  use(module: string): unknown;
}

declare global {
  const spindown: Spindown;
}
