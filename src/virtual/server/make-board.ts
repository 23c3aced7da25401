// The board that `spindown sim` serves.

import type { Board } from '../../../firmware/board/boards.js';
import { UserError } from '../../common/errors.js';
import { type DriveProfile, REFERENCE } from '../../formats/drive.js';
import { LOG_FILE, logBytes } from '../../formats/firmware-files.js';
import { readImage } from '../../formats/firmware-image.js';
import { ERASED, type Files } from '../../formats/storage.js';
import { boardNamed, flashedFiles } from '../../toolchain/bundles.js';
import { DiskImage } from '../drive/disk-image.js';
import type { Platters } from '../drive/medium.js';
import { Emulator, flashedWith } from '../emulator/emulator.js';
import { attachFram } from '../i2c/fram.js';
import type { ChipName } from '../meter/chips.js';
import { attachMeter } from '../meter/i2c.js';
import { VirtualBoard } from '../model/board.js';

export interface SimBoardOptions {
  board?: string;
  profile?: DriveProfile;
  /** A disk image, which gives the drive its size and holds its sectors. */
  disk?: string;
  /** In place of an image. */
  platters?: Platters;
  /** What Storage holds beside the firmware. */
  files?: Map<string, string>;
  /** Start with nothing in Storage, as a new board does. */
  empty?: boolean;
  /** With an image it is the real Espruino, on the emulated board that the image is for. */
  image?: string;
  bootrom?: string;
  /** The chip on the drive's supply. The adapter's by default. */
  meter?: ChipName | 'none';
  /** The size of the adapter's FRAM in KiB, if it has one. */
  fram?: number;
}

/** Not yet booted. */
export function makeBoard(options: SimBoardOptions): VirtualBoard | Emulator {
  const { meter } = options;
  const board = bareBoard(options);
  attachMeter(board, meter === 'none' ? {} : { chip: meter }).connected = meter !== 'none';
  if (options.fram) attachFram(board, options.fram);
  return board;
}

function bareBoard(options: SimBoardOptions): VirtualBoard | Emulator {
  const { image, bootrom } = options;
  if (bootrom && !image) throw new UserError('the emulator needs --image as well as --bootrom');
  const drive = driveOf(options);
  const own = options.files ?? new Map();
  if (image) {
    const images = { image, bootrom, board: options.board };
    const files = options.empty
      ? own
      : withLog(flashedWith(images, own), readImage(image, options.board).board);
    return new Emulator({ ...images, files, ...drive });
  }
  const board = boardNamed(options.board ?? 'raspberry-pi-pico');
  const files = options.empty ? own : withLog(new Map([...flashedFiles(board), ...own]), board);
  return new VirtualBoard({ board: board.name, files, ...drive });
}

/** `flash` makes the settings' log too. */
function withLog(files: Files, { storage }: Board): Files {
  return files.set(LOG_FILE, files.get(LOG_FILE) ?? ERASED.repeat(logBytes(storage.bytes)));
}

function driveOf({ disk, platters, profile = REFERENCE }: SimBoardOptions) {
  if (disk === undefined) return { profile, platters };
  const image = new DiskImage(disk);
  return { profile: { ...profile, sectors: image.sectors }, platters: image };
}
