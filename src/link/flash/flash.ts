// Replaces the firmware on a board. Cut off at any point, it can be run again.
import type { FlashArea } from '../../../firmware/board/boards.js';
import { UserError } from '../../common/errors.js';
import { Progress } from '../../common/progress.js';
import { notice, printable } from '../../common/terminal.js';
import { LOG_FILE } from '../../formats/firmware-files.js';
import { pageImage } from '../../formats/page.js';
import { type Files, storedBytes, totalStoredBytes } from '../../formats/storage.js';
import type { Link } from '../link.js';
import { chunksOf, isFirstChunk, uploadAppendable } from './appendable.js';
import { type Contents, identify, worthKeeping } from './contents.js';
import { Copies } from './copies.js';
import { GENERIC, type ModuleChoice } from './modules.js';
import { erasePage, type Owner, ownerOf, pageHolds, retiring, writePage } from './page.js';
import { chooseBundle, type Plan, planForPage, planForStorage, roomIn } from './plan.js';
import {
  type CopyOptions,
  inspectStorage,
  noticeLosses,
  readWith,
  warnOfCut,
} from './precautions.js';
import { startPrograms, stopAndReset } from './restart.js';
import { needsRenewal, renewLog } from './saved-settings.js';
import { download, erasing, freeUp, upload } from './upload.js';

export interface FlashOptions extends ModuleChoice, CopyOptions {
  board?: string;
  force?: boolean;
  /** Use Storage, though the board has a spare page. */
  storage?: boolean;
  /** Use the spare page, though it holds other data. */
  erasePage?: boolean;
  /** Put a copy of Storage back: the one at this path, or the newest. */
  restore?: string | true;
}

export interface Flashed {
  board: string;
  espruino: string;
  bootFile: string;
  place: 'page' | 'storage';
  files: { name: string; bytes: number }[];
  /** The modules that found no room. */
  leftOut: string[];
  /** The user's files that were put back. */
  restored: string[];
}

interface SparePage extends FlashArea {
  owner: Owner;
}

/** What holds for all of one run. */
interface Job {
  link: Link;
  options: FlashOptions;
  bundle: string;
  copies: Copies;
  /** Storage as it is once the restored files are back. */
  contents: Contents;
  restored: Files;
}

/** So much of erased files is not worth the risk of a compaction. */
const TOLERATED_TRASH_BYTES = 4096;
const IN_STORAGE = 'so the firmware goes into Storage';

/** The files of a copy that are not on the board as it has them. */
function missingFrom(own: Files, copy: Files): Files {
  const differs = (name: string): boolean => own.get(name) !== copy.get(name);
  const groups = [...copy.keys()].map((name) => chunksOf(name, copy));
  const names = groups.filter((chunks) => chunks.some(differs)).flat();
  return new Map(names.map((name) => [name, copy.get(name) as string]));
}

async function storeFiles(link: Link, files: Files): Promise<void> {
  if (!files.size) return;
  const totalBytes = totalStoredBytes(files);
  // Espruino wants room for the next file's header too, and compacts unasked if there is none.
  await freeUp(link, totalBytes + storedBytes(0));
  const laterChunks = [...files.keys()].flatMap((name) => chunksOf(name, files).slice(1));
  const progress = new Progress('Storing');
  let doneBytes = 0;
  try {
    for (const [name, text] of files) {
      const show = (part: number): void =>
        progress.update((doneBytes + part * text.length) / totalBytes);
      if (isFirstChunk(name)) await uploadAppendable(link, name, files);
      else if (!laterChunks.includes(name)) await upload(link, name, text, show);
      doneBytes += storedBytes(text.length);
    }
  } finally {
    progress.finish();
  }
}

/** Ends the old firmware, puts the user's files back, and sees to the settings' log. */
async function prepare(job: Job, plan: Plan, alsoAtReset: string[]): Promise<void> {
  const { link, restored, contents } = job;
  const erase = [...plan.erase, ...restored.keys()];
  await stopAndReset(link, [erasing(erase), ...alsoAtReset].join(), job.options);
  const renewing = needsRenewal(contents.own.get(LOG_FILE));
  if (renewing || restored.size || plan.write.size) warnOfCut('Making files');
  await storeFiles(link, restored);
  if (renewing) await renewLog(link);
}

async function intoStorage(job: Job, page?: SparePage): Promise<Plan> {
  const plan = planForStorage(job.contents, job.bundle, job.options);
  await prepare(job, plan, []);
  // Whoever asks for Storage may want the page for a program.
  if (page?.owner === 'ours') await erasePage(job.link, page);
  await storeFiles(job.link, plan.write);
  if (plan.leftOut.length)
    notice(
      `Storage has no room for these modules, so they are left out: ${plan.leftOut.join(', ')}`,
    );
  return plan;
}

