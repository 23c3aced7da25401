// What goes with making a file in Storage. A power cut that tears the file's size, or that falls into
// a compaction, makes Espruino erase all of Storage at its next boot.
import { notice } from '../../common/terminal.js';
import type { Link } from '../link.js';
import { type Contents, type Identity, identify, readContents, worthKeeping } from './contents.js';
import { Copies } from './copies.js';
import { clearRemnants } from './remnants.js';

export interface CopyOptions {
  /** The folder for the host's copies of Storage. */
  copies?: string;
}

export interface Change extends CopyOptions {
  /** As in "Saving the program". */
  doing: string;
  /** The contents that it writes, which need not be fetched back. */
  texts?: string[];
  /** May refuse the change, once the remnants are out of its way. */
  check?(): Promise<void>;
}

const NAMED_FILES = 5;

export function warnOfCut(doing: string): void {
  console.error(
    `${doing}: keep the board plugged in, since a power cut now can erase its Storage.`,
  );
}

/** Reads Storage, with the newest copy and `texts` to save fetching. */
export function readWith(link: Link, copies: Copies, texts: string[] = []): Promise<Contents> {
  return readContents(link, [...texts, ...(copies.newest()?.files.values() ?? [])]);
}

/** Clears remnants first, so that no copy holds them. */
export async function inspectStorage(
  link: Link,
  { board }: Identity,
  copies: Copies,
): Promise<Contents> {
  if (board) await clearRemnants(link, board);
  return readWith(link, copies);
}

export function noticeLosses({ own }: Contents, copies: Copies): void {
  const copy = copies.newest();
  const present = worthKeeping(own);
  const lost = [...(copy?.files.keys() ?? [])].filter((name) => !present.has(name));
  if (!copy || !lost.length) return;
  const names = lost.length > NAMED_FILES ? `${lost.length} files` : lost.join(', ');
  notice(
    `Storage no longer holds ${names}. If a power cut wiped it, put the host's copy back with: ` +
      `spindown flash --restore "${copy.path}"`,
  );
}

/** Runs `work`, which makes files, with a warning and between two copies of Storage. */
export async function changeStorage(
  link: Link,
  change: Change,
  work: () => Promise<void>,
): Promise<void> {
  const identity = await identify(link);
  const copies = new Copies(identity, change.copies);
  const { own } = await inspectStorage(link, identity, copies);
  await change.check?.();
  copies.keep(worthKeeping(own));
  warnOfCut(change.doing);
  await work();
  copies.keep(worthKeeping((await readWith(link, copies, change.texts)).own));
}
