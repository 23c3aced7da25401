// The names under which spindown's own files lie in Storage, and how they are known.

export const MAIN_FILE = 'spindown';
/** Espruino runs these at power-up and after a reset, in this order. */
export const BOOT_FILES = ['.boot0', '.boot1', '.boot2', '.boot3'];
/** It runs this one after them, and only at power-up. */
export const PROGRAM_FILE = '.bootcde';
/** The saved settings: see firmware/settings/stored.d.ts. */
export const LOG_FILE = 'spindown.set.v2';
export const SNAPSHOT_FILES = ['spindown.set0', 'spindown.set1'];
/** For a snapshot of every setting. */
export const SNAPSHOT_BYTES = 512;

/** The line with which the build begins every file. Its digits name the build. */
export const HEADING = /^\/\/[0-9a-f]{8} spindown\n/;
export const HEADING_BYTES = 20;

export function moduleFile(module: string): string {
  return `${MAIN_FILE}.${module}`;
}

export function moduleIn(file: string): string {
  return file.slice(moduleFile('').length);
}

/** The log takes a thirty-second of Storage, unless the user has made it larger. */
export function logBytes(storageBytes: number, presentBytes = 0): number {
  return Math.max(storageBytes >> 5, presentBytes);
}
