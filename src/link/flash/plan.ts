// What to store on a board and what to erase, decided before anything is touched.
import { BOARDS } from '../../../firmware/board/boards.js';
import { UserError } from '../../common/errors.js';
import { sum } from '../../common/statistics.js';
import { printable } from '../../common/terminal.js';
import { storedBytes } from '../../formats/storage.js';
import { BOOT_LINE, deferredModules, storageFiles } from '../../toolchain/bundles.js';
import { LOG_FILE, logBytes, SNAPSHOT_BYTES } from './saved-settings.js';

export const MAIN_FILE = 'spindown';
export const GENERIC = 'generic';
const BOOT_FILES = ['.boot0', '.boot1', '.boot2', '.boot3'];
/** How the build begins every file. */
const BUILD_MARK = /^\/\/[0-9a-f]{8} spindown\n/;

/** What a board has said of itself. */
export interface Survey {
  espruinoName: string;
  version: string;
  totalBytes: number;
  usedBytes: number;
  /** Those that could be ours: each one's size, and how it begins. */
  files: { name: string; bytes: number; start: string }[];
}

/** Modules to store, and to leave out, against the board's default. */
export interface ModuleChoice {
  with?: string[];
  without?: string[];
}

export interface Plan {
  board: string;
  bootFile: string;
  /** The boot file first: from then on, nothing starts what is left. */
  erase: string[];
  /** The boot file last, so that it starts only a whole firmware. */
  write: Map<string, string>;
  /** What those take of Storage. */
  writtenBytes: number;
}

function checkBundleName(board: string): void {
  const names = [...BOARDS.map(({ name }) => name), GENERIC];
  if (!names.includes(board))
    throw new UserError(`no board is called "${printable(board)}"; there are ${names.join(', ')}`);
}

/** The modules, and then the main file. */
export function filesFor(board: string, choice: ModuleChoice = {}): Map<string, string> {
  checkBundleName(board);
  const { with: added = [], without = [] } = choice;
  const files = storageFiles(board);
  const main = files.get(MAIN_FILE) as string;
  files.delete(MAIN_FILE);
  const modules = [...files.keys()].map((name) => name.slice(MAIN_FILE.length + 1));
  const unknown = [...added, ...without].find((module) => !modules.includes(module));
  if (unknown !== undefined)
    throw new UserError(
      `no module is called "${printable(unknown)}"; there are ${modules.join(', ')}`,
    );
  const both = added.find((module) => without.includes(module));
  if (both) throw new UserError(`${both} is named in both --with and --without`);
  const deferred = deferredModules(board).filter((module) => !added.includes(module));
  for (const module of [...deferred, ...without]) files.delete(`${MAIN_FILE}.${module}`);
  return files.set(MAIN_FILE, main);
}

/** `2v29.277` is a build after 2v29. */
function release(version: string): number {
  const [, major, minor] = version.match(/^(\d+)v(\d+)/) ?? [];
  return Number(major) * 1000 + Number(minor);
}

function chooseBoard({ espruinoName, version, files }: Survey, wanted?: string): string {
  const known = BOARDS.find((board) => board.espruinoName === espruinoName);
  const found = known ? `the ${known.title}` : printable(espruinoName);
  if (wanted) checkBundleName(wanted);
  if (wanted && wanted !== GENERIC && wanted !== known?.name)
    throw new UserError(`this board is ${found}, not ${wanted}`);
  const board = wanted ?? known?.name;
  if (!board) throw new UserError(`this board is ${found}, which needs --board generic`);
  const { oldestEspruino } = known ?? BOARDS[0];
  if (!(release(version) >= release(oldestEspruino))) {
    throw new UserError(
      `the board has Espruino ${printable(version)}; update it to ${oldestEspruino} or later`,
    );
  }
  if (board === GENERIC && !files.some(({ name }) => name === 'spindown.pins'))
    throw new UserError('the generic firmware needs its pins in the Storage file spindown.pins');
  return board;
}

export function makePlan(survey: Survey, wanted?: string, choice?: ModuleChoice): Plan {
  const board = chooseBoard(survey, wanted);
  const write = filesFor(board, choice);
  // A write that was cut short leaves erased flash, which reads as FF.
  const ourBootFiles = survey.files.filter(
    ({ name, bytes, start }) =>
      BOOT_FILES.includes(name) &&
      bytes === BOOT_LINE.length &&
      BOOT_LINE.startsWith(start.replace(/\xff+$/, '')),
  );
  const bootFile =
    ourBootFiles[0]?.name ??
    BOOT_FILES.find((name) => !survey.files.some((file) => file.name === name));
  if (!bootFile)
    throw new UserError('.boot0 to .boot3 all hold your own code: the firmware needs one of them');

  const firmware = survey.files.filter(
    ({ name, start }) => write.has(name) || (name.startsWith(MAIN_FILE) && BUILD_MARK.test(start)),
  );
  const old = [...ourBootFiles, ...firmware];
  write.set(bootFile, BOOT_LINE);
  const writtenBytes = sum([...write.values()].map((text) => storedBytes(text.length)));
  const log = survey.files.find(({ name }) => name === LOG_FILE);
  const neededBytes =
    writtenBytes + storedBytes(logBytes(survey.totalBytes, log?.bytes)) + SNAPSHOT_BYTES;
  const freedBytes = sum([...old, ...(log ? [log] : [])].map((file) => storedBytes(file.bytes)));
  const roomBytes = survey.totalBytes - survey.usedBytes + freedBytes;
  if (neededBytes > roomBytes) {
    throw new UserError(
      `the firmware needs ${neededBytes} bytes of Storage, and your files leave ${roomBytes}: ` +
        'erase some, or leave modules out with --without',
    );
  }
  return { board, bootFile, erase: old.map(({ name }) => name), write, writtenBytes };
}
