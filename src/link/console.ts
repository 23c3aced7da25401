// Joins standard input and output to a board's console.
import { UserError } from '../common/errors.js';
import type { Port } from './port.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: Ctrl-C and Ctrl-D
const LEAVE = /[\x03\x04]/;
/** After piped input has ended, so long a silence is taken for the end of the answers. */
const QUIET_MS = 1000;

/** Resolves when the user leaves. Ctrl-C is never passed on: it would cut the firmware short. */
export function runTerminal({ name, stream }: Port): Promise<void> {
  const { stdin, stdout } = process;
  let quiet: NodeJS.Timeout | undefined;
  return new Promise<void>((resolve, reject) => {
    const lose = (): void => reject(new UserError(`lost the connection to ${name}`));
    stream.on('error', lose).on('end', lose).on('close', lose);
    stream.on('data', (bytes) => {
      stdout.write(bytes);
      quiet?.refresh();
    });
    if (stdin.isTTY) stdin.setRawMode(true);
    // Drops a half-typed line, and asks for a prompt.
    stream.write('\0\x1b[2H\n');
    let last = '\n';
    stdin.on('data', (bytes) => {
      const [typed, rest] = bytes.toString('latin1').split(LEAVE);
      stream.write(typed, 'latin1');
      last = typed.at(-1) ?? last;
      if (rest !== undefined) resolve();
    });
    stdin.on('end', () => {
      if (!'\r\n'.includes(last)) stream.write('\n');
      quiet = setTimeout(resolve, QUIET_MS);
    });
  }).finally(() => {
    clearTimeout(quiet);
    if (stdin.isTTY) stdin.setRawMode(false);
    stdin.destroy();
    stdout.write('\n');
  });
}
