// Virtual FRAM chips, with their address pins strapped one after the other from 0x50.
import { UserError } from '../../common/errors.js';
import type { Clock } from '../drive/state.js';
import type { I2cDevice } from './bus.js';

interface Part {
  kib: number;
  deviceId: number[];
  sleeps: boolean;
}

/** From the makers' data sheets. The FM24V10's ID is that which its drivers expect. */
export const FRAM_PARTS = {
  MB85RC1MT: { kib: 128, deviceId: [0x00, 0xa7, 0x58], sleeps: true },
  FM24V10: { kib: 128, deviceId: [0x00, 0x44, 0x00], sleeps: true },
  MB85RC512T: { kib: 64, deviceId: [0x00, 0xa6, 0x58], sleeps: true },
  MB85RC256V: { kib: 32, deviceId: [0x00, 0xa5, 0x10], sleeps: false },
} satisfies Record<string, Part>;
export type FramPart = keyof typeof FRAM_PARTS;

const FIRST_ADDRESS = 0x50;
const DEVICE_ID = 0x7c;
const SLEEP = 0x43;
const RECOVERY_SECONDS = 450e-6;

/** The fewest chips that make up a size. */
export function framParts(kib: number): FramPart[] {
  if (!(kib >= 0 && kib <= 512) || kib % 32)
    throw new UserError('an FRAM has 32 to 512 KiB, in steps of 32; 0 is none');
  const name = (['MB85RC1MT', 'MB85RC512T', 'MB85RC256V'] as const).find(
    (part) => FRAM_PARTS[part].kib <= kib,
  );
  return name ? [name, ...framParts(kib - FRAM_PARTS[name].kib)] : [];
}

interface Chip extends Part {
  bytes: Uint8Array;
  counter: number;
  /** When it answers again: never, while it sleeps. */
  readyAt: number;
}

export class VirtualFram implements I2cDevice {
  /** All the chips' memory. */
  readonly bytes: Uint8Array;
  /** False for chips that have come loose. */
  connected = true;
  /** The same for one of them, by its place in the row. */
  loose: number | undefined;
  /** As with the WP pin high, writes are acknowledged and have no effect. */
  writeProtected = false;
  /** What becomes of each byte of memory on its way, in either direction. */
  garble: ((byte: number, reading: boolean) => number) | undefined;
  /** Called before each address and each byte. */
  beforeByte: (() => void) | undefined;
  /** Called after each write to `bytes`. */
  onStored: ((at: number, count: number) => void) | undefined;
  /** How many addresses and bytes they have seen. */
  busBytes = 0;

  private readonly chips: Chip[] = [];
  /** By address: the chip, and where that address's part of it begins. */
  private readonly pages: { chip: Chip; start: number }[] = [];
  private target: Chip | undefined;
  private transfer: 'memory' | 'naming' | 'id' = 'memory';
  private pageStart = 0;
  private moved = 0;
  /** The chip that a command to the reserved address is for. */
  private named: Chip | undefined;

  constructor(
    private readonly clock: Clock,
    parts: FramPart[],
  ) {
    this.bytes = new Uint8Array(parts.reduce((sum, name) => sum + FRAM_PARTS[name].kib * 1024, 0));
    let at = 0;
    for (const name of parts) {
      const size = FRAM_PARTS[name].kib * 1024;
      const bytes = this.bytes.subarray(at, at + size);
      const chip = { ...FRAM_PARTS[name], bytes, counter: 0, readyAt: 0 };
      this.chips.push(chip);
      for (let start = 0; start < size; start += 0x10000) this.pages.push({ chip, start });
      at += size;
    }
  }

  /** Whether every chip that can sleep does. */
  get asleep(): boolean {
    return this.chips.every((chip) => !chip.sleeps || chip.readyAt === Infinity);
  }

  /** They come back awake, and in no transfer. */
  losePower(): void {
    for (const chip of this.chips) chip.readyAt = 0;
    this.target = this.named = undefined;
  }

  select(address: number, reading: boolean): boolean {
    this.beginByte();
    const { named, clock } = this;
    this.target = this.named = undefined;
    this.moved = 0;
    if (!this.connected) return false;
    if (address === DEVICE_ID && !reading) {
      this.transfer = 'naming';
      return this.chips.some((chip) => chip.readyAt <= clock.seconds);
    }
    if (address === SLEEP && named?.sleeps) {
      named.readyAt = Infinity;
      return true;
    }
    this.transfer = address === DEVICE_ID ? 'id' : 'memory';
    const page = this.pages[address - FIRST_ADDRESS];
    const chip = address === DEVICE_ID ? named : page?.chip;
    if (chip?.readyAt === Infinity) chip.readyAt = clock.seconds + RECOVERY_SECONDS;
    if (!this.answers(chip) || chip.readyAt > clock.seconds) return false;
    this.pageStart = page?.start ?? 0;
    this.target = chip;
    return true;
  }

  write(byte: number): void {
    this.beginByte();
    const chip = this.target;
    if (this.transfer === 'naming') {
      const wanted = this.pages[(byte >> 1) - FIRST_ADDRESS]?.chip;
      if (this.answers(wanted) && wanted.readyAt <= this.clock.seconds) this.named = wanted;
    }
    if (!this.answers(chip)) return;
    const index = this.moved++;
    if (index === 0) chip.counter = (this.pageStart + (byte << 8)) % chip.bytes.length;
    else if (index === 1) chip.counter += byte;
    else {
      if (!this.writeProtected) this.store(chip, [this.garble?.(byte, false) ?? byte]);
      chip.counter = (chip.counter + 1) % chip.bytes.length;
    }
  }

  read(): number {
    this.beginByte();
    const chip = this.target;
    if (!this.answers(chip)) return 0xff;
    if (this.transfer === 'id') return chip.deviceId[this.moved++ % 3];
    const byte = chip.bytes[chip.counter];
    chip.counter = (chip.counter + 1) % chip.bytes.length;
    return (this.garble?.(byte, true) ?? byte) & 0xff;
  }

  transferAll(bytes: Uint8Array, reading: boolean): boolean {
    const chip = this.target;
    const plain = !this.beforeByte && !this.garble && !this.writeProtected;
    const addressed = this.transfer === 'memory' && (reading || this.moved > 1);
    if (!plain || !addressed || !this.answers(chip)) return false;
    const end = chip.counter + bytes.length;
    if (end > chip.bytes.length) return false;
    if (!reading) this.store(chip, bytes);
    else if (bytes.length === 1) bytes[0] = chip.bytes[chip.counter];
    else bytes.set(chip.bytes.subarray(chip.counter, end));
    chip.counter = end % chip.bytes.length;
    this.busBytes += bytes.length;
    return true;
  }

  deselect(): void {
    this.target = undefined;
  }

  private beginByte(): void {
    this.beforeByte?.();
    this.busBytes++;
  }

  private answers(chip: Chip | undefined): chip is Chip {
    return (
      this.connected && !!chip && (this.loose === undefined || chip !== this.chips[this.loose])
    );
  }

  private store(chip: Chip, bytes: ArrayLike<number>): void {
    chip.bytes.set(bytes, chip.counter);
    this.onStored?.(chip.bytes.byteOffset + chip.counter, bytes.length);
  }
}

/** Call it before the board boots. */
export function attachFram(
  board: { i2c: { devices: I2cDevice[] }; drive: { clock: Clock } },
  size: number | FramPart[],
): VirtualFram {
  const fram = new VirtualFram(
    board.drive.clock,
    typeof size === 'number' ? framParts(size) : size,
  );
  board.i2c.devices.push(fram);
  return fram;
}
