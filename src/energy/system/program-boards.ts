// A user's program on an Espruino Pico, emulated or modelled, as `flash`, `set` and `run --save` leave it.
import type { Settings, Status } from '../../../firmware/spindown.js';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import type { DriveProfile } from '../../formats/drive.js';
import { snapshotFile } from '../../link/flash/saved-settings.js';
import { isAbandonment } from '../../link/out-of-memory.js';
import { savedFile } from '../../link/program.js';
import { DiskImage } from '../../virtual/drive/disk-image.js';
import type { Platters } from '../../virtual/drive/medium.js';
import type { Emulator } from '../../virtual/emulator/emulator.js';
import { VirtualBoard } from '../../virtual/model/board.js';
import { makeLikeItsBoard } from '../../virtual/server/likeness.js';
import { makeBoard, type SimBoardOptions } from '../../virtual/server/make-board.js';

export interface Disk {
  profile: DriveProfile;
  platters: Platters;
}

export interface Setup {
  /** Compiled. */
  code: string;
  /** No run changes it. */
  disk: Disk;
  settings: Partial<Settings>;
  framKib?: number;
}

/** Without USB nobody would see an error, so this boot file keeps the first. */
const UNCAUGHT = 'global.spindownUncaught';
const ANSWER_SECONDS = 30;
const KEEP_UNCAUGHT = `process.on("uncaughtException",e=>{${UNCAUGHT}=${UNCAUGHT}||""+e})`;

/** A disk image, or else one empty volume. */
export function loadDisk(profile: DriveProfile, path?: string): Disk {
  if (path !== undefined) {
    const image = new DiskImage(path);
    return { profile: { ...profile, sectors: image.sectors }, platters: image };
  }
  const disk = { profile, platters: new Map() };
  const board = new VirtualBoard(disk).boot();
  try {
    board.wait(board.spindown.use('files').format());
  } catch (error) {
    throw new UserError(
      `this drive cannot be formatted (${(error as Error).message}): give --disk`,
    );
  }
  return disk;
}

/** Takes the writes, and leaves the original as it is. */
function scratchCopy(original: Platters): Platters {
  const written = new Map<number, Buffer | undefined>();
  return {
    get: (lba) => (written.has(lba) ? written : original).get(lba),
    set: (lba, data) => written.set(lba, data),
    delete: (lba) => written.set(lba, undefined),
  };
}

function boardOptions({ code, disk, settings, framKib }: Setup): SimBoardOptions {
  return {
    board: 'espruino-pico',
    profile: disk.profile,
    platters: scratchCopy(disk.platters),
    fram: framKib,
    files: new Map([savedFile(code), snapshotFile({ version: 1, sequence: 1, values: settings })]),
  };
}

/** Just powered up, without USB. */
export function emulatedBoard(setup: Setup, image: string): Emulator {
  const options = boardOptions(setup);
  options.files?.set('.boot1', KEEP_UNCAUGHT);
  const emulator = makeBoard({ ...options, image }) as Emulator;
  emulator.unplugUsb();
  return emulator.boot();
}

/** A board whose memory is full cannot even answer. */
function ranOutOfMemory(emulator: Emulator): boolean {
  const from = emulator.printed.length;
  try {
    return (emulator.evaluate('E.getErrorFlags()', ANSWER_SECONDS) as string[]).includes('MEMORY');
  } catch {
    if (
      emulator.printed
        .slice(from)
        .split(/[\r\n>]+/)
        .some(isAbandonment)
    )
      return true;
    throw new UserError('the program never lets the board answer');
  }
}

/** Plugs USB in, and asks how the run has gone. */
export function inspect(emulator: Emulator): { status: Status; settings: Settings } {
  emulator.plugUsb();
  if (ranOutOfMemory(emulator))
    throw new UserError('the program failed: it needs more memory than the board has');
  const uncaught = emulator.evaluate(UNCAUGHT);
  if (uncaught) throw new UserError(`the program failed: ${printable(`${uncaught}`)}`);
  return {
    status: emulator.evaluate('spindown.status()') as Status,
    settings: emulator.evaluate('spindown.get()') as Settings,
  };
}

/** Just powered up. An error that the program does not catch is thrown. */
export function modelledBoard(setup: Setup): VirtualBoard {
  const board = makeBoard(boardOptions(setup)) as VirtualBoard;
  board.print = () => {};
  makeLikeItsBoard(board);
  return board.boot();
}
