// The Raspberry Pi Pico: rp2040js's RP2040 with the adapter, the I²C bus and a USB cable on its pins.
import { ConsoleLogger, GPIOPinState, LogLevel, RP2040, USBCDC } from 'rp2040js';
import { RP2040_FLASH_ADDRESS } from '../../formats/firmware-image.js';
import { FLASH_LAYOUT, loadBootRom } from './boot-rom.js';
import type { Microcontroller, PowerState, Surroundings } from './microcontroller.js';
import { NorFlash } from './nor-flash.js';

const IO_BANK0 = 0x40014;
const TIMER = 0x40054;
const WATCHDOG = 0x40058;
const FUNCTION_SIO = 5;
/** SIO's GPIO registers end here. */
const SIO_GPIO_END = 0x30;
/** The vector table follows the second stage of the boot loader. */
const VECTOR_TABLE = 0x100;
/** Storage is the last 256 KiB. */
const STORAGE_OFFSET = 0x1c_0000;
/** Instructions between two looks at the console. */
const BATCH = 2000;
const USB_FIFO_BYTES = 256;

type SimulationClock = RP2040['clock'] & { tick(nanos: number): void; nanosToNextAlarm: number };

/** rp2040js cannot pull the cable, so that closes the port instead, which lets the board sleep too. */
export class RaspberryPiPico implements Microcontroller {
  readonly flash = new NorFlash(FLASH_LAYOUT);
  readonly storage = this.flash.bytes.subarray(STORAGE_OFFSET);
  resetRequested = false;

  private chip!: RP2040;
  private usb!: USBCDC;
  private resetSeconds = 0;
  private nanos = 0;
  private configured = false;
  private plugged = true;
  private portOpen = true;
  private readonly stackTop: number;
  private lowestSp: number;

  constructor(
    image: Buffer,
    private readonly rom: Buffer,
    private readonly around: Surroundings,
  ) {
    this.flash.bytes.set(image);
    this.flash.onChange = (from, to) =>
      this.chip.flash.set(this.flash.bytes.subarray(from, to), from);
    this.stackTop = this.lowestSp = image.readUInt32LE(VECTOR_TABLE);
  }

  get seconds(): number {
    return this.resetSeconds + this.nanos / 1e9;
  }

  get connected(): boolean {
    return this.configured && this.plugged;
  }

  reset(): void {
    this.resetSeconds = this.seconds + 1e-3;
    this.nanos = 0;
    this.configured = this.resetRequested = false;
    this.lowestSp = this.stackTop;

    const chip = new RP2040();
    this.chip = chip;
    chip.logger = new ConsoleLogger(LogLevel.Error, true);
    loadBootRom(chip, this.rom, this.flash);
    chip.flash.set(this.flash.bytes);
    chip.core.PC = RP2040_FLASH_ADDRESS;
    Object.assign(chip.peripherals[WATCHDOG], {
      onWatchdogTrigger: () => {
        this.resetRequested = true;
      },
    });
    this.usb = new USBCDC(chip.usbCtrl);
    this.usb.onDeviceConnected = () => {
      this.configured = true;
      if (!this.plugged || !this.portOpen) this.tellPortState();
    };
    this.usb.onSerialData = (bytes) =>
      this.around.terminal.print(Buffer.from(bytes).toString('latin1'));
    this.watchTimer();
    this.wireAdapter();
    this.wireI2c();
  }

  losePower(): void {
    this.configured = false;
  }

  step(seconds: number): PowerState {
    const { flash, usb } = this;
    const { core } = this.chip;
    const room = this.connected ? USB_FIFO_BYTES - usb.txFIFO.itemCount : 0;
    for (const byte of this.around.terminal.typed.splice(0, room)) usb.sendSerialByte(byte);
    if (flash.busy) {
      const spent = Math.min(seconds, flash.busySeconds);
      flash.advance(spent);
      this.tick(Math.max(1, spent * 1e9));
    } else if (core.waiting) {
      const { nanosToNextAlarm } = this.chip.clock as SimulationClock;
      this.tick(Math.min(nanosToNextAlarm || 1e6, Math.max(1, seconds * 1e9)));
      return 'asleep';
    } else this.runBatch();
    return 'awake';
  }

  setPlugged(plugged: boolean): void {
    if (plugged === this.plugged) return;
    this.plugged = plugged;
    this.tellPortState();
  }

  setPortOpen(open: boolean): void {
    if (open === this.portOpen) return;
    this.portOpen = open;
    this.tellPortState();
  }

  takeStackBytes(): number {
    const bytes = this.stackTop - this.lowestSp;
    this.lowestSp = this.stackTop;
    return bytes;
  }

  private runBatch(): void {
    const { core } = this.chip;
    const cycleNanos = 1e9 / this.around.board.clockHz;
    const operations = this.flash.operationCount;
    for (let i = 0; i < BATCH && !core.waiting && this.flash.operationCount === operations; i++) {
      this.tick(core.executeInstruction() * cycleNanos);
      if (core.SP < this.lowestSp) this.lowestSp = core.SP;
    }
  }

  private tick(nanos: number): void {
    const clock = this.chip.clock as SimulationClock;
    clock.tick(nanos);
    this.nanos = clock.nanos;
  }

  private tellPortState(): void {
    if (!this.configured) return;
    const port = this.usb as unknown as { cdcSetControlLineState(lines?: number): void };
    port.cdcSetControlLineState(this.plugged && this.portOpen ? undefined : 0);
  }

  private watchTimer(): void {
    const { core, peripherals } = this.chip;
    const read = peripherals[TIMER].readUint32.bind(peripherals[TIMER]);
    peripherals[TIMER].readUint32 = (offset) => {
      if (!core.IPSR) this.around.clockRead(this.stackTop - core.SP);
      return read(offset);
    };
  }

  /** Whole ports at once: a listener for each pin would show sixteen lines changing one by one. */
  private wireAdapter(): void {
    const { chip } = this;
    const { sio } = chip;
    const { ports, board } = this.around;
    const port = ports.byLetter.D;
    let sioPins = 0;
    const update = (): void => {
      port.output = sio.gpioValue;
      port.enabled = sio.gpioOutputEnable & sioPins;
      ports.changed();
    };

    const bank = chip.peripherals[IO_BANK0];
    const selectFunction = bank.writeUint32.bind(bank);
    bank.writeUint32 = (offset, value) => {
      selectFunction(offset, value);
      sioPins = chip.gpio.reduce(
        (all, pin, i) => all | (+(pin.functionSelect === FUNCTION_SIO) << i),
        0,
      );
      update();
    };
    const write = sio.writeUint32.bind(sio);
    sio.writeUint32 = (offset, value) => {
      write(offset, value);
      if (offset < SIO_GPIO_END) update();
    };
    const read = sio.readUint32.bind(sio);
    sio.readUint32 = (offset) =>
      offset === board.gpio.input ? read(offset) | ports.input(port) : read(offset);
  }

  private wireI2c(): void {
    const { board, i2c } = this.around;
    const [scl, sda] = [board.wiring.scl, board.wiring.sda].map(
      (name) => this.chip.gpio[Number(name.slice(1))],
    );
    const settle = (): void => {
      i2c.drive(scl.value !== GPIOPinState.Low, sda.value !== GPIOPinState.Low);
      scl.setInputValue(i2c.scl);
      sda.setInputValue(i2c.sda);
    };
    scl.addListener(settle);
    sda.addListener(settle);
    settle();
  }
}