/** Espruino would else compact unannounced, when a program first needs an old firmware's room. */
async function regainRoom({ link, contents }: Job): Promise<void> {
  await freeUp(link, roomIn(contents) - TOLERATED_TRASH_BYTES);
}

/** Gives nothing if the page does not take the firmware. */
async function intoPage(job: Job, page: SparePage): Promise<Plan | undefined> {
  const { link } = job;
  const plan = planForPage(job.contents, job.bundle, job.options, page);
  const image = pageImage(page, plan.files);
  const upToDate = page.owner === 'ours' && (await pageHolds(link, page, image));
  const mustErase = page.owner !== 'nobody' && !upToDate;
  await prepare(job, plan, mustErase ? [retiring(page)] : []);
  if (mustErase) await erasePage(link, page);
  if (!upToDate && !(await writePage(link, page, image))) return undefined;
  if (plan.write.size || plan.erase.length) await regainRoom(job);
  await storeFiles(link, plan.write);
  return plan;
}

/** It says why not, unless that is what the user has asked for. */
function mayUse({ owner }: SparePage, { bundle, options }: Job): boolean {
  if (options.storage || bundle === GENERIC) return false;
  if (owner === 'espruino') {
    notice(`this build of Espruino reaches into the spare page, ${IN_STORAGE}`);
    return false;
  }
  if (owner === 'unknown' && !options.erasePage) {
    notice(
      `the spare page holds data that is not spindown's, ${IN_STORAGE}; --erase-page erases that data`,
    );
    return false;
  }
  return true;
}

async function install(job: Job, page?: SparePage): Promise<[Plan, Flashed['place']]> {
  if (!page || !mayUse(page, job)) return [await intoStorage(job, page), 'storage'];
  const plan = await intoPage(job, page);
  if (plan) return [plan, 'page'];
  notice(`the spare page reads back wrong, ${IN_STORAGE}`);
  const contents = await readWith(job.link, job.copies);
  return [await intoStorage({ ...job, contents, restored: new Map() }), 'storage'];
}

async function start(link: Link): Promise<void> {
  const printed: string[] = [];
  link.onLine = (line) => printed.push(line);
  await startPrograms(link);
  if (await link.evaluate('!!global.spindown')) return;
  const reason = printed.find((line) => /^(Uncaught|spindown:)/.test(line)) ?? 'it gave no reason';
  throw new UserError(`the firmware is stored, but did not start: ${printable(reason)}`);
}

/** Keeps a copy of what is there, and works out what `--restore` puts back. */
function takeStock(found: Contents, copies: Copies, { restore }: FlashOptions) {
  const path = restore === true ? undefined : restore;
  const copy = restore === undefined ? undefined : copies.choose(path);
  if (!copy) noticeLosses(found, copies);
  const restored = missingFrom(found.own, copy?.files ?? new Map());
  if (copy && !restored.size)
    notice(`the board has all that ${copy.path} holds; older copies are in ${copies.folder}`);
  const own = new Map([...found.own, ...restored]);
  copies.keep(worthKeeping(found.own));
  // If this run is cut off too, the newest copy must still hold what it was putting back.
  copies.keep(worthKeeping(own));
  const firmware = new Map([...found.firmware].filter(([name]) => !restored.has(name)));
  return { contents: { ...found, firmware, own }, restored };
}

export async function flash(link: Link, options: FlashOptions = {}): Promise<Flashed> {
  const identity = await identify(link);
  const bundle = chooseBundle(identity, options.board);
  const copies = new Copies(identity, options.copies);
  const found = await inspectStorage(link, identity, copies);
  if (found.own.has('.varimg'))
    notice('the board has an image from save(); if that holds an older spindown, erase .varimg');
  const area = identity.board?.sparePage;
  const page = area && { ...area, owner: await ownerOf(link, area, found.own.get(LOG_FILE)) };

  const job = { link, options, bundle, copies, ...takeStock(found, copies, options) };
  const [plan, place] = await install(job, page);
  copies.keep(worthKeeping((await readWith(link, copies)).own));
  await start(link);
  const files = new Map(plan.files).set(plan.bootFile, await download(link, plan.bootFile));
  return {
    board: bundle,
    espruino: identity.version,
    bootFile: plan.bootFile,
    place,
    files: [...files].map(([name, text]) => ({ name, bytes: text.length })),
    leftOut: plan.leftOut,
    restored: [...job.restored.keys()],
  };
}
