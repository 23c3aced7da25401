// How to tell from a board's console that its memory has run out. Espruino then abandons the running
// code, past every `catch`, so a question of ours gets no answer.
import { UserError } from '../common/errors.js';

export class OutOfMemory extends UserError {
  constructor() {
    super(
      'the board is out of memory: its program takes too much. ' +
        'To end the program, type reset() in "spindown console"',
    );
  }
}

/** Espruino says so only the first time. */
export function isOutOfMemory(line: string): boolean {
  return /^OUT OF MEMORY|^New interpreter error: .*\bMEMORY\b/.test(line);
}

/** What it prints each time, or where it could not even make a promise. A Ctrl-C causes some of it too. */
export function isAbandonment(line: string): boolean {
  return /^Execution Interrupted|^Uncaught *(: Function "then" not found!)?$/.test(line);
}
