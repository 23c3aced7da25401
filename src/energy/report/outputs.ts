// `--report` and `--csv`, for every command that has them.
import {
  accessSync,
  constants,
  existsSync,
  realpathSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import type { Command } from 'commander';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import { formatCsv } from './csv.js';
import { formatPage } from './html.js';
import type { Report } from './report.js';

export interface ReportOptions {
  report?: string;
  csv?: string;
}

const SYSTEM_FAULTS: Record<string, string> = {
  ENOENT: 'no such folder',
  ENOTDIR: 'no such folder',
  EISDIR: 'this is a folder, not a file',
  EACCES: 'no permission',
  EPERM: 'no permission',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  ENAMETOOLONG: 'the name is too long',
};

export function addReportOptions(command: Command): Command {
  return command
    .option('--report <file.html>', 'write a page of charts')
    .option('--csv <file.csv>', "write the report's figures as CSV");
}

/** Whether there is a report to build. */
export function wantsOutputs(options: ReportOptions): boolean {
  return options.report !== undefined || options.csv !== undefined;
}

function refusal(path: string, reason: string): UserError {
  return new UserError(`cannot write ${printable(path)}: ${reason}`);
}

function writing(path: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw refusal(path, SYSTEM_FAULTS[code] ?? printable(message));
  }
}

function sameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => statSync(path, { bigint: true }));
  return first.isFile() && first.dev === second.dev && first.ino === second.ino;
}

/**
 * Refuses a path that cannot be written, or that names one of `inputs` or the other output. Call it
 * before the long work. It leaves all files as they were. Inputs that are no files do no harm.
 */
export function checkOutputs(options: ReportOptions, inputs: (string | undefined)[] = []): void {
  const taken = inputs.filter((path): path is string => path !== undefined && existsSync(path));
  const made: string[] = [];
  try {
    for (const flag of ['report', 'csv'] as const) {
      const path = options[flag];
      if (path === undefined) continue;
      if (path === '' || path.startsWith('-')) throw new UserError(`--${flag} needs a file's name`);
      writing(path, () => {
        if (existsSync(path)) return accessSync(path, constants.W_OK);
        writeFileSync(path, '', { flag: 'a' });
        made.push(realpathSync(path));
      });
      if (statSync(path).isDirectory()) throw refusal(path, SYSTEM_FAULTS.EISDIR);
      if (taken.some((other) => sameFile(path, other)))
        throw refusal(path, 'the command already uses this file');
      taken.push(path);
    }
  } finally {
    made.forEach((path) => void unlinkSync(path));
  }
}

/** Writes one page that needs no other file and no network. */
export function writeReport(path: string, report: Report): void {
  const page = formatPage(report);
  writing(path, () => writeFileSync(path, page));
}

/** Writes whichever of the two was asked for. It is synchronous, so a signal's handler may call it. */
export function saveOutputs(options: ReportOptions, report: Report): void {
  const { csv } = options;
  if (csv !== undefined) writing(csv, () => writeFileSync(csv, formatCsv(report)));
  if (options.report !== undefined) writeReport(options.report, report);
}
