// For the tests of `flash`, and of the other commands that make files in Storage.
import { onTestFinished, vi } from 'vitest';
import type { FlashArea } from '../../firmware/board/boards.js';
import { pageImage } from '../../src/formats/page.js';
import { chosenFiles } from '../../src/link/flash/modules.js';
import type { Link } from '../../src/link/link.js';
import { install } from '../../src/link/program.js';
import { boardNamed } from '../../src/toolchain/bundles.js';
import { type BoardOptions, VirtualBoard } from '../../src/virtual/model/board.js';
import { directLink } from './server.js';

export const PICO = boardNamed('espruino-pico');
export const PAGE = PICO.sparePage as FlashArea;

/** What `flash` writes to the page when it leaves these modules out. */
export const imageWithout = (...without: string[]) =>
  pageImage(PAGE, chosenFiles(PICO.name, { without }));

/** Silences standard error for one test. Each call gives what has been said since the last. */
export function listen() {
  const spy = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  spy.mockClear();
  return () => spy.mock.calls.splice(0).join('\n');
}

/** A modelled Espruino Pico, new but for these files. */
export function modelledPico(own: Record<string, string> = {}, options: BoardOptions = {}) {
  const files = new Map(Object.entries(own));
  const board = new VirtualBoard({ board: PICO.name, files, ...options });
  return { board, files, link: directLink(board), page: board.flash.page, said: listen() };
}

/** As `run` does it, for code that needs no compiling. */
export function installCode(link: Link, code: string, save = true) {
  const program = { code, canEnd: true, globals: new Map(), modules: new Map() };
  return install(link, { ...program, locate: () => undefined }, { save });
}
