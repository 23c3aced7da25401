// The real Espruino interpreter on an emulated Raspberry Pi Pico, with the virtual drive on its pins.
import { ConsoleLogger, LogLevel, RP2040, USBCDC } from 'rp2040js';
import { UserError } from '../../common/errors.js';
import {
  FLASH_ADDRESS,
  FLASH_BYTES,
  readBootRom,
  readImage,
} from '../../formats/firmware-image.js';
import { boardNamed, flashedFiles } from '../../toolchain/bundles.js';
import { type DriveOptions, VirtualDrive } from '../drive/drive.js';
import { type DriveProfile, REFERENCE } from '../drive/profile.js';
import { Socket } from '../drive/socket.js';
import { Ports } from '../ports.js';
import { layOutStorage, loadBootRom } from './flash.js';

export interface EmulatorOptions extends DriveOptions {
  image: string;
  bootrom: string;
  profile?: DriveProfile;
  /** What Storage holds at first. */
  files?: Map<string, string>;
}

const IO_BANK0 = 0x40014;
const WATCHDOG = 0x40058;
const FUNCTION_SIO = 5;
/** SIO's GPIO registers end here. */
const SIO_GPIO_END = 0x30;
/** Instructions between two looks at the console. */
const BATCH = 2000;

export class Emulator {
  readonly board = boardNamed('raspberry-pi-pico');
  readonly drive: VirtualDrive;
  readonly socket: Socket;
  readonly ports: Ports;
  /** Takes what the board prints, a character for each byte. */
  output = (text: string): void => {
    this.printed += text;
  };
  printed = '';
  /** Called with each new chip, for whatever else is wired to its pins. */
  readonly onReset: ((chip: RP2040) => void)[] = [];

  private chip!: RP2040;
  private usb!: USBCDC;
  private readonly rom: Buffer;
  private readonly flash: Buffer;
  private resetAt = 0;
  private nanos = 0;
  private input: number[] = [];
  private connected = false;
  private portOpen = false;
  private watchdogFired = false;

  /** Nothing runs until `boot()`. */
  constructor(options: EmulatorOptions) {
    this.flash = readImage(options.image);
    this.rom = readBootRom(options.bootrom);
    if (options.files) layOutStorage(this.flash, options.files);
    this.drive = new VirtualDrive(this, options.profile ?? REFERENCE, options);
    this.socket = new Socket(this.drive);
    this.ports = new Ports(this.board, this, this.socket);
  }

  /** Emulated time. */
  get seconds(): number {
    return this.resetAt + this.nanos / 1e9;
  }

  /** Resets the board, not its flash or the drive, and runs until the USB console is up. */
  boot(): this {
    this.reset();
    if (!this.run(20, () => this.connected))
      throw new UserError('the image did not start its USB console');
    return this;
  }

  /** Types at the console. */
  send(text: string): void {
    for (const byte of Buffer.from(text, 'latin1')) this.input.push(byte);
  }

  /** Runs for so many emulated seconds, or until `done`. Returns whether it is done. */
  run(seconds: number, done = (): boolean => false): boolean {
    const end = this.seconds + seconds;
    while (!done() && this.seconds < end) {
      if (this.watchdogFired) this.reset();
      const room = this.connected ? 256 - this.usb.txFIFO.itemCount : 0;
      for (const byte of this.input.splice(0, room)) this.usb.sendSerialByte(byte);
      this.runBatch(end);
    }
    return done();
  }

  /**
   * Runs with the USB port closed, so that the board sleeps between its timers and the emulator can
   * skip ahead. What it prints meanwhile is lost.
   */
  runUnattended(seconds: number, done?: () => boolean): boolean {
    this.setPortOpen(false);
    const result = this.run(seconds, done);
    this.setPortOpen(true);
    return result;
  }

  /** Opens or closes the USB port, as a terminal program does. */
  setPortOpen(open: boolean): void {
    if (!this.connected || open === this.portOpen) return;
    this.portOpen = open;
    const port = this.usb as unknown as { cdcSetControlLineState(lines?: number): void };
    port.cdcSetControlLineState(open ? undefined : 0);
    if (open) this.run(0.01);
  }

