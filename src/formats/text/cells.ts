// From a line of a table to its cells.
import Papa from 'papaparse';

/** In order of preference: a comma is also a decimal mark, and spaces are everywhere. */
export const SEPARATORS = ['\t', ';', '|', ',', ' '] as const;
export type Separator = (typeof SEPARATORS)[number];

const MAX_CELL_LINES = 20;
const ENDS_WITH_CLOSING_QUOTE = /^[^,;\t"]"$/;

/** Gives trimmed cells without quotes, and none of the empty ones at the end of the row. */
export type Splitter = (line: string) => string[];

export function splitterFor(separator: Separator): Splitter {
  const quoted = new Papa.Parser({ delimiter: separator, newline: '\n' });
  const padded = new RegExp(`(^|[${separator}]) *("[^"]*(?:""[^"]*)*")`, 'g');
  const splitQuoted = (line: string): string[] => {
    // Papa Parse takes a quote after a blank for text.
    const tight = line.includes(' "') ? line.replace(padded, '$1$2') : line;
    const { data } = quoted.parse(tight.trimEnd(), 0, false);
    return data[0].map((cell: string) => cell.trim());
  };
  return (text) => {
    const line = separator === ' ' ? text.trim().replace(/\s+/g, ' ') : text;
    let cells = splitPlain(line, separator);
    if (line.includes('"') && !unquote(cells)) cells = splitQuoted(line);
    while (cells.length > 0 && cells[cells.length - 1] === '') cells.pop();
    return cells;
  };
}

/** On short lines, `String.split` takes twice as long. */
function splitPlain(line: string, separator: Separator): string[] {
  const cells: string[] = [];
  let start = 0;
  for (let end = line.indexOf(separator); end >= 0; end = line.indexOf(separator, start)) {
    cells.push(line.slice(start, end).trim());
    start = end + 1;
  }
  cells.push(line.slice(start).trim());
  return cells;
}

/** The quick way with quotes. Fails if any do more than wrap a cell. */
function unquote(cells: string[]): boolean {
  for (let i = 0; i < cells.length; i++) {
    const cell = cells[i];
    if (cell[0] !== '"') continue;
    if (cell.indexOf('"', 1) !== cell.length - 1) return false;
    cells[i] = cell.slice(1, -1).trim();
  }
  return true;
}

/** A spreadsheet's #DIV/0! or #N/A. */
export function isSpreadsheetError(cell: string): boolean {
  return /^#([A-Z/0]+[!?]|N\/?[AV])(?![^,;\t|])/.test(cell);
}

/** An empty row, a comment, or dashes under the header. */
export function isBlank(cells: string[]): boolean {
  if (cells.length === 0) return true;
  if (cells[0][0] === '#') return !isSpreadsheetError(cells[0]);
  return cells[0][0] === '-' && cells.length > 1 && cells.every((cell) => /^-*$/.test(cell));
}

/**
 * Joins the lines of a quoted cell that has line breaks, in place, and leaves empty lines so that
 * the numbering holds. Returns how many lines are final: the rest may yet be continued.
 */
export function joinQuoted(lines: string[]): number {
  for (let i = 0; i < lines.length; i++) {
    if (!endsInsideQuotes(lines[i])) continue;
    let joined = lines[i];
    for (let next = i + 1; next < i + MAX_CELL_LINES; next++) {
      if (next === lines.length) return i;
      joined += ` ${lines[next]}`;
      if (endsInsideQuotes(joined)) continue;
      lines.fill('', i, next + 1)[i] = joined;
      break;
    }
  }
  return lines.length;
}

/** A quote opens a cell only at its start; elsewhere it is an inch mark. */
function endsInsideQuotes(line: string): boolean {
  if (ENDS_WITH_CLOSING_QUOTE.test(line.slice(-2))) return false;
  for (let at = line.indexOf('"'); at >= 0; at = line.indexOf('"', at + 1)) {
    if (at > 0 && !',;\t'.includes(line[at - 1])) continue;
    at = line.indexOf('"', at + 1);
    while (at >= 0 && line[at + 1] === '"') at = line.indexOf('"', at + 2);
    if (at < 0) return true;
  }
  return false;
}
