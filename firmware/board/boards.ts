// A board is data. The machine code, the emulators and the adapter's tests all follow this file.

/** Pins, as Espruino names them. */
export interface Wiring {
  /** DD0 to DD15. Machine code needs each byte on eight consecutive pins of one port. */
  data: string[];
  /** DIOR- and DIOW-. */
  read: string;
  write: string;
  /** A rising edge stores DD0 to DD7 in the latch. */
  latch: string;
  /** High cuts the drive's supply, so that a board in reset leaves it on. */
  supplyOff: string;
  /** The meter's I²C bus. */
  scl: string;
  sda: string;
}

/** The latch's outputs, by the data line that each is stored from. */
export const enum Latch {
  DA0 = 0x01,
  DA1 = 0x02,
  DA2 = 0x04,
  /** CS0-, CS1- and RESET- are active low. */
  CS0 = 0x08,
  CS1 = 0x10,
  RESET = 0x20,
  /** High opens the bus switches between the board and the drive. */
  ISOLATE = 0x40,
}

/** A chip's GPIO block: each port's address, and the offsets of its registers. */
export interface Gpio {
  ports: { [letter: string]: number };
  input: number;
  output: number;
  set: number;
  /** Writing bit n + `clearShift` drives pin n low. */
  clear: number;
  clearShift: number;
  /** Each pin has `directionBits` bits here: 1 for an output, 0 for an input. */
  direction: number;
  directionBits: number;
}

export interface FlashArea {
  address: number;
  bytes: number;
}

export interface Board {
  name: string;
  title: string;
  /** Its `process.env.BOARD`. */
  espruinoName: string;
  oldestEspruino: string;
  core: 'cortex-m0+' | 'cortex-m4';
  clockHz: number;
  /** The most that the main bundle may take of Espruino's Storage. */
  bundleLimitBytes: number;
  /** Espruino's Storage, and the size of the pages in which it is erased. */
  storage: FlashArea & { pageBytes: number };
  /** A page of flash that Espruino leaves alone. It can only be erased whole. */
  sparePage?: FlashArea;
  gpio: Gpio;
  wiring: Wiring;
}

function pins(port: string, first: number, count: number): string[] {
  const names: string[] = [];
  for (let i = 0; i < count; i++) names.push(port + (first + i));
  return names;
}

export const BOARDS: Board[] = [
  {
    name: 'espruino-pico',
    title: 'Espruino Pico',
    espruinoName: 'PICO_R1_3',
    oldestEspruino: '2v29',
    core: 'cortex-m4',
    clockHz: 84e6,
    // A test holds ours to 38 KiB. The rest is for a policy of your own.
    bundleLimitBytes: 40 * 1024,
    storage: { address: 0x08004000, bytes: 48 * 1024, pageBytes: 16 * 1024 },
    sparePage: { address: 0x08060000, bytes: 128 * 1024 },
    // STM32F401: IDR, ODR, both halves of BSRR, and MODER.
    gpio: {
      ports: { A: 0x40020000, B: 0x40020400 },
      input: 0x10,
      output: 0x14,
      set: 0x18,
      clear: 0x18,
      clearShift: 16,
      direction: 0x00,
      directionBits: 2,
    },
    wiring: {
      data: pins('A', 0, 8).concat(pins('B', 3, 8)),
      read: 'B13',
      write: 'B14',
      latch: 'B15',
      supplyOff: 'B1',
      scl: 'A8',
      sda: 'A10',
    },
  },
  {
    name: 'raspberry-pi-pico',
    title: 'Raspberry Pi Pico',
    espruinoName: 'ESPR_RP2040_PICO',
    oldestEspruino: '2v29',
    core: 'cortex-m0+',
    clockHz: 125e6,
    bundleLimitBytes: 128 * 1024,
    storage: { address: 0x101c0000, bytes: 256 * 1024, pageBytes: 4 * 1024 },
    // RP2040 SIO: GPIO_IN, GPIO_OUT, GPIO_OUT_SET, GPIO_OUT_CLR and GPIO_OE.
    gpio: {
      ports: { D: 0xd0000000 },
      input: 0x04,
      output: 0x10,
      set: 0x14,
      clear: 0x18,
      clearShift: 0,
      direction: 0x20,
      directionBits: 1,
    },
    // D0 and D1 stay free: Espruino sets them up as a UART while it boots.
    wiring: {
      data: pins('D', 2, 16),
      read: 'D18',
      write: 'D19',
      latch: 'D22',
      supplyOff: 'D26',
      scl: 'D21',
      sda: 'D20',
    },
  },
];
