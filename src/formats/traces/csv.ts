// The project's own trace format: time,op,lba,sectors and, optionally, deadline.
import { isBlank, SEPARATORS, type Separator, splitterFor } from '../text/cells.js';
import { BadInput, quote } from '../text/errors.js';
import { numberReader } from '../text/numbers.js';
import { type Heading, parseHeading } from '../text/units.js';
import { syncAt } from './collector.js';
import type { TraceFormat } from './format.js';
import type { TraceRequest } from './trace.js';

const VERSION = 1;
const VERSION_MARK = /^"?#\s*spindown trace (\d+)/i;
const REQUIRED = ['time', 'op', 'lba', 'sectors'];

interface Header {
  index: number;
  separator: Separator;
  headings: Heading[];
  names: string[];
}

export const projectCsv: TraceFormat = (head, collector, device) => {
  checkVersion(head);
  const header = findHeader(head);
  if (!header) return undefined;
  if (device !== undefined) throw new BadInput('this format names no devices; leave out --device');
  const split = splitterFor(header.separator);
  const sample = head.slice(header.index + 1).map(split);
  const firstRow = header.index + (takeUnits(header, sample[0] ?? []) ? 3 : 2);
  const parseRow = rowParser(header, sample);
  const [firstName] = split(head[header.index]);
  const requests: TraceRequest[] = [];
  return {
    line(text, number): void {
      if (number < firstRow) return;
      const cells = split(text);
      // Traces joined with `cat` repeat the header.
      if (isBlank(cells) || (firstName !== '' && cells[0] === firstName)) return;
      collector.add(requests, parseRow(cells));
    },
    end: () => requests,
  };
};

function checkVersion(head: string[]): void {
  head.forEach((line, index) => {
    const version = Number(VERSION_MARK.exec(line)?.[1]);
    if (!(version > VERSION)) return;
    const message = `this is trace format ${version}; this spindown reads up to ${VERSION}, so update it`;
    throw new BadInput(message, index + 1);
  });
}

function findHeader(head: string[]): Header | undefined {
  let nearMiss: BadInput | undefined;
  for (const [index, line] of head.entries()) {
    if (!/time|lba/i.test(line)) continue;
    for (const separator of SEPARATORS) {
      const headings = splitterFor(separator)(line.replace(/^#\s*/, '')).map(parseHeading);
      const names = headings.map(({ words }) => words.join(''));
      const missing = REQUIRED.filter((name) => !names.includes(name));
      if (missing.length > 2) continue;
      const twice = REQUIRED.find((name) => names.indexOf(name) !== names.lastIndexOf(name));
      if (missing.length === 0 && !twice) return { index, separator, headings, names };
      const fault = twice ? `has "${twice}" twice` : `lacks ${missing.map(quote).join(' and ')}`;
      nearMiss ??= new BadInput(`the header ${fault}; it needs ${REQUIRED}`, index + 1);
    }
  }
  if (nearMiss) throw nearMiss;
  return undefined;
}

/** Whether these cells are a row of units under the names. If so, they join the headings. */
function takeUnits({ names, headings }: Header, cells: string[]): boolean {
  const units = cells.map((cell) => parseHeading(cell).unit);
  if (cells.some((cell) => /\d/.test(cell)) || !units[names.indexOf('time')]) return false;
  for (const column of [names.indexOf('time'), names.indexOf('deadline')]) {
    if (units[column]) headings[column].unit = units[column];
  }
  return true;
}

function rowParser(header: Header, sample: string[][]): (cells: string[]) => TraceRequest {
  const { names, headings, separator } = header;
  const field = (name: string, expected: string, accept: (value: number) => boolean) => {
    const column = names.indexOf(name);
    const read = numberReader(sample, column, separator);
    const { unit, foreignUnit } = headings[column] ?? {};
    if (foreignUnit && !/sector/i.test(foreignUnit)) {
      throw new BadInput(
        `${name} must be ${expected}, not ${quote(foreignUnit)}`,
        header.index + 1,
      );
    }
    return (cells: string[]): number => {
      const cell = cells[column] ?? '';
      const value = read(cell);
      if (accept(value)) return value * (unit?.scale ?? 1);
      throw new BadInput(
        cell === '' ? `${name} is missing` : `${name} must be ${expected}, not ${quote(cell)}`,
      );
    };
  };
  const isCount = (value: number): boolean => Number.isInteger(value) && value >= 0;
  const time = field('time', 'a number of seconds', Number.isFinite);
  const lba = field('lba', 'a whole number, 0 or more', isCount);
  const sectors = field('sectors', 'a whole number, 0 or more', isCount);
  const deadline = field('deadline', 'a number of seconds, 0 or more', (value) => value >= 0);
  const [opColumn, deadlineColumn] = [names.indexOf('op'), names.indexOf('deadline')];

  return (cells) => {
    if (cells.length > names.length) {
      const hint = separator === ',' ? '; a decimal comma needs quotes or semicolons' : '';
      throw new BadInput(`${cells.length} fields under ${names.length} names${hint}`);
    }
    const op = operation(cells[opColumn] ?? '');
    const request: TraceRequest =
      op === 'sync'
        ? syncAt(time(cells))
        : { time: time(cells), op, lba: lba(cells), sectors: sectors(cells) };
    if (cells[deadlineColumn]) request.deadline = deadline(cells);
    return request;
  };
}

function operation(cell: string): TraceRequest['op'] {
  const word = cell.toLowerCase();
  if (word === 'read' || word === 'r') return 'read';
  if (word === 'write' || word === 'w') return 'write';
  if (word === 'sync') return 'sync';
  throw new BadInput(`op must be read, write or sync, not ${quote(cell)}`);
}
