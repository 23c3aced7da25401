import { printable } from '../../common/terminal.js';

/** What a parser throws. `parseFile` adds the file's name and the line being read. */
export class BadInput extends Error {
  constructor(
    message: string,
    /** Counted from 1; for a fault that is not on the line being read. */
    readonly line?: number,
  ) {
    super(message);
  }
}

/** A piece of the user's file, fit for a message. */
export function quote(text: string): string {
  return `"${printable(text.length > 60 ? `${text.slice(0, 60)}…` : text)}"`;
}

/** `count(1200, 'row')` is `1,200 rows`. */
export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** The first few of a list that may be as long as the user's file. */
export function listSome(items: string[]): string {
  const shown = items.slice(0, 12).join(', ');
  return items.length > 12 ? `${shown} and ${items.length - 12} more` : shown;
}