  /** The value of a one-line expression, through JSON. A promise is waited for. */
  evaluate(expression: string, limitSeconds = 60): unknown {
    const from = this.printed.length;
    const reply = (kind: string, value: string): string =>
      `v=>print("<"+"${kind}>"+JSON.stringify(${value}))`;
    this.send(
      `\x10new Promise(r=>r(${expression})).then(${reply('=', 'v')},${reply('!', 'v.message||v')})\n`,
    );
    const answer = (): RegExpMatchArray | null =>
      this.printed.slice(from).match(/<([=!])>(.*)\r\n/);
    this.run(
      limitSeconds,
      () => answer() !== null || /Uncaught[\s\S]*\n>$/.test(this.printed.slice(from)),
    );
    const [, kind, json] = answer() ?? [];
    if (kind === '=') return json === 'undefined' ? undefined : JSON.parse(json);
    throw new Error(
      kind ? JSON.parse(json) : `no answer from the board: ${this.printed.slice(from)}`,
    );
  }

  private runBatch(endSeconds: number): void {
    const { core } = this.chip;
    const clock = this.chip.clock as RP2040['clock'] & {
      tick(nanos: number): void;
      nanosToNextAlarm: number;
    };
    const cycleNanos = 1e9 / this.board.clockHz;
    if (core.waiting) {
      const left = Math.max(1, (endSeconds - this.seconds) * 1e9);
      clock.tick(Math.min(clock.nanosToNextAlarm || 1e6, left));
      this.nanos = clock.nanos;
    }
    for (let i = 0; i < BATCH && !core.waiting; i++) {
      clock.tick(core.executeInstruction() * cycleNanos);
      this.nanos = clock.nanos;
    }
  }

  private reset(): void {
    if (this.chip) this.flash.set(this.chip.flash.subarray(0, FLASH_BYTES));
    this.resetAt = this.seconds + 1e-3;
    this.nanos = 0;
    this.connected = this.watchdogFired = false;
    this.input = [];
    this.ports.release();
    this.socket.supply(true);

    const chip = new RP2040();
    this.chip = chip;
    chip.logger = new ConsoleLogger(LogLevel.Error, true);
    loadBootRom(chip, this.rom);
    chip.flash.set(this.flash);
    chip.core.PC = FLASH_ADDRESS;
    Object.assign(chip.peripherals[WATCHDOG], {
      onWatchdogTrigger: () => {
        this.watchdogFired = true;
      },
    });
    this.usb = new USBCDC(chip.usbCtrl);
    this.usb.onDeviceConnected = () => {
      this.connected = this.portOpen = true;
    };
    this.usb.onSerialData = (bytes) => this.output(Buffer.from(bytes).toString('latin1'));
    this.wirePins(chip);
    for (const wire of this.onReset) wire(chip);
  }

  /** Whole ports at once: a listener for each pin would show sixteen lines changing one by one. */
  private wirePins(chip: RP2040): void {
    const { sio } = chip;
    const port = this.ports.byLetter.D;
    let sioPins = 0;
    const update = (): void => {
      port.output = sio.gpioValue;
      port.enabled = sio.gpioOutputEnable & sioPins;
      this.ports.changed();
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
      offset === this.board.gpio.input ? read(offset) | this.ports.input(port) : read(offset);
  }
}

/** An emulator with a bundle in its Storage, run until the firmware has looked for the drive. */
export function bootFirmware(
  bundle: 'raspberry-pi-pico' | 'generic',
  options: EmulatorOptions,
): Emulator {
  const files = flashedFiles(boardNamed('raspberry-pi-pico'), bundle === 'generic');
  const emulator = new Emulator({
    ...options,
    files: new Map([...files, ...(options.files ?? [])]),
  });
  emulator.boot().evaluate('spindown.sync()');
  return emulator;
}
