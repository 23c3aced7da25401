// Joins the user's terminal to a board's console.
import { UserError } from '../common/errors.js';
import type { Port } from './port.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: Ctrl-C and Ctrl-D
const LEAVE = /[\x03\x04]/;

/** Resolves when the user leaves. Ctrl-C is never passed on: it would cut the firmware short. */
export function runTerminal({ name, stream }: Port): Promise<void> {
  const { stdin, stdout } = process;
  return new Promise<void>((resolve, reject) => {
    const lose = (): void => reject(new UserError(`lost the connection to ${name}`));
    stream.on('error', lose).on('end', lose).on('close', lose);
    stream.on('data', (bytes) => stdout.write(bytes));
    stdin.setRawMode(true);
    // Drops a half-typed line, and asks for a prompt.
    stream.write('\0\x1b[2H\n');
    stdin.on('data', (bytes) => {
      const [typed, rest] = bytes.toString('latin1').split(LEAVE);
      stream.write(typed, 'latin1');
      if (rest !== undefined) resolve();
    });
    stdin.on('end', resolve);
  }).finally(() => {
    stdin.setRawMode(false);
    stdout.write('\n');
  });
}
