// The boards that run the real Espruino. One that has no image is skipped.
import { describe } from 'vitest';
import { boardNamed } from '../../src/toolchain/bundles.js';
import {
  bootFirmware,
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
