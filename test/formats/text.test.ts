import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { splitterFor } from '../../src/formats/text/cells.js';
import { parseFile } from '../../src/formats/text/lines.js';
import { numberReader, parseNumber } from '../../src/formats/text/numbers.js';
import { parseHeading } from '../../src/formats/text/units.js';
import { anySaving, fileWriter, SEEDED, save } from '../helpers/files.js';

const write = fileWriter();

function linesOf(path: string) {
  const lines: string[] = [];
  return parseFile(path, () => ({ line: (text) => void lines.push(text), end: () => lines }));
}

describe('text files', () => {
  test('any encoding, line ending and packing gives the same lines', async () => {
    const line = fc.stringMatching(/^[a-z0-9µé ,;.]{0,30}$/);
    await fc.assert(
      fc.asyncProperty(fc.array(line), anySaving, async (rest, saving) => {
        const lines = ['Current (µA)', ...rest];
        expect(await linesOf(write(save(lines, saving)))).toEqual(lines);
      }),
      SEEDED,
    );
  });

  test.each([0, 1, 2, 3, 4])('a chunk can end inside CRLF or a character (%i)', async (shift) => {
    const lines = ['x'.repeat(shift + 1), ...Array(30_000).fill('µ1')];
    expect((await linesOf(write(lines.join('\r\n')))).join()).toBe(lines.join());
  });

  test('a quoted cell may span lines, also over chunks, and an inch mark opens none', async () => {
    const lines = await linesOf(write(`2.5" disk\n${'1,"a ""b""\nc"\n'.repeat(10_000)}`));
    expect(lines).toHaveLength(20_001);
    expect(new Set(lines)).toEqual(new Set(['2.5" disk', '1,"a ""b"" c"', '']));
  });

  test.each([
    ['the file is empty', ''],
    ['line 2: the line is longer than the limit', `a\n${'x'.repeat(70_000)}`],
    ['empty lines in a row', `a${'\n'.repeat(2_000_002)}`],
    ['gzip data is cut short', gzipSync('abc\n'.repeat(999)).subarray(0, 30)],
    [
      'gzip data is damaged',
      Buffer.concat([gzipSync('abc').subarray(0, 10), Buffer.alloc(9, 255)]),
    ],
    ['over 200 times its size', gzipSync(`${'x'.repeat(60_000)}\n`.repeat(400))],
    ['blkparse', Buffer.concat([Buffer.from('07746165', 'hex'), Buffer.alloc(44)])],
    ['zip archive', Buffer.concat([Buffer.from('PK\x03\x04'), Buffer.alloc(26, 1)])],
    ['UTF-32', Buffer.from('fffe0000610000006200000063000000', 'hex')],
  ])('refusal: %s', async (message, content) => {
    await expect(linesOf(write(content))).rejects.toThrow(message);
  });

  test('a missing file and a folder are named', async () => {
    const folder = join(write(''), '..');
    await expect(linesOf(folder)).rejects.toThrow(`${folder}: this is a folder`);
    await expect(linesOf(join(folder, 'none'))).rejects.toThrow('none: no such file');
  });
});

test('quoted cells come back as they were written', () => {
  const cell = fc.stringMatching(/^[a-z",;][a-z",; ]{0,6}[a-z",;]$/);
  fc.assert(
    fc.property(fc.array(cell, { minLength: 1 }), fc.constantFrom(',', ';'), (cells, separator) => {
      const line = cells.map((text) => `"${text.replaceAll('"', '""')}"`).join(separator);
      expect(splitterFor(separator)(line)).toEqual(cells);
    }),
    { ...SEEDED, numRuns: 500 },
  );
});

describe('numbers', () => {
  test('they are read to the last bit, with either mark', () => {
    const decimal = fc.stringMatching(/^-?[0-9]{1,12}(\.[0-9]{1,12})?(e-?[0-9])?$/);
    fc.assert(
      fc.property(decimal, (text) => {
        expect(parseNumber(text, '.')).toBe(Number(text));
        expect(parseNumber(text.replace('.', ','), ',')).toBe(Number(text));
      }),
      { ...SEEDED, numRuns: 1000 },
    );
  });

  test.each(['', '-', '.', '0x10', '1.2.3', '1,23.4', 'Infinity', '1e999'])(
    '%j is none',
    (text) => {
      expect(parseNumber(text, '.')).toBeNaN();
    },
  );

  test('the rest of the column, then of the table, decides what 1,500 is', () => {
    const read = (rows: string[][], separator = '\t') => numberReader(rows, 0, separator)('1,500');
    expect(read([['1,500'], ['0,5']])).toBe(1.5);
    expect(read([['1,500', '0,5'], ['1,234.5']])).toBe(1500);
    expect(read([['1,500', '0.25']])).toBe(1500);
    expect(read([['1,500']], ';')).toBe(1.5);
    expect(() => read([['1,500']])).toThrow('decimals or thousands');
  });
});

test.each([
  ['Current(uA)', 'current', 1e-6],
  ['I / µA', 'current', 1e-6],
  ['POWER [MW]', 'power', 1e-3],
  ['time_ms', 'time', 1e-3],
  ['Time in seconds', 'time', 1],
  ['busVoltageMV', 'voltage', 1e-3],
  ['Amp DC', 'current', 1],
  ['Power （mW）', 'power', 1e-3],
])('the unit of %s', (heading, quantity, scale) => {
  expect(parseHeading(heading).unit).toEqual({ quantity, scale });
});

test.each(['Charge (mAh)', 'Channel A', 'Status', 'Data'])('%s has no unit of ours', (heading) => {
  expect(parseHeading(heading).unit).toBeUndefined();
});
