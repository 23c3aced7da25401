// Which of the firmware's files a board gets.
import { BOARDS } from '../../../firmware/board/boards.js';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import {
  logBytes,
  MAIN_FILE,
  moduleFile,
  moduleIn,
  SNAPSHOT_BYTES,
} from '../../formats/firmware-files.js';
import { type Files, storedBytes, totalStoredBytes } from '../../formats/storage.js';
import { deferredModules, storageFiles, thatFit } from '../../toolchain/bundles.js';

export const GENERIC = 'generic';

/** Modules to store, and to leave out, against the board's default. */
export interface ModuleChoice {
  with?: string[];
  without?: string[];
}

/** The modules that one of the host's commands needs at once. */
const HOST_SETS = [['bench', 'journal'], ['service'], ['transfer']];

export function checkBundleName(board: string): void {
  const names = [...BOARDS.map(({ name }) => name), GENERIC];
  if (!names.includes(board))
    throw new UserError(`no board is called "${printable(board)}"; there are ${names.join(', ')}`);
}

/** Every module that is not left out, and then the main file. */
export function chosenFiles(board: string, choice: ModuleChoice = {}): Files {
  checkBundleName(board);
  const { with: added = [], without = [] } = choice;
  const files = storageFiles(board);
  const main = files.get(MAIN_FILE) as string;
  files.delete(MAIN_FILE);
  const modules = [...files.keys()].map(moduleIn);
  const unknown = [...added, ...without].find((module) => !modules.includes(module));
  if (unknown !== undefined)
    throw new UserError(
      `no module is called "${printable(unknown)}"; there are ${modules.join(', ')}`,
    );
  const both = added.find((module) => without.includes(module));
  if (both) throw new UserError(`${both} is named in both --with and --without`);
  for (const module of without) files.delete(moduleFile(module));
  return files.set(MAIN_FILE, main);
}

/** What the settings need of a Storage of that size. */
export function settingsBytes(storageBytes: number, presentLogBytes?: number): number {
  return storedBytes(logBytes(storageBytes, presentLogBytes)) + SNAPSHOT_BYTES;
}

export interface Selection {
  files: Files;
  /** The modules for programs that found no room. */
  leftOut: string[];
}

/** Those of the chosen files that go into so much of Storage. Room is left for any one of the host's commands. */
export function forStorage(board: string, roomBytes: number, choice: ModuleChoice = {}): Selection {
  const kept = choice.with ?? [];
  const wanted = chosenFiles(board, choice);
  const deferred: Files = new Map();
  for (const name of deferredModules(board).map(moduleFile)) {
    if (kept.includes(moduleIn(name)) || !wanted.has(name)) continue;
    deferred.set(name, wanted.get(name) as string);
    wanted.delete(name);
  }
  const bytesOf = (modules: string[]): number =>
    totalStoredBytes(new Map([...deferred].filter(([name]) => modules.includes(moduleIn(name)))));
  const spareBytes = Math.max(...HOST_SETS.map(bytesOf));
  const files = thatFit(wanted, roomBytes, { kept, spareBytes });
  return { files, leftOut: [...wanted.keys()].filter((name) => !files.has(name)).map(moduleIn) };
}
