// What the driver knows of the drive. Only the files of this folder change it.

export const drive = {
  /** Model, serial number and size of the first drive to answer: the only one we read or write. */
  name: '',
  sectors: 0,
  /** The drive that is there in its place, if any. */
  foreign: '',
  /** False if it knows only cylinders, heads and sectors. */
  lba: false,
  pioMode: 0,
  powered: true,
  /** False at first, and after any failure that leaves the drive in doubt. */
  configured: false,
  /** Whether it has said or shown that it has power management. */
  managed: false,
  /** Whether it answered the latest CHECK POWER MODE. */
  tellsMode: false,
  /** Whether its own standby timer is set. */
  timerSet: false,
};

/** The drive is to be reset and configured before it is used again. */
export function unconfigure(): void {
  drive.configured = false;
}
