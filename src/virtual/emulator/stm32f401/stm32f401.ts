// The STM32F401 at 84 MHz, with those of its peripherals that Espruino needs (ST's RM0368).
import { Bus, type Devices, type Size } from '../cortex-m4/bus.js';
import { Core } from '../cortex-m4/core.js';
import { Fault, hex } from '../cortex-m4/fault.js';
import type { PowerState } from '../microcontroller.js';
import { NorFlash } from '../nor-flash.js';
import { Adc } from './adc.js';
import { Clock } from './clock.js';
import { Exti, RTC_WAKEUP_LINE } from './exti.js';
import { FLASH_LAYOUT, FlashInterface } from './flash-interface.js';
import { Gpio } from './gpio.js';
import { Iwdg } from './iwdg.js';
import { OtgFs } from './otg-fs.js';
import { type Line, Peripheral } from './peripheral.js';
import { Pwr } from './pwr.js';
import { Rcc } from './rcc.js';
import { Rtc } from './rtc.js';
import { SystemControl } from './system-control.js';
import { Timer } from './timer.js';
import { Usart } from './usart.js';

export const HCLK_HZ = 84e6;
export const NOMINAL_LSI_HZ = 32_000;
const SRAM_BYTES = 96 << 10;
const FLASH_ADDRESS = 0x0800_0000;

const USART1_IRQ = 37;
const TIM5_IRQ = 50;
const OTG_FS_IRQ = 67;

/** A word here stands for one bit of the peripherals. */
const BIT_BAND_ALIAS = 0x4200_0000;
const BIT_BAND_BYTES = 0x0200_0000;
const PERIPHERALS = 0x4000_0000;
/** The memory map has a device for each block of this many bits. */
const BLOCK_BITS = 10;

export class Stm32f401 implements Devices {
  readonly flash = new NorFlash(FLASH_LAYOUT);
  readonly sram = new Uint8Array(SRAM_BYTES);
  readonly core = new Core(new Bus(this.flash.bytes, this.sram, this));
  /** Time itself, in cycles. HCLK is the same, but halts in STOP mode. */
  readonly time = new Clock(this.core);
  private readonly hclk = new Clock(this.core);
  private readonly lsi = new Clock(this.core, NOMINAL_LSI_HZ / HCLK_HZ);
  private readonly clocks = [this.time, this.hclk, this.lsi];
  /** Set by the program or the watchdog. Nothing runs until `reset`. */
  resetRequested = false;

  private readonly requestReset = (): void => {
    this.resetRequested = true;
    this.core.pause();
  };
  private readonly syscfg = new Peripheral();
  readonly exti = new Exti(this.core.nvic, this.syscfg);
  readonly gpio = Array.from({ length: 8 }, (_, port) => new Gpio(port));
  readonly usb = new OtgFs(this.line(OTG_FS_IRQ));
  readonly system = new SystemControl(this.core.nvic, this.hclk, this.requestReset);
  readonly rtc = new Rtc(this.lsi, () => this.exti.edge(RTC_WAKEUP_LINE, true));
  private readonly rcc = new Rcc(() => this.rtc.reset());
  private readonly flashInterface = new FlashInterface(this.flash, () => this.core.pause());
  private readonly devices: [number, Peripheral][] = [
    // The unique ID, which reads as 0.
    [0x1fff_7800, new Peripheral()],
    [0x4000_0c00, new Timer(this.hclk, this.line(TIM5_IRQ))],
    [0x4000_2800, this.rtc],
    [0x4000_3000, new Iwdg(this.lsi, this.requestReset)],
    [0x4000_7000, new Pwr()],
    [0x4001_1000, new Usart(this.hclk, this.line(USART1_IRQ))],
    [0x4001_2000, new Adc()],
    [0x4001_3800, this.syscfg],
    [0x4001_3c00, this.exti],
    ...this.gpio.map((port, k): [number, Peripheral] => [0x4002_0000 + 0x400 * k, port]),
    [0x4002_3800, this.rcc],
    [0x4002_3c00, this.flashInterface],
    [0x5000_0000, this.usb],
    [0xe000_e000, this.system],
  ];
  private readonly memoryMap = new Map<number, Peripheral>();

