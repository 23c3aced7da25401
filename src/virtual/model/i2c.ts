// firmware/kernel/i2c.ts for a board that attaches above the pins: whole bytes, straight to the devices.
import type { I2cDevice } from '../i2c/bus.js';
import type { Hardware } from './hardware.js';

/** What the machine code takes for a byte and its acknowledgement. A test holds it to that. */
export const I2C_BYTE_SECONDS = 29e-6;

export function i2cFunctions({ loop, memory, i2c }: Hardware): object {
  let target: I2cDevice | undefined;
  const clock = (bytes: number): void => {
    loop.seconds += bytes * I2C_BYTE_SECONDS;
  };
  const stop = (): void => {
    target?.deselect();
    target = undefined;
  };
  const read = (): number => (i2c.stuck ? 0 : (target?.read() ?? 0xff));
  const write = (byte: number): void => {
    if (!i2c.stuck) target?.write(byte & 0xff);
  };
  const atOnce = (bytes: Uint8Array, reading: boolean): boolean =>
    !i2c.stuck && !!target?.transferAll?.(bytes, reading);
  return {
    stop,
    select(address: number): boolean {
      stop();
      clock(1);
      if (!i2c.stuck) target = i2c.select(address >> 1, (address & 1) === 1);
      return !!target;
    },
    send(byte: number): boolean {
      clock(1);
      write(byte);
      return !!target;
    },
    receive(): number {
      clock(1);
      return read();
    },
    sendBytes(from: number, bytes: number): boolean {
      clock(bytes);
      const source = memory.bytes(from, bytes);
      if (!atOnce(source, false)) for (let i = 0; i < bytes; i++) write(source[i]);
      return !!target;
    },
    receiveBytes(to: number, bytes: number): void {
      clock(bytes);
      const destination = memory.bytes(to, bytes);
      if (!atOnce(destination, true)) for (let i = 0; i < bytes; i++) destination[i] = read();
    },
  };
}
