// The host's side of firmware/modules/service.ts.
import { UserError } from '../common/errors.js';
import {
  type CheckedIdentity,
  checkedIdentity,
  parseSmart,
  type SmartData,
  wordsOf,
} from '../formats/ata-blocks.js';
import { BadInput } from '../formats/text/errors.js';
import { BoardError, DISK_SECONDS, type Link } from './link.js';

export const SERVICE = 'spindown.use("service")';

async function readBlock<T>(link: Link, call: string, parse: (block: Buffer) => T): Promise<T> {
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
