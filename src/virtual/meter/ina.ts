// A virtual INA226 or INA219 behind its registers. It has no gain or offset error, and no alert pin.

import { seededRandom } from '../../common/random.js';
import type { VirtualDrive } from '../drive/drive.js';
import { CHIPS, type Chip, type ChipName } from './chips.js';
import { operatingPoint, Supply } from './supply.js';

export interface InaOptions {
  chip?: ChipName;
  shuntOhms?: number;
  seed?: number;
  /** A conversion's time over its nominal one. By default the seed draws it, from 1 to 1.1. */
  slowness?: number;
}

export const INA_ADDRESS = 0x40;

enum Register {
  Configuration = 0,
  Shunt = 1,
  Bus = 2,
  Power = 3,
  Current = 4,
  Calibration = 5,
}
enum Configure {
  Shunt = 1,
  Bus = 2,
  Continuous = 4,
  Reset = 0x8000,
}

/** Assumed white noise, as the rms of a reading of 1 ms: the chip's own, and the drive's ripple. */
const SHUNT_NOISE_VOLTS = 20e-6;
const BUS_NOISE_VOLTS = 2e-3;
const RIPPLE_SHARE = 0.05;
/** A chip's clock is slow by up to this share. */
const SLOWEST = 0.1;

export class VirtualIna {
  /** False for a chip that is not there. */
  connected = true;
  /** True for one that answers, but ends no conversion. */
  stalled = false;

  private readonly chip: Chip;
  private readonly supply: Supply;
  private readonly shuntOhms: number;
  private readonly random: () => number;
  private readonly slowness: number;
  private registers: number[] = [];
  private pointer = 0;
  private ready = false;
  /** When the configuration was written, and the conversions that the registers have seen since. */
  private startedAt = 0;
  private converted = 0;

  constructor(
    drive: VirtualDrive,
    { chip = 'ina226', shuntOhms = 0.05, seed = 1, slowness }: InaOptions = {},
  ) {
    this.chip = CHIPS[chip];
    this.supply = new Supply(drive);
    this.shuntOhms = shuntOhms;
    this.random = seededRandom(seed);
    this.slowness = slowness ?? 1 + SLOWEST * this.random();
    this.reset();
  }

  /** As at power-up, or after a dip in its supply. */
  reset(): void {
    this.registers = [];
    this.configure(this.chip.resetConfiguration);
  }

  /** The bytes of one write: a register's number and perhaps its new value, high byte first. */
  write([pointer, high, low]: number[]): void {
    this.pointer = pointer ?? this.pointer;
    if (low === undefined) return;
    this.convert();
    const value = (high << 8) | low;
    if (pointer >= Register.Calibration) this.registers[pointer] = value;
    if (pointer !== Register.Configuration) return;
    if (value & Configure.Reset) this.reset();
    else this.configure(value);
  }

  /** The register that the last write named. */
  read(): number {
    const { pointer, chip } = this;
    this.convert();
    const flag = this.ready && pointer === chip.ready.register ? chip.ready.bit : 0;
    if (pointer === chip.ready.clearedBy) this.ready = false;
    return (this.value(pointer) | flag) & 0xffff;
  }

  private value(register: number): number {
    const { chip } = this;
    const held = (number: number): number => this.registers[number] ?? 0;
    const current = (held(Register.Shunt) * held(Register.Calibration)) / chip.divisors[0];
    if (register === Register.Bus) return held(register) << chip.busShift;
    if (register === Register.Current) return current;
    if (register === Register.Power)
      return Math.abs((current * held(Register.Bus)) / chip.divisors[1]);
    return chip.constants[register] ?? held(register);
  }

  /** Abandons the conversion under way. */
  private configure(value: number): void {
    const { resetConfiguration, writable } = this.chip;
    this.registers[Register.Configuration] = (resetConfiguration & ~writable) | (value & writable);
    this.startedAt = this.supply.seconds;
    this.converted = 0;
    this.ready = false;
  }

  /** Brings the registers up to the latest conversion that has ended. */
  private convert(): void {
    const { chip, supply, shuntOhms } = this;
    const configuration = this.registers[Register.Configuration];
    const { shuntRangeVolts, shuntGrain, ...nominal } = chip.conversion(configuration);
    const shuntSeconds = configuration & Configure.Shunt ? nominal.shuntSeconds * this.slowness : 0;
    const busSeconds = configuration & Configure.Bus ? nominal.busSeconds * this.slowness : 0;
    const period = shuntSeconds + busSeconds;
    const most = configuration & Configure.Continuous ? Infinity : 1;
    const ended = period && Math.min(most, Math.floor((supply.seconds - this.startedAt) / period));
    if (ended === this.converted || this.stalled) return;
    this.converted = ended;
    this.ready = true;

    const to = this.startedAt + ended * period;
    const from = to - period;
    if (shuntSeconds) {
      const clip = (volts: number): number => Math.min(shuntRangeVolts, volts);
      const mean = supply.mean(from, chip.interleaves ? to : from + shuntSeconds, (watts) =>
        clip(operatingPoint(watts, shuntOhms).amperes * shuntOhms),
      );
      const rms = Math.hypot(SHUNT_NOISE_VOLTS, RIPPLE_SHARE * mean);
      const volts = clip(mean + this.noise(rms, shuntSeconds));
      this.registers[Register.Shunt] =
        Math.round(volts / chip.shuntStepVolts / shuntGrain) * shuntGrain;
    }
    if (busSeconds) {
      const mean = supply.mean(
        chip.interleaves ? from : to - busSeconds,
        to,
        (watts) => operatingPoint(watts, shuntOhms).volts,
      );
      const volts = mean + this.noise(BUS_NOISE_VOLTS, busSeconds);
      this.registers[Register.Bus] = Math.max(0, Math.round(volts / chip.busStepVolts));
    }
  }

  /** Gaussian, by Box and Muller. */
  private noise(rmsInOneMs: number, seconds: number): number {
    const unit =
      Math.sqrt(-2 * Math.log(1 - this.random())) * Math.cos(2 * Math.PI * this.random());
    return unit * rmsInOneMs * Math.sqrt(1e-3 / seconds);
  }
}