  constructor() {
    for (const [address, device] of this.devices) {
      for (let at = address; at < address + device.bytes; at += 1 << BLOCK_BITS) {
        this.memoryMap.set(at >>> BLOCK_BITS, device);
      }
    }
    this.flash.onChange = (from, to) => this.core.forgetCode(from, to);
    this.losePower();
  }

  get seconds(): number {
    return this.time.ticks / HCLK_HZ;
  }

  /** The RC oscillator that the RTC and the watchdog count. */
  set lsiHz(hz: number) {
    this.lsi.ticksPerCycle = hz / HCLK_HZ;
  }

  /** What a reset would have kept is lost. */
  losePower(): void {
    this.sram.fill(0);
    this.rcc.resetBackupDomain();
  }

  reset(vectorTable: number): void {
    this.advance(this.core.takeCycles());
    for (const [, device] of this.devices) if (device !== this.rtc) device.reset();
    this.core.reset(vectorTable);
    this.resetRequested = false;
  }

  /** Runs until the next alarm or interrupt, and for at most `seconds`. Returns how it spent them. */
  step(seconds: number): PowerState {
    const { core, flash } = this;
    if (!flash.busy) core.takeException();
    const deep = core.sleeping && this.system.sleepsDeeply;
    const state = deep ? 'deepSleep' : core.sleeping ? 'asleep' : 'awake';
    this.hclk.ticksPerCycle = deep ? 0 : 1;
    let cycles = Math.min(seconds, flash.busy ? flash.busySeconds : Infinity) * HCLK_HZ;
    for (const clock of this.clocks) cycles = Math.min(cycles, clock.cyclesToNextAlarm);
    cycles = Math.max(1, Math.ceil(cycles));
    if (flash.busy) flash.advance(cycles / HCLK_HZ);
    else if (!core.sleeping) {
      core.run(Math.min(cycles, HCLK_HZ / 1000));
      cycles = 0;
    }
    this.advance(cycles + core.takeCycles());
    for (const clock of this.clocks) clock.ringAlarms();
    return state;
  }

  read(address: number, _size: Size): number {
    const bit = address - BIT_BAND_ALIAS;
    if (bit >= 0 && bit < BIT_BAND_BYTES) {
      return (this.read(PERIPHERALS + (bit >> 5), 1) >> ((bit >> 2) & 7)) & 1;
    }
    const device = this.deviceAt(address);
    return device.read(address & (device.bytes - 4)) >> (8 * (address & 3));
  }

  write(address: number, size: Size, value: number): void {
    const bit = address - BIT_BAND_ALIAS;
    const inFlash = (address & ~FLASH_ADDRESS) >>> 0;
    if (inFlash + size <= this.flash.bytes.length) {
      this.flashInterface.program(inFlash, size, value);
    } else if (bit >= 0 && bit < BIT_BAND_BYTES) {
      this.writeBits(PERIPHERALS + (bit >> 5), 1, (bit >> 2) & 31, value);
    } else this.writeBits(address, -1 >>> (32 - 8 * size), 8 * (address & 3), value);
  }

  private writeBits(address: number, mask: number, shift: number, value: number): void {
    const device = this.deviceAt(address);
    const offset = address & (device.bytes - 4);
    device.write(offset, (device.get(offset) & ~(mask << shift)) | ((value & mask) << shift));
  }

  private deviceAt(address: number): Peripheral {
    const device = this.memoryMap.get(address >>> BLOCK_BITS);
    if (!device) throw new Fault(`no memory, and no emulated peripheral, is at ${hex(address)}`);
    return device;
  }

  private advance(cycles: number): void {
    for (const clock of this.clocks) clock.advance(cycles);
  }

  private line(irq: number): Line {
    return (level) => this.core.nvic.setLine(irq, level);
  }
}
