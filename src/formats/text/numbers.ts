// Numbers as people and spreadsheets write them: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5.
import { BadInput, quote } from './errors.js';

export type DecimalMark = '.' | ',';

const ZERO = 0x30;
const PLAIN = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const GROUPED = {
  '.': /^[-+]?[1-9]\d{0,2}((,\d\d)*(,\d{3})+|([\s'’_]\d{3})+)(\.\d*)?$/,
  ',': /^[-+]?[1-9]\d{0,2}([.\s'’_]\d{3})+(,\d*)?$/,
};

/** NaN unless the text is a finite number with that decimal mark. */
export function parseNumber(text: string, mark: DecimalMark): number {
  const quick = parseShort(text, mark);
  if (!Number.isNaN(quick)) return quick;
  let plain = text;
  if (mark === ',' || !PLAIN.test(plain)) {
    plain = plain.replace('−', '-');
    if (GROUPED[mark].test(plain))
      plain = plain.replace(mark === '.' ? /[^-\d.]/g : /[^-\d,]/g, '');
    else if (mark === ',' && plain.includes('.')) return NaN;
    if (mark === ',') plain = plain.replace(',', '.');
    if (!PLAIN.test(plain)) return NaN;
  }
  const value = Number(plain);
  return Number.isFinite(value) ? value : NaN;
}

/**
 * The common case, several times faster than `Number`: digits and at most one mark. Up to 15
 * digits and their power of ten are exact in a double, so the quotient is correctly rounded.
 */
function parseShort(text: string, mark: DecimalMark): number {
  if (text.length > 15) return NaN;
  const markCode = mark.charCodeAt(0);
  const start = text[0] === '-' ? 1 : 0;
  let digits = 0;
  let divisor = 0;
  for (let i = start; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= ZERO && code <= ZERO + 9) {
      digits = digits * 10 + (code - ZERO);
      divisor *= 10;
    } else if (code === markCode && divisor === 0) divisor = 1;
    else return NaN;
  }
  if (text.length === start + Math.sign(divisor)) return NaN;
  return (start ? -digits : digits) / (divisor || 1);
}

export function isNumber(text: string): boolean {
  return !Number.isNaN(parseNumber(text, '.')) || !Number.isNaN(parseNumber(text, ','));
}

/** The mark of the first cell that can be read in one way only, as `0,5` can and `1,500` cannot. */
export function provenMark(cells: string[]): DecimalMark | undefined {
  for (const cell of cells) {
    const point = !Number.isNaN(parseNumber(cell, '.'));
    const comma = !Number.isNaN(parseNumber(cell, ','));
    if (point !== comma) return point ? '.' : ',';
  }
  return undefined;
}

/** NaN for a cell that is no number. */
export type NumberReader = (cell: string) => number;

/** Reads one column. Its own cells tell the decimal mark; failing that, the other columns' do. */
export function numberReader(rows: string[][], column: number, separator: string): NumberReader {
  let mark = provenMark(rows.map((row) => row[column] ?? '')) ?? provenMark(rows.flat());
  return (cell) => {
    if (mark) {
      const value = parseNumber(cell, mark);
      if (!Number.isNaN(value)) return value;
      return parseNumber(cell, mark === '.' ? ',' : '.');
    }
    if (!/[.,]/.test(cell)) return parseNumber(cell, '.');
    mark = provenMark([cell]);
    if (mark || !cell.includes(',')) return parseNumber(cell, mark ?? '.');
    // Semicolons are what spreadsheets switch to where the comma is the decimal mark.
    if (separator === ';' || !isNumber(cell)) return parseNumber(cell, ',');
    throw new BadInput(
      `the comma in ${quote(cell)} may mark decimals or thousands; ` +
        'save the file with decimal points and no thousands separators',
    );
  };
}
