// Stores a module that only the host's commands use, when one of them first needs it.
import { BOARDS } from '../../../firmware/board/boards.js';
import { crc32 } from '../../common/crc32.js';
import { UserError } from '../../common/errors.js';
import { sum } from '../../common/statistics.js';
import { storedBytes } from '../../formats/storage.js';
import { HOST_MODULES, type HostModule, storageFiles } from '../../toolchain/bundles.js';
import { call } from '../encode.js';
import type { Link } from '../link.js';
import { GENERIC, MAIN_FILE } from './plan.js';
import { SNAPSHOT_BYTES } from './saved-settings.js';
import { freeUp, STORAGE, upload } from './upload.js';

/** Two slashes and the build's eight digits. */
const MARK_BYTES = 10;

/** This tool's files for the firmware that the board has, if that is of the same build. */
async function sameBuild(link: Link): Promise<Map<string, string> | undefined> {
  const mark = await link.evaluate(call(`${STORAGE}.read`, MAIN_FILE, 0, MARK_BYTES));
  return [...BOARDS.map(({ name }) => name), GENERIC]
    .map(storageFiles)
    .find((files) => files.get(MAIN_FILE)?.slice(0, MARK_BYTES) === mark);
}

/** Null if there is no such file. */
function storedCrc(link: Link, name: string): Promise<number | null> {
  return link.evaluate(`(text => text ? E.CRC32(text) : null)(${call(`${STORAGE}.read`, name)})`);
}

async function makeRoom(link: Link, needed: HostModule[], bytes: number): Promise<void> {
  const { totalBytes, fileBytes } = await link.evaluate<Record<string, number>>(
    `${STORAGE}.getStats()`,
  );
  const roomBytes = Math.max(0, totalBytes - fileBytes - SNAPSHOT_BYTES);
  if (bytes <= roomBytes && (await freeUp(link, bytes))) return;
  // They are not erased here: the firmware may still point into them until it restarts.
  const stored = await link.evaluate<string[]>(`${STORAGE}.list()`);
  const left = HOST_MODULES.filter(
    (module) => !needed.includes(module) && stored.includes(`${MAIN_FILE}.${module}`),
  );
  const advice = left.length
    ? `run "spindown flash", which removes what other commands have left there (${left.join(', ')})`
    : 'erase a file of yours, or leave modules out with "spindown flash --without"';
  throw new UserError(
    `this command needs ${bytes} bytes of Storage for ${needed.join(' and ')}, and there are ` +
      `${roomBytes}: ${advice}`,
  );
}

/** The program on the board runs on. A file that an earlier command left half stored is stored anew. */
export async function provideModules(link: Link, modules: HostModule[]): Promise<void> {
  if (await link.evaluate('!!global["\\xFF"].page')) return;
  const files = await sameBuild(link);
  const wanted = new Map<string, string>();
  for (const name of modules.map((module) => `${MAIN_FILE}.${module}`)) {
    const [crc, text] = [await storedCrc(link, name), files?.get(name)];
    if (text === undefined) {
      // Another build serves, as long as it has brought its own.
      if (crc !== null) continue;
      throw new UserError(
        `the board has another build of the firmware, which lacks ${name}: run "spindown flash"`,
      );
    }
    if (crc !== null && crc >>> 0 === crc32(Buffer.from(text, 'latin1'))) continue;
    if (crc !== null) await link.evaluate(call(`${STORAGE}.erase`, name));
    wanted.set(name, text);
  }
  if (!wanted.size) return;
  const names = [...wanted.keys()];
  await makeRoom(link, modules, sum([...wanted.values()].map((text) => storedBytes(text.length))));
  console.error(`Storing ${names.join(' and ')} on the board.`);
  for (const [name, text] of wanted) await upload(link, name, text, () => {});
}
