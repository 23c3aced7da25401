// What to make in a board's Storage and what to erase there, decided before anything is touched.
import { BOARDS, type FlashArea } from '../../../firmware/board/boards.js';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import { BOOT_FILES, LOG_FILE, MAIN_FILE } from '../../formats/firmware-files.js';
import { pageBootFile, pageMainFile } from '../../formats/page.js';
import { type Files, storedBytes, totalStoredBytes } from '../../formats/storage.js';
import { BOOT_LINE } from '../../toolchain/bundles.js';
import type { Contents, Identity } from './contents.js';
import { checksum } from './memory.js';
import {
  checkBundleName,
  chosenFiles,
  forStorage,
  GENERIC,
  type ModuleChoice,
  type Selection,
  settingsBytes,
} from './modules.js';

/** Espruino runs this file even before the boot files. */
const POWER_ON_FILE = '.bootPowerOn';

/** `files` are the firmware's, wherever they go. */
export interface Plan extends Selection {
  bootFile: string;
  /** The boot file first: from then on, nothing starts what is left. */
  erase: string[];
  /** The boot file last, so that it starts only a whole firmware. */
  write: Files;
}

/** `2v29.277` is a build after 2v29. */
function release(version: string): number {
  const [, major, minor] = version.match(/^(\d+)v(\d+)/) ?? [];
  return Number(major) * 1000 + Number(minor);
}

/** The name of the firmware that this board gets. */
export function chooseBundle({ espruinoName, version, board }: Identity, wanted?: string): string {
  const found = board ? `the ${board.title}` : printable(espruinoName);
  if (wanted) checkBundleName(wanted);
  if (wanted && wanted !== GENERIC && wanted !== board?.name)
    throw new UserError(`this board is ${found}, not ${wanted}`);
  const bundle = wanted ?? board?.name;
  if (!bundle) throw new UserError(`this board is ${found}, which needs --board generic`);
  const { oldestEspruino } = board ?? BOARDS[0];
  if (!(release(version) >= release(oldestEspruino))) {
    throw new UserError(
      `the board has Espruino ${printable(version)}; update it to ${oldestEspruino} or later`,
    );
  }
  return bundle;
}

function chooseBootFile({ firmware, own }: Contents): string {
  const free = BOOT_FILES.filter((name) => !own.has(name));
  if (!free.length)
    throw new UserError('.boot0 to .boot3 all hold your own code: the firmware needs one of them');
  return free.find((name) => firmware.has(name)) ?? free[0];
}

/** What the user's files and the settings leave of Storage. */
export function roomIn({ totalBytes, own }: Contents): number {
  const others = new Map([...own].filter(([name]) => name !== LOG_FILE));
  const settings = settingsBytes(totalBytes, own.get(LOG_FILE)?.length);
  return totalBytes - totalStoredBytes(others) - settings;
}

/** A file that is there as it should be stays, since making one is a risk. */
function changes(contents: Contents, wanted: Files, bootFile: string) {
  const [neededBytes, roomBytes] = [totalStoredBytes(wanted), roomIn(contents)];
  if (neededBytes > roomBytes) {
    throw new UserError(
      `the firmware needs ${neededBytes} bytes of Storage, and your files and settings leave ` +
        `${Math.max(0, roomBytes)}. Nothing was changed`,
    );
  }
  const isStored = (name: string): boolean =>
    wanted.has(name) && contents.firmware.get(name) === checksum(wanted.get(name) as string);
  const mainChanges = wanted.has(MAIN_FILE) && !isStored(MAIN_FILE);
  const stays = (name: string): boolean => isStored(name) && !(name === bootFile && mainChanges);
  const old = [...contents.firmware.keys()].filter((name) => !stays(name));
  const isBootFile = (name: string): boolean => BOOT_FILES.includes(name);
  return {
    bootFile,
    erase: [...old.filter(isBootFile), ...old.filter((name) => !isBootFile(name))],
    write: new Map([...wanted].filter(([name]) => !stays(name))),
  };
}

export function planForStorage(contents: Contents, bundle: string, choice: ModuleChoice): Plan {
  if (bundle === GENERIC && !contents.own.has('spindown.pins'))
    throw new UserError('the generic firmware needs its pins in the Storage file spindown.pins');
  const bootFile = chooseBootFile(contents);
  const selection = forStorage(bundle, roomIn(contents) - storedBytes(BOOT_LINE.length), choice);
  const wanted = new Map(selection.files).set(bootFile, BOOT_LINE);
  return { ...selection, ...changes(contents, wanted, bootFile) };
}

/** What an empty Storage gets. Of a generic board's nothing is known. */
export function filesForNewBoard(bundle: string, choice: ModuleChoice): Files {
  const board = BOARDS.find(({ name }) => name === bundle);
  if (!board) return forStorage(bundle, Infinity, choice).files;
  const empty = { totalBytes: board.storage.bytes, firmware: new Map(), own: new Map() };
  return planForStorage(empty, bundle, choice).files;
}

export function planForPage(
  contents: Contents,
  bundle: string,
  choice: ModuleChoice,
  page: FlashArea,
): Plan {
  const bootFile = chooseBootFile(contents);
  const earlier = [POWER_ON_FILE, ...BOOT_FILES.slice(0, BOOT_FILES.indexOf(bootFile))];
  const requiredEarlier = earlier.some((name) => contents.own.get(name)?.includes(MAIN_FILE));
  const wanted: Files = requiredEarlier
    ? new Map([[MAIN_FILE, pageMainFile(page)]]).set(bootFile, BOOT_LINE)
    : new Map([[bootFile, pageBootFile(page)]]);
  const files = chosenFiles(bundle, choice);
  return { files, leftOut: [], ...changes(contents, wanted, bootFile) };
}
