// An INA226 or INA219 on the drive's supply. The chip averages by itself, so it goes on measuring
// while the interpreter is held up by a transfer, and a late look still finds a fair mean.

import { wiring } from '../board/wiring.js';
import { now } from '../espruino/clock.js';
import { powerDownMeter } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { CODE_BYTES } from '../kernel/machine-code.js';
import { power } from '../power/mode.js';
import { emit, on } from '../runtime/events.js';
import { settings } from '../settings/table.js';
import type { MeterStatus, Mode, Status } from '../spindown.js';

export interface Meter {
  chip: string;
  bus: I2C;
  timer: number;
  /** Whether the chip has been set up, and has answered since. */
  answers: boolean;
  sampledAt: number;
  /** The mode at that sample, and at the one before. */
  sampledMode?: Mode;
  modeBefore?: Mode;
  /** The mode that energy is booked to, and the joules booked since the latest sample. */
  mode: Mode;
  booked: number;
  shown: MeterStatus;
}

declare module '../runtime/hooks.js' {
  interface Events {
    /** There is a new reading for the time since `sampledAt`, which is not yet booked. */
    sample: Meter;
  }
}

const enum Ina {
  Address = 0x40,
  Configuration = 0,
  ShuntVoltage = 1,
  BusVoltage = 2,
  /** The INA226's, with its ready flag. The INA219 has that in its bus voltage. */
  MaskEnable = 6,
  CVRF = 8,
  CNVR = 2,
  ManufacturerId = 0xfe,
  TexasInstruments = 0x5449,
  /** Continuous, the mean of 128 rounds of 332 µs for the shunt and 204 µs for the bus. */
  Setup226 = 0x4857,
  /** Continuous, ±320 mV, the mean of 128 shunt readings, then one of the bus. */
  Setup219 = 0x19ff,
  /** Either mean takes 68.6 ms, and up to a tenth longer. */
  MeanMs = 76,
  /** Between looks at a mean that is late, and the age at which it is given up. */
  RetryMs = 5,
  OverdueSeconds = 0.13,
  /** In either chip's steps, 98% of the range: a mean this high has clipped peaks in it. */
  Clipping = 31400,
  /** A software bus ignores a missing acknowledgement, and reads this. */
  NoAnswer = 0xffff,
}

let meter: Meter | undefined;

export function install(): void {
  on('setting', configure);
  on('mode', book);
  on('status', describe);
}

function configure(): void {
  if (meter && meter.chip === settings.meter) return;
  if (meter) clearTimeout(meter.timer);
  if (meter && CODE_BYTES) kernel(powerDownMeter);
  meter = undefined;
  if (settings.meter === 'off') return;
  // The Espruino Pico has no hardware bus on these two pins.
  const bus = new I2C();
  bus.setup({ scl: wiring().scl, sda: wiring().sda, bitrate: 100000 });
  // As an open drain, which `setup` makes it, an STM32's pin gives the first byte a false clock.
  pinMode(wiring().scl, 'input');
  meter = {
    chip: settings.meter,
    bus: bus,
    timer: 0,
    answers: false,
    sampledAt: now(),
    mode: power.mode,
    booked: 0,
    shown: {
      watts: 0,
      volts: 0,
      joules: { starting: 0, running: 0, standby: 0, off: 0 },
      clipped_seconds: 0,
      missed_seconds: 0,
    },
  };
  sample();
  // That one only set the chip up.
  meter.shown.missed_seconds = 0;
}

/** Books the time since the sample at its power. The next sample corrects that. */
function book(): void {
  if (!meter) return;
  // Modes change in the very steps that hold the timer up.
  if (now() - meter.sampledAt > Ina.MeanMs / 1000) {
    clearTimeout(meter.timer);
    sample();
  }
  const joules = meter.shown.watts * (now() - meter.sampledAt);
  meter.shown.joules[meter.mode] += joules - meter.booked;
  meter.booked = joules;
  meter.mode = power.mode;
}

function sample(): void {
  const m = meter as Meter;
  const shown = m.shown;
  const is226 = m.chip === 'ina226';
  const setup = is226 ? Ina.Setup226 : Ina.Setup219;
  const read = (register: Ina): number => {
    m.bus.writeTo(Ina.Address, register);
    const bytes = m.bus.readFrom(Ina.Address, 2);
    return (bytes[0] << 8) | bytes[1];
  };
  let shunt = 0;
  let bus = Ina.NoAnswer as number;
  try {
    if (m.answers) {
      // Until the flag is up, the registers hold the mean before.
      if (is226 ? read(Ina.MaskEnable) & Ina.CVRF : read(Ina.BusVoltage) & Ina.CNVR) {
        shunt = (read(Ina.ShuntVoltage) << 16) >> 16;
        bus = read(Ina.BusVoltage);
      } else if (now() - m.sampledAt < Ina.OverdueSeconds) {
        m.timer = setTimeout(sample, Ina.RetryMs);
        return;
      }
    }
    // This lowers the flag, begins a new mean in step with us, and sets up an INA219 that a load
    // step has reset.
    m.bus.writeTo(Ina.Address, [Ina.Configuration, setup >> 8, setup & 0xff]);
    m.answers = m.answers
      ? bus !== Ina.NoAnswer
      : read(Ina.Configuration) === setup &&
        (read(Ina.ManufacturerId) === Ina.TexasInstruments) === is226;
  } catch (_lineHeldLow) {
    m.answers = false;
  }
  const t = now();
  m.timer = setTimeout(sample, Ina.MeanMs);
  const seconds = t - m.sampledAt;
  if (bus === Ina.NoAnswer) {
    shown.missed_seconds += seconds;
    bus = 0;
  }
  if (Math.abs(shunt) > Ina.Clipping) shown.clipped_seconds += seconds;
  const before = shown.watts;
  shown.volts = is226 ? bus * 1.25e-3 : (bus >> 3) * 4e-3;
  shown.watts = (shown.volts * shunt * (is226 ? 2.5e-6 : 1e-5)) / settings.shunt;
  emit('sample', m);
  // After a hold-up the chip has only its last mean. The hold-up began, on average, half a
  // period after the sample before, whose power is the better guess until then, unless that mean
  // may have been of another mode.
  const guess = seconds > Ina.MeanMs / 500 && m.modeBefore === m.mode;
  const earlier = guess ? ((before - shown.watts) * Ina.MeanMs) / 2000 : 0;
  shown.joules[m.mode] += shown.watts * seconds + earlier - m.booked;
  m.booked = 0;
  m.modeBefore = m.sampledMode;
  m.sampledMode = m.mode;
  m.sampledAt = t;
}

function describe(status: Status): void {
  if (!meter) return;
  book();
  status.meter = Object.assign({}, meter.shown);
  status.meter.joules = Object.assign({}, meter.shown.joules);
  if (!meter.answers) status.warnings.push('no ' + meter.chip + ' answers at I2C address 0x40');
  if (meter.shown.clipped_seconds) status.warnings.push('the meter has clipped: use a lower shunt');
}
