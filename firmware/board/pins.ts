import { wiring } from './wiring.js';

/** Takes over the adapter's pins without a strobe or a dip in the drive's supply. */
export function claimPins(): void {
  const pins = wiring();
  if (typeof USB !== 'undefined') keepConsoleOff(pins.data);
  pins.data.concat([pins.read, pins.write, pins.latch, pins.supplyOff]).forEach((pin) => {
    pinMode(pin, 'input');
    digitalWrite(pin, pin === pins.read || pin === pins.write ? 1 : 0);
    pinMode(pin, 'output');
  });
}

function keepConsoleOff(dataLines: string[]): void {
  // Off USB, an Espruino Pico moves its console to B6 and B7.
  if (dataLines.indexOf('B6') >= 0) USB.setConsole(true);
  // Espruino takes the board's first pin, such as A0, for USB's flow control. When its input is nearly
  // full it raises that pin from an interrupt, which would change a bit in the middle of a write.
  USB.unsetup();
}

/** The kernel works that bus by the pins' direction alone. */
export function claimI2c(): void {
  pinMode(wiring().scl, 'input');
  pinMode(wiring().sda, 'input');
}
