// The firmware as `npm run build` left it.
import { readdirSync, readFileSync } from 'node:fs';
import { BOARDS, type Board } from '../../firmware/board/boards.js';
import { UserError } from '../common/errors.js';
import { MAIN_FILE, moduleFile, moduleIn } from '../formats/firmware-files.js';
import { pageBootFile, pageImage } from '../formats/page.js';
import { type Files, totalStoredBytes } from '../formats/storage.js';

/** The same from the source (src/toolchain/) as from its compiled copy (dist/src/toolchain/). */
export const BUNDLES = new URL(
  `../../${import.meta.url.endsWith('.ts') ? 'dist/' : ''}bundles/`,
  import.meta.url,
);

/** What a boot file holds to start the firmware from Storage. */
export const BOOT_LINE = 'require("spindown");';

/** The modules that no program needs: in a small Storage, the host's commands store them when they use them. */
export const HOST_MODULES = ['bench', 'journal', 'service', 'transfer'] as const;
export type HostModule = (typeof HOST_MODULES)[number];

/** Those that `flash` leaves out of that board's Storage. Only one is known to have room to spare. */
export function deferredModules(board: string): readonly string[] {
  return board === 'raspberry-pi-pico' ? [] : HOST_MODULES;
}

const read = new Map<string, Map<string, string>>();

/** The firmware and its modules, by their names in Espruino's Storage, for a board or `generic`. */
export function storageFiles(board: string): Map<string, string> {
  let files = read.get(board);
  if (!files) {
    const folder = new URL(`${board}/`, BUNDLES);
    files = new Map(
      readdirSync(folder).map((name) => [name, readFileSync(new URL(name, folder), 'latin1')]),
    );
    read.set(board, files);
  }
  return new Map(files);
}

/** Where Storage is short, the modules get its room in this order. The others follow, the host's last. */
const VITAL_MODULES = ['rtc', 'fram'];
const MODULES_BY_NEED = [...VITAL_MODULES, 'power-off', 'adaptive', 'wear', 'files'];
/** The modules that one is of no use without. */
const HELPERS: Record<string, string[]> = {
  'power-off': ['learner', 'bursts'],
  adaptive: ['learner', 'bursts'],
  wear: ['learner', 'bursts'],
  learner: ['bursts'],
};

export interface Fitting {
  /** Modules that stay whether they fit or not. */
  kept?: string[];
  /** Room that only a vital module may take. */
  spareBytes?: number;
}

/** `files` without the modules for which there is no room. */
export function thatFit(files: Files, roomBytes: number, fitting: Fitting = {}): Files {
  const { kept = [], spareBytes = 0 } = fitting;
  const all = [...storageFiles(BOARDS[0].name).keys()].filter((name) => name !== MAIN_FILE);
  const others = all.map(moduleIn).filter((module) => !HOST_MODULES.some((own) => own === module));
  const withModules = (modules: string[]): Files => {
    const wanted = modules
      .flatMap((module) => [module, ...(HELPERS[module] ?? [])])
      .map(moduleFile);
    return new Map([...files].filter(([name]) => !all.includes(name) || wanted.includes(name)));
  };
  const chosen = [...kept];
  for (const module of new Set([...MODULES_BY_NEED, ...others, ...HOST_MODULES])) {
    const limit = VITAL_MODULES.includes(module) ? roomBytes : roomBytes - spareBytes;
    if (totalStoredBytes(withModules([...chosen, module])) <= limit) chosen.push(module);
  }
  return withModules(chosen);
}

/** The Storage of a board that has the firmware there, and starts it at power-up. */
export function firmwareInStorage(board: Board, generic = false): Files {
  const files = storageFiles(generic ? 'generic' : board.name);
  if (generic) files.set('spindown.pins', JSON.stringify({ version: 1, ...board.wiring }));
  return files.set('.boot0', BOOT_LINE);
}

/** The Storage of a board that starts the firmware at power-up: from its spare page, if it has one. */
export function flashedFiles(board: Board, generic = false): Files {
  if (generic || !board.sparePage) return firmwareInStorage(board, generic);
  return new Map([['.boot0', pageBootFile(board.sparePage)]]);
}

/** The spare page that goes with such a Storage, if its boot file looks there. */
export function flashedPage({ name, sparePage }: Board, storage: Files): Buffer | undefined {
  if (!sparePage || storage.get('.boot0') !== pageBootFile(sparePage)) return undefined;
  return pageImage(sparePage, storageFiles(name));
}

let kernel: string | undefined;

/** The kernel as CommonJS, which `require`s its primitives. */
export function kernelSource(): string {
  kernel ??= readFileSync(new URL('kernel.js', BUNDLES), 'utf8');
  return kernel;
}

export function boardNamed(name: string): Board {
  const board = BOARDS.find((candidate) => candidate.name === name);
  if (board) return board;
  throw new UserError(
    `no board is called "${name}"; there are ${BOARDS.map((b) => b.name).join(', ')}`,
  );
}
