// What the subcommands that run for long on a board have in common.
import { resolve } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import { METERS } from '../../energy/bench/board.js';
import type { SectorRange } from '../../energy/bench/plan.js';
import { checkOutputs } from '../../energy/report/outputs.js';
import { parseUnit } from '../../formats/text/units.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];
/** What shells give a command that Ctrl-C ended. */
const INTERRUPTED_EXIT = 130;

export function meterOption(): Option {
  return new Option(
    '--meter <meter>',
    "the meter (default: the board's setting, or else the adapter's ina226)",
  ).choices(METERS);
}

export function parseSeconds(text: string): number {
  const [, digits, suffix] = text.trim().match(/^(\d+\.?\d*) ?([a-z]*)$/i) ?? [];
  const unit = parseUnit(suffix || 's');
  if (unit?.quantity === 'time' && Number(digits) > 0) return Number(digits) * unit.scale;
  throw new InvalidArgumentError('It takes a time above 0, such as 90, 90s, 10min or 1.5h.');
}

export function parseRange(text: string): SectorRange {
  const [, first, last] = (text.trim().match(/^(\d{1,15})-(\d{1,15})$/) ?? []).map(Number);
  if (first <= last) return { first, last };
  throw new InvalidArgumentError('It takes a first and a last sector, such as 1000000-1999999.');
}

/**
 * Checks every file that a command is to write, by its flag, so that an hour's results are not lost
 * to a mistyped name.
 */
export function checkFiles(
  outputs: Record<string, string | undefined>,
  inputs: (string | undefined)[] = [],
): void {
  const seen = new Set<string>();
  for (const [flag, path] of Object.entries(outputs)) {
    if (path === undefined) continue;
    if (path === '' || path.startsWith('-')) throw new UserError(`--${flag} needs a file's name`);
    if (seen.has(resolve(path))) throw new UserError(`${printable(path)} is named twice`);
    seen.add(resolve(path));
    checkOutputs({ csv: path }, inputs);
  }
}

/** The first Ctrl-C asks `work` to end in good order. A second ends the process. */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const release = (): void => {
    for (const name of SIGNALS) process.off(name, interrupt);
  };
  const interrupt = (): void => {
    release();
    controller.abort();
    process.exitCode = INTERRUPTED_EXIT;
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    release();
  }
}
