// The drive's side of the ATA registers. The names and numbers are the standard's, and are on
// purpose not taken from the firmware, so that a slip on one side shows.

export const BSY = 0x80;
export const DRDY = 0x40;
export const DF = 0x20;
export const DSC = 0x10;
export const DRQ = 0x08;
export const ERR = 0x01;

export const UNC = 0x40;
export const IDNF = 0x10;
export const ABRT = 0x04;

/** DA2-DA0 with CS0- low; the one register with CS1- low follows them. */
export enum Port {
  Data = 0,
  ErrorFeatures = 1,
  Count = 2,
  LbaLow = 3,
  LbaMid = 4,
  LbaHigh = 5,
  Device = 6,
  StatusCommand = 7,
  AlternateControl = 8,
}

/** The host did what the standard forbids. A real drive would do something undefined. */
export class Violation extends Error {}

export interface Geometry {
  heads: number;
  sectorsPerTrack: number;
}

export class TaskFile {
  /** By port: the latest byte written, and the one before it, for LBA48. */
  readonly current = new Uint8Array(7);
  readonly previous = new Uint8Array(7);
  error = 0;

  write(port: Port, value: number): void {
    this.previous[port] = this.current[port];
    this.current[port] = value;
  }

  /** What a reset leaves. */
  sign(): void {
    this.current.set([0, 0, 1, 1, 0, 0, 0]);
    this.previous.fill(0);
    this.error = 1;
  }

  get usesLba(): boolean {
    return (this.current[Port.Device] & 0x40) !== 0;
  }

  count(ext: boolean): number {
    const low = this.current[Port.Count];
    return ext ? (this.previous[Port.Count] << 8) | low || 65536 : low || 256;
  }

  /** NaN if the address does not fit the geometry. */
  address(ext: boolean, geometry: Geometry): number {
    const join = (bytes: Uint8Array): number =>
      (bytes[Port.LbaHigh] << 16) | (bytes[Port.LbaMid] << 8) | bytes[Port.LbaLow];
    const low = join(this.current);
    const head = this.current[Port.Device] & 15;
    if (this.usesLba) return low + (ext ? join(this.previous) : head) * 0x1000000;
    const sector = low & 0xff;
    if (sector < 1 || sector > geometry.sectorsPerTrack || head >= geometry.heads)
      return Number.NaN;
    return ((low >> 8) * geometry.heads + head) * geometry.sectorsPerTrack + sector - 1;
  }

  /** Reports the sector at which a command failed. */
  point(lba: number): void {
    for (let i = 0; i < 3; i++) this.current[Port.LbaLow + i] = Math.floor(lba / 256 ** i) % 256;
  }
}
