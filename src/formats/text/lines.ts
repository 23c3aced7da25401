// The one way in for every text file: unpacked, decoded and cut into lines as it streams by.
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import { readBytes } from './bytes.js';
import { joinQuoted } from './cells.js';
import { type Decoder, decoderFor } from './encoding.js';
import { BadInput, count } from './errors.js';

const MAX_LINE_CHARACTERS = 65_536;
/** Above a spreadsheet's 1,048,576 rows, which some save to the last. */
const MAX_EMPTY_LINES = 2_000_000;
const HEAD_LINES = 2000;

export interface LineParser<Result> {
  /** Gets every line from the first, without its ending. `number` counts from 1. */
  line(text: string, number: number): void;
  end(): Result;
}

/** `choose` sees the file's first lines, and answers with the parser for their format. */
export async function parseFile<Result>(
  path: string,
  choose: (head: string[]) => LineParser<Result>,
  onProgress?: (fraction: number) => void,
): Promise<Result> {
  let current: number | undefined;
  try {
    let parser: LineParser<Result> | undefined;
    let number = 0;
    let lastFilled = 0;
    for await (const lines of readLines(path, onProgress)) {
      parser ??= choose(checkedHead(lines));
      for (const text of lines) {
        current = ++number;
        if (text !== '') lastFilled = number;
        else if (number - lastFilled > MAX_EMPTY_LINES) {
          throw new BadInput(`over the limit of ${count(MAX_EMPTY_LINES, 'empty line')} in a row`);
        }
        parser.line(text, number);
      }
      current = undefined;
    }
    return (parser as LineParser<Result>).end();
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    const line = error.line ?? current;
    throw new UserError(printable(`${path}${line ? `, line ${line}` : ''}: ${error.message}`));
  }
}

function checkedHead(lines: string[]): string[] {
  const head = lines.slice(0, HEAD_LINES);
  if (head.some((line) => line.trim() !== '')) return head;
  throw new BadInput(
    head.length < HEAD_LINES ? 'the file is empty' : `the first ${HEAD_LINES} lines are empty`,
  );
}

/** Yields at least one batch, and the first holds the whole head. */
async function* readLines(
  path: string,
  onProgress?: (fraction: number) => void,
): AsyncGenerator<string[]> {
  let decode: Decoder | undefined;
  let batch: string[] = [];
  let yielded = 0;
  let unfinished = '';
  let afterReturn = false;
  let hasQuotes = false;

  const cut = (decoded: string): void => {
    if (decoded === '') return;
    // A chunk can end between CR and LF.
    const text = unfinished + (afterReturn && decoded[0] === '\n' ? decoded.slice(1) : decoded);
    afterReturn = decoded.endsWith('\r');
    const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    const long = lines.findIndex((line) => line.length > MAX_LINE_CHARACTERS);
    if (long >= 0) {
      throw new BadInput(
        `the line is longer than the limit of ${count(MAX_LINE_CHARACTERS, 'character')}`,
        yielded + batch.length + long + 1,
      );
    }
    unfinished = lines.pop() as string;
    hasQuotes ||= text.includes('"');
    batch = batch.concat(lines);
  };

  for await (const chunk of readBytes(path, onProgress)) {
    decode ??= decoderFor(chunk);
    cut(decode(chunk));
    const whole = hasQuotes ? joinQuoted(batch) : batch.length;
    if (yielded + whole < HEAD_LINES) continue;
    yield batch.splice(0, whole);
    yielded += whole;
  }
  cut(decode?.() ?? '');
  // DOS programs end a file with Ctrl-Z.
  if (unfinished !== '' && unfinished !== '\x1a') batch.push(unfinished);
  joinQuoted(batch);
  yield batch;
}
