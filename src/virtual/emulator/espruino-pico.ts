// The Espruino Pico: an STM32F401 with the adapter, the I²C bus and a USB cable on its pins.
import { ESPRUINO_PICO_FLASH } from '../../formats/firmware-image.js';
import { SP } from './cortex-m4/instruction.js';
import type { Microcontroller, PowerState, Surroundings } from './microcontroller.js';
import { HCLK_HZ, NOMINAL_LSI_HZ, Stm32f401 } from './stm32f401/stm32f401.js';
import { UsbHost } from './stm32f401/usb-host.js';

/** A9 senses the cable's 5 V. */
const VBUS_PIN = 9;
/** Unless a program does so sooner, Espruino picks its console 1.2 s after a reset. */
const NO_CONSOLE_SECONDS = 1.25;

export class EspruinoPico implements Microcontroller {
  private readonly chip = new Stm32f401();
  readonly flash = this.chip.flash;
  readonly storage = this.flash.bytes.subarray(
    ESPRUINO_PICO_FLASH.storage,
    ESPRUINO_PICO_FLASH.program,
  );
  private readonly host: UsbHost;
  private plugged = true;
  private stackTop = 0;

  constructor(image: Buffer, around: Surroundings, lsiHz = NOMINAL_LSI_HZ) {
    const { chip } = this;
    this.flash.bytes.set(image);
    chip.lsiHz = lsiHz;
    this.host = new UsbHost(chip.usb, around.terminal, chip.time, HCLK_HZ / 1000);
    chip.system.onClockRead = chip.rtc.onClockRead = () => {
      if (!chip.core.exception) around.clockRead(this.stackTop - chip.core.r[SP]);
    };
    this.wirePins(around);
  }

  get seconds(): number {
    return this.chip.seconds;
  }

  get connected(): boolean {
    return this.host.connected;
  }

  get resetRequested(): boolean {
    return this.chip.resetRequested;
  }

  /** It starts at Espruino's own vector table: the USB bootloader does not run. */
  reset(): void {
    this.chip.reset(ESPRUINO_PICO_FLASH.program);
    this.stackTop = this.chip.core.r[SP];
    this.host.quietUntil = (this.seconds + NO_CONSOLE_SECONDS) * HCLK_HZ;
    if (this.plugged) this.host.start();
  }

  losePower(): void {
    this.chip.losePower();
    this.host.stop();
  }

  step(seconds: number): PowerState {
    return this.chip.step(seconds);
  }

  setPlugged(plugged: boolean): void {
    if (plugged === this.plugged) return;
    this.plugged = plugged;
    this.chip.exti.pinEdge(0, VBUS_PIN, plugged);
    if (plugged) this.host.start();
    else {
      this.host.stop();
      this.chip.usb.sessionEnd();
    }
  }

  setPortOpen(open: boolean): void {
    this.host.portOpen = open;
  }

  takeStackBytes(): number {
    const { core } = this.chip;
    const bytes = this.stackTop - core.lowestSp;
    core.lowestSp = core.r[SP];
    return bytes;
  }

  private wirePins({ board, ports, i2c }: Surroundings): void {
    const maskOf = (letter: string, ...names: string[]): number =>
      names.reduce((all, name) => all | (name[0] === letter ? 1 << Number(name.slice(1)) : 0), 0);
    [...'AB'].forEach((letter, index) => {
      const [gpio, port] = [this.chip.gpio[index], ports.byLetter[letter]];
      const data = maskOf(letter, ...board.wiring.data);
      const [scl, sda] = [maskOf(letter, board.wiring.scl), maskOf(letter, board.wiring.sda)];
      const vbus = maskOf(letter, `A${VBUS_PIN}`);
      gpio.onDrive = (levels, driven) => {
        port.output = levels;
        port.enabled = driven;
        ports.changed();
        const low = driven & ~levels;
        if (scl) i2c.drive(!(low & scl), !(low & sda));
      };
      gpio.sense = (pulledUp) =>
        (pulledUp & ~(data | scl | sda | vbus)) |
        ports.input(port) |
        (i2c.scl ? scl : 0) |
        (i2c.sda ? sda : 0) |
        (this.plugged ? vbus : 0);
    });
  }
}
