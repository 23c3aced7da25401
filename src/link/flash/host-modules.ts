// Stores a module that one of the host's commands needs, if `flash` has left it out.
import { BOARDS } from '../../../firmware/board/boards.js';
import { UserError } from '../../common/errors.js';
import {
  HEADING_BYTES,
  MAIN_FILE,
  moduleFile,
  moduleIn,
  SNAPSHOT_BYTES,
} from '../../formats/firmware-files.js';
import { Offset } from '../../formats/page.js';
import { type Files, storedBytes, totalStoredBytes } from '../../formats/storage.js';
import { HOST_MODULES, type HostModule, storageFiles } from '../../toolchain/bundles.js';
import { call, literal } from '../encode.js';
import type { Link } from '../link.js';
import { identify } from './contents.js';
import { checksum, readFlash } from './memory.js';
import { GENERIC } from './modules.js';
import { DIRECTORY, runsFromPage } from './page.js';
import { changeStorage } from './precautions.js';
import { startPrograms, stopAndReset } from './restart.js';
import { erasing, freeUp, roomWithout, STORAGE, storedChecksum, upload } from './upload.js';

async function runningHeading(link: Link): Promise<string> {
  const page = (await runsFromPage(link)) && (await identify(link)).board?.sparePage;
  if (page) return readFlash(link, page.address + Offset.Main, HEADING_BYTES);
  return link.evaluate(call(`${STORAGE}.read`, MAIN_FILE, 0, HEADING_BYTES));
}

/** This tool's files for the firmware that the board has, if that is of the same build. */
async function sameBuild(link: Link): Promise<Files | undefined> {
  const heading = await runningHeading(link);
  return [...BOARDS.map(({ name }) => name), GENERIC]
    .map(storageFiles)
    .find((files) => files.get(MAIN_FILE)?.slice(0, HEADING_BYTES) === heading);
}

/** Those of the files that the board lacks. One that an earlier command left half stored is among them. */
async function lacking(link: Link, names: string[]): Promise<Files> {
  const wanted: Files = new Map();
  const outsidePage = await link.evaluate<string[]>(
    `${literal(names)}.filter(name => (${DIRECTORY} || "").indexOf("\\n" + name + " ") < 0)`,
  );
  if (!outsidePage.length) return wanted;
  const files = await sameBuild(link);
  for (const name of outsidePage) {
    const crc = await storedChecksum(link, name);
    const text = files?.get(name);
    // Another build serves, as long as it has brought its own.
    if (text === undefined && crc === undefined)
      throw new UserError(
        `the board has another build of the firmware, which lacks ${name}: run "spindown flash"`,
      );
    if (text !== undefined && crc !== checksum(text)) wanted.set(name, text);
  }
  return wanted;
}

async function remedy(link: Link): Promise<string> {
  const couldMove = !(await runsFromPage(link)) && (await identify(link)).board?.sparePage;
  return `erase a file of yours${couldMove ? ', or let the firmware have the spare page' : ''}`;
}

async function store(link: Link, wanted: Files): Promise<void> {
  await link.evaluate(erasing([...wanted.keys()]));
  await freeUp(link, totalStoredBytes(wanted) + storedBytes(0));
  for (const [name, text] of wanted) await upload(link, name, text);
}

/** The firmware may point into these files until it restarts. */
async function storeInPlaceOf(link: Link, wanted: Files, others: string[]): Promise<void> {
  console.error('Erasing the modules of other commands to make room, which restarts the board.');
  await stopAndReset(link, erasing(others), { keepSpinning: true });
  try {
    await store(link, wanted);
  } finally {
    if (link.connected) await startPrograms(link);
  }
}

/** The program on the board runs on, unless the modules of other commands have to make way. */
export async function provideModules(link: Link, modules: (HostModule | 'files')[]): Promise<void> {
  const needed = modules.map(moduleFile);
  const wanted = await lacking(link, needed);
  if (!wanted.size) return;
  const names = [...wanted.keys()];
  const others = HOST_MODULES.map(moduleFile).filter((name) => !needed.includes(name));
  const bytes = totalStoredBytes(wanted);

  const roomBeside = async (erased: string[]): Promise<number> =>
    Math.max(0, (await roomWithout(link, [...names, ...erased])) - SNAPSHOT_BYTES);
  const check = async (): Promise<void> => {
    const roomBytes = await roomBeside(others);
    if (bytes <= roomBytes) return;
    throw new UserError(
      `this command needs ${bytes} bytes of Storage for ${names.map(moduleIn).join(' and ')}, and ` +
        `there are ${roomBytes}: ${await remedy(link)}`,
    );
  };
  await changeStorage(link, { doing: `Storing ${names.join(' and ')}`, check }, async () => {
    if (bytes <= (await roomBeside([]))) await store(link, wanted);
    else await storeInPlaceOf(link, wanted, others);
  });
}
