// The controller's side of the I²C bus, a bit at a time. No device that it serves stretches the clock.
import { driveI2c, loadByte, storeByte } from './primitives.js';

/** The lines that are let go. The others are pulled low. */
const enum High {
  Sda = 1,
  Scl = 2,
}

/** One clock pulse. Returns the level of the data line during it. */
function pulse(sda: number): number {
  driveI2c(sda);
  return driveI2c(High.Scl | sda);
}

/** A byte and its acknowledgement. A bit that is 1 is left to the device. */
function exchange(nineBits: number): number {
  for (let i = 0; i < 9; i++) nineBits = (nineBits << 1) | pulse((nineBits >> 8) & 1);
  return nineBits;
}

/** Returns whether the device has acknowledged it. */
export function send(byte: number): boolean {
  return !(exchange((byte << 1) | 1) & 1);
}

/** The `last` byte of a transfer is not acknowledged. */
export function receive(last: boolean): number {
  return (exchange(last ? 0x1ff : 0x1fe) >> 1) & 0xff;
}

/**
 * A start, or a repeated one, and an address with its direction bit. A device that a reset of the board
 * has left in mid-byte holds the data line, and is first clocked on until it lets go.
 */
export function select(address: number): boolean {
  for (let i = 0; i < 10; i++) {
    if (pulse(High.Sda)) {
      driveI2c(High.Scl);
      return send(address);
    }
  }
  return false;
}

export function stop(): void {
  pulse(0);
  driveI2c(High.Scl | High.Sda);
}

export function sendBytes(from: number, bytes: number): boolean {
  for (let i = 0; i < bytes; i++) if (!send(loadByte(from + i))) return false;
  return true;
}

export function receiveBytes(to: number, bytes: number): void {
  for (let i = 0; i < bytes; i++) storeByte(to + i, receive(i === bytes - 1));
}
