// Where in the user's files a piece of the compiled program came from.
import { SourceMap } from 'node:module';
import { relative } from 'node:path';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';

/** Lines count from 1 and columns from 0, as acorn and rollup have them. */
export interface Position {
  line: number;
  column: number;
}

export interface Place extends Position {
  file: string;
}

/** Undefined for code that the compiler has added. */
export type Locate = (position: Position) => Place | undefined;

export interface Mapped {
  code: string;
  locate: Locate;
}

/** Follows a source map one step back, and leaves the rest of the way to `further`. */
export function through(map: string, further: (place: Place) => Place | undefined): Locate {
  let parsed: SourceMap | undefined;
  return ({ line, column }) => {
    parsed ??= new SourceMap(JSON.parse(map));
    const entry = parsed.findEntry(line - 1, column);
    if (!('originalSource' in entry) || entry.originalSource === undefined) return undefined;
    const { originalSource, originalLine, originalColumn } = entry;
    return further({ file: originalSource, line: originalLine + 1, column: originalColumn });
  };
}

export function describePlace({ file, line }: Place): string {
  const path = relative('.', file);
  return printable(`${path.startsWith('..') ? file : path}:${line}`);
}

export interface Problem {
  place: Place | undefined;
  text: string;
}

/** One error for all of them, a line each. */
export function refusal(problems: Problem[]): UserError {
  const lines = problems.map(
    ({ place, text }) => `${place ? `${describePlace(place)}: ` : ''}${printable(text)}`,
  );
  return new UserError([...new Set(lines)].join('\n'));
}
