// The copies of a board's Storage that the host keeps: a folder for each board, a file for each state.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { UserError } from '../../common/errors.js';
import { notice } from '../../common/terminal.js';
import type { Files } from '../../formats/storage.js';
import { decodeCopy, encodeCopy } from '../../formats/storage-copy.js';
import type { Identity } from './contents.js';

export interface Copy {
  path: string;
  files: Files;
}

const KEPT_COPIES = 20;
const COPY_NAME = /^storage-(\d+)\.json$/;

function defaultFolder(): string {
  const { SPINDOWN_COPIES, XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  const state = XDG_STATE_HOME || LOCALAPPDATA || join(homedir(), '.local', 'state');
  return SPINDOWN_COPIES || join(state, 'spindown');
}

export function readCopy(path: string): Copy {
  return { path, files: decodeCopy(readFileSync(path, 'utf8'), path) };
}

export class Copies {
  readonly folder: string;

  constructor({ espruinoName, serial }: Identity, parent = defaultFolder()) {
    const name = serial ? `${espruinoName}-${serial}` : `${espruinoName}`;
    this.folder = join(parent, name.replace(/[^\w-]/g, '_').slice(0, 100));
  }

  /** One that cannot be read is passed over. */
  newest(): Copy | undefined {
    for (const number of this.numbers()) {
      try {
        return readCopy(this.pathOf(number));
      } catch (error) {
        notice((error as Error).message);
      }
    }
    return undefined;
  }

  /**
   * Makes these files the newest copy. A Storage with none leaves the copies as they are, since it
   * may have been wiped. The board's work goes on if the copy cannot be written.
   */
  keep(files: Files): void {
    const json = encodeCopy(files);
    if (!files.size || json === encodeCopy(this.newest()?.files ?? new Map())) return;
    const numbers = this.numbers();
    const path = this.pathOf((numbers[0] ?? 0) + 1);
    const draft = `${path}.${process.pid}`;
    try {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      writeFileSync(draft, json, { mode: 0o600, flush: true });
      renameSync(draft, path);
      for (const old of numbers.slice(KEPT_COPIES - 1)) rmSync(this.pathOf(old), { force: true });
    } catch (error) {
      notice(`no copy of Storage was kept (${(error as Error).message}): set SPINDOWN_COPIES`);
    }
  }

  /** For putting back: the one at `path`, or else the newest. */
  choose(path?: string): Copy {
    const copy = path === undefined ? this.newest() : readCopy(path);
    if (!copy) throw new UserError(`there is no copy of this board's Storage in ${this.folder}`);
    return copy;
  }

  private pathOf(number: number): string {
    return join(this.folder, `storage-${number}.json`);
  }

  /** The newest first. */
  private numbers(): number[] {
    try {
      const digits = readdirSync(this.folder).flatMap((name) => name.match(COPY_NAME)?.[1] ?? []);
      return digits.map(Number).sort((a, b) => b - a);
    } catch {
      return [];
    }
  }
}
