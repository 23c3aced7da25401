// Replaces the firmware on a board. Cut off at any point, it can be run again.
import { UserError } from '../../common/errors.js';
import { Progress } from '../../common/progress.js';
import { notice, printable } from '../../common/terminal.js';
import type { Link } from '../link.js';
import { type ModuleChoice, makePlan, type Plan, type Survey } from './plan.js';
import { eraseAndReset, startPrograms } from './restart.js';
import { renewLog } from './saved-settings.js';
import { freeUp, STORAGE, upload } from './upload.js';

export interface FlashOptions extends ModuleChoice {
  board?: string;
  force?: boolean;
}

export interface Flashed {
  board: string;
  espruino: string;
  bootFile: string;
  files: { name: string; bytes: number }[];
}

/** An Espruino that is too old may lack any of Storage, and is still to be told so. */
async function survey(link: Link): Promise<Survey> {
  const [espruinoName, version, recent] = await link.evaluate<[string, string, boolean]>(
    `[process.env.BOARD, process.env.VERSION, /^[^01]/.test(process.env.VERSION) && !!${STORAGE}.getStats]`,
  );
  if (!recent) return { espruinoName, version, totalBytes: 0, usedBytes: 0, files: [] };
  const { totalBytes, fileBytes } = await link.evaluate<Record<string, number>>(
    `${STORAGE}.getStats()`,
  );
  const files = await link.evaluate<Survey['files']>(
    `${STORAGE}.list(/^(spindown|\\.boot|\\.varimg)/).map(name => {
      var text = ${STORAGE}.read(name) || "";
      return { name: name, bytes: text.length, start: text.substr(0, 32) };
    })`,
  );
  return { espruinoName, version, totalBytes, usedBytes: fileBytes, files };
}

async function store(link: Link, plan: Plan): Promise<void> {
  await renewLog(link);
  await freeUp(link, plan.writtenBytes);
  const progress = new Progress('Storing');
  let storedBytes = 0;
  try {
    for (const [name, text] of plan.write) {
      await upload(link, name, text, (fraction) =>
        progress.update((storedBytes + fraction * text.length) / plan.writtenBytes),
      );
      storedBytes += text.length;
    }
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(`${error.message}; the firmware is not whole, so flash again`);
  } finally {
    progress.finish();
  }
}

export async function flash(link: Link, options: FlashOptions = {}): Promise<Flashed> {
  const found = await survey(link);
  const plan = makePlan(found, options.board, options);
  if (found.files.some(({ name }) => name === '.varimg'))
    notice('the board has an image from save(); if that holds an older spindown, erase .varimg');
  await eraseAndReset(link, plan.erase, options);
  await store(link, plan);

  const printed: string[] = [];
  link.onLine = (line) => printed.push(line);
  await startPrograms(link);
  if (!(await link.evaluate('!!global.spindown'))) {
    const reason = printed.find((line) => line.startsWith('Uncaught')) ?? 'it gave no reason';
    throw new UserError(`the firmware is stored, but did not start: ${printable(reason)}`);
  }
  return {
    board: plan.board,
    espruino: found.version,
    bootFile: plan.bootFile,
    files: [...plan.write].map(([name, text]) => ({ name, bytes: text.length })),
  };
}
