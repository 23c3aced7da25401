// The boards that run the real Espruino. One that has no image is skipped.
import { describe } from 'vitest';
import { boardNamed } from '../../src/toolchain/bundles.js';
import {
  bootFirmware,
  type Emulator,
  type EmulatorOptions,
  type Images,
} from '../../src/virtual/emulator/emulator.js';

const { SPINDOWN_PICO_IMAGE, SPINDOWN_PICO_OVERRUN_IMAGE, SPINDOWN_IMAGE, SPINDOWN_BOOTROM } =
  process.env;

function emulated(images: Images & { board: string }) {
  return {
    name: images.board,
    title: boardNamed(images.board).title,
    skip: Object.values(images).includes(''),
    images,
    /** Running the firmware. */
    boot: (options: Partial<EmulatorOptions> & { generic?: boolean } = {}) =>
      bootFirmware({ ...images, ...options }),
  };
}

export const ESPRUINO_PICO = emulated({ board: 'espruino-pico', image: SPINDOWN_PICO_IMAGE ?? '' });
/** With a build of Espruino that reaches into the spare page. */
export const OVERRUN_PICO = emulated({
  board: 'espruino-pico',
  image: SPINDOWN_PICO_OVERRUN_IMAGE ?? '',
});
export const RASPBERRY_PI_PICO = emulated({
  board: 'raspberry-pi-pico',
  image: SPINDOWN_IMAGE ?? '',
  bootrom: SPINDOWN_BOOTROM ?? '',
});

export const EMULATED_BOARDS = [ESPRUINO_PICO, RASPBERRY_PI_PICO];
export type EmulatedBoard = typeof ESPRUINO_PICO;

/** Describes `tests` once for each board. */
export function onEachBoard(title: string, tests: (board: EmulatedBoard) => void) {
  for (const board of EMULATED_BOARDS) {
    describe.skipIf(board.skip)(`${title} on the emulated ${board.title}`, () => tests(board));
  }
}

/** Defines `sector(byte, count)` on the board, which gives so many sectors of that byte. */
export const SECTOR = '(global.sector=(n,count)=>new Uint8Array(512*(count||1)).fill(n),1)';

/** Typed as a bare line, since `evaluate` holds some fifty variables while it runs. */
export function freeVariables(emulator: Emulator) {
  const from = emulator.printed.length;
  emulator.send('\x10print(process.memory().free)\n');
  emulator.run(0.2);
  return Number(emulator.printed.slice(from).match(/(\d+)\r\n/)?.[1]);
}
