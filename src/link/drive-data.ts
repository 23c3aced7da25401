// The host's side of firmware/modules/service.ts.
import type { Status } from '../../firmware/spindown.js';
import { UserError } from '../common/errors.js';
import {
  type CheckedIdentity,
  checkedIdentity,
  parseSmart,
  type SmartData,
  wordsOf,
} from '../formats/ata-blocks.js';
import { BadInput } from '../formats/text/errors.js';
import { provideModules } from './flash/host-modules.js';
import { BoardError, DISK_SECONDS, type Link } from './link.js';

export const SERVICE = 'spindown.use("service")';

/** The standard gives a drive 31 s to become ready. */
const READY_SECONDS = 35;

/** Right after a restart the board may still be looking for it. This does not start the disk. */
export async function findDrive(link: Link): Promise<Pick<Status, 'drive' | 'sectors'>> {
  const [drive, sectors] = await link.evaluate<[string, number]>(
    `new Promise(found => { var tries = ${READY_SECONDS}, look = () => {
      var status = spindown.status();
      if (status.sectors || !tries--) found([status.drive, status.sectors]);
      else setTimeout(look, 1000);
    }; look(); })`,
    DISK_SECONDS,
  );
  if (!sectors) throw new UserError('the board has found no drive: run "spindown doctor"');
  return { drive, sectors };
}

async function readBlock<T>(link: Link, call: string, parse: (block: Buffer) => T): Promise<T> {
  await provideModules(link, ['service']);
  const block = await link.evaluate<string | null>(`${SERVICE}.${call}`, DISK_SECONDS);
  if (block === null) throw new UserError('the disk is stopped; add --wake to start it');
  try {
    return parse(Buffer.from(block, 'base64'));
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    throw new UserError(`${error.message}; run "spindown doctor"`);
  }
}

export function readIdentity(link: Link, wake = false): Promise<CheckedIdentity> {
  return readBlock(link, `identify(${wake})`, (block) => checkedIdentity(wordsOf(block)));
}

export function readSmart(link: Link, wake = false): Promise<SmartData> {
  return readBlock(link, `smart(${wake})`, parseSmart).catch((error) => {
    const refused = error instanceof BoardError && /^SMART: command aborted/.test(error.message);
    throw refused ? new UserError('the drive has no SMART data') : error;
  });
}
