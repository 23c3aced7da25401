// The real Espruino's console, on the emulator.
import type { Emulator } from '../emulator/emulator.js';
import type { Machine } from './machine.js';

export class EmulatedConsole implements Machine {
  output = (_text: string): void => {};
  readonly idleSeconds = 0;

  /** Boots the board. */
  constructor(private readonly emulator: Emulator) {
    emulator.output = (text) => this.output(text);
    emulator.boot();
    this.attend(false);
  }

  get seconds(): number {
    return this.emulator.seconds;
  }

  send(text: string): void {
    this.emulator.send(text);
  }

  run(seconds: number, mustYield: () => boolean): void {
    this.restartOnFault(() => this.emulator.run(seconds, mustYield));
  }

  /** With no client the cable is out, so that the board sleeps and costs the host little. */
  attend(attended: boolean): void {
    this.restartOnFault(() => (attended ? this.emulator.plugUsb() : this.emulator.unplugUsb()));
  }

  private restartOnFault(action: () => void): void {
    try {
      action();
    } catch (fault) {
      // The chip has crashed, or its program did what the strict drive will not stand.
      this.output(`\r\nThe emulated board has stopped, and restarts: ${fault}\r\n`);
      this.emulator.reset();
    }
  }
}
