// What the firmware keeps in Espruino's Storage. Like every name in a .d.ts file, these survive
// minification.

/**
 * A snapshot of the settings, which the host writes to `spindown.set0` and `spindown.set1` in turn:
 * this as JSON, a space, and the JSON's CRC-32 in decimal.
 *
 * Later saves are in the log `spindown.set.v2`, whose name holds its version. Each is a space, the
 * value, the setting's key and a newline, and erased bytes follow the last. The key is the first
 * two characters, in base64, of the CRC-32 of the setting's name, low byte first.
 */
export interface SavedSettings {
  version: 1;
  /** Counts the snapshots. Its lowest bit is the file's last digit. */
  sequence: number;
  /** Only what has been set. */
  values: { [name: string]: number | string };
}

/** `spindown.pins`, which tells the generic bundle how its board is wired. */
export interface SavedWiring {
  version: 1;
  data: string[];
  read: string;
  write: string;
  latch: string;
  supplyOff: string;
  scl: string;
  sda: string;
}
