// What the registers of the INA226 and the INA219 mean. Figures are from Linux's ina2xx driver and
// from Adafruit's and Rob Tillaart's libraries.

/** Times are nominal, in seconds, for all the readings of one mean together. */
export interface Conversion {
  shuntSeconds: number;
  busSeconds: number;
  shuntRangeVolts: number;
  /** The shunt register's resolution, in its own steps. */
  shuntGrain: number;
}

export interface Chip {
  resetConfiguration: number;
  /** The bits of the configuration that a write can change. */
  writable: number;
  constants: Record<number, number>;
  shuntStepVolts: number;
  busStepVolts: number;
  busShift: number;
  /** Whether a mean takes shunt and bus in turns, rather than all of one and then the other. */
  interleaves: boolean;
  /** The current register is shunt × calibration over the first; power, current × bus over the second. */
  divisors: [number, number];
  /** The register and bit that say that a conversion is ready, and the register whose read clears it. */
  ready: { register: number; bit: number; clearedBy: number };
  conversion(configuration: number): Conversion;
}

const INA226_MEANS = [1, 4, 16, 64, 128, 256, 512, 1024];
const INA226_MICROSECONDS = [140, 204, 332, 588, 1100, 2116, 4156, 8244];
const INA219_MICROSECONDS = [84, 148, 276, 532];

function ina219Seconds(code: number): number {
  return (code & 8 ? 532 * 2 ** (code & 7) : INA219_MICROSECONDS[code & 3]) * 1e-6;
}

export const CHIPS = {
  ina226: {
    resetConfiguration: 0x4127,
    writable: 0x0fff,
    constants: { 254: 0x5449, 255: 0x2260 },
    shuntStepVolts: 2.5e-6,
    busStepVolts: 1.25e-3,
    busShift: 0,
    interleaves: true,
    divisors: [2048, 20_000],
    ready: { register: 6, bit: 8, clearedBy: 6 },
    conversion(configuration): Conversion {
      const seconds = (shift: number): number =>
        INA226_MEANS[(configuration >> 9) & 7] *
        INA226_MICROSECONDS[(configuration >> shift) & 7] *
        1e-6;
      return {
        shuntSeconds: seconds(3),
        busSeconds: seconds(6),
        shuntRangeVolts: 32_767 * 2.5e-6,
        shuntGrain: 1,
      };
    },
  },
  ina219: {
    resetConfiguration: 0x399f,
    writable: 0x3fff,
    constants: {},
    shuntStepVolts: 10e-6,
    busStepVolts: 4e-3,
    busShift: 3,
    interleaves: false,
    divisors: [4096, 5000],
    ready: { register: 2, bit: 2, clearedBy: 3 },
    conversion(configuration): Conversion {
      const shuntCode = (configuration >> 3) & 15;
      return {
        shuntSeconds: ina219Seconds(shuntCode),
        busSeconds: ina219Seconds((configuration >> 7) & 15),
        shuntRangeVolts: 0.04 * 2 ** ((configuration >> 11) & 3),
        shuntGrain: shuntCode & 8 ? 1 : 8 >> (shuntCode & 3),
      };
    },
  },
} satisfies Record<string, Chip>;

export type ChipName = keyof typeof CHIPS;
