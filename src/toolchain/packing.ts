// Packs the overlays of a large module to two thirds of their size, for a board that is short of
// Storage. It is byte pair encoding (Gage, "A New Algorithm for Data Compression", 1994): the first
// codes stand for the text's letters, and each of the others for two earlier codes. The module's file
// brings the table of both, and the machine code that undoes it.
import { assemble } from './assembler.js';

const CODES = 256;

/** Expands the r2 codes at r1 to r0 by the table at r3, and adds a NUL. */
const expander = (letters: number): string => `
  push {r4-r5, lr}
  adds r2, r2, r1
next:
  ldrb r4, [r1, #0]
  bl put
  adds r1, #1
  cmp r1, r2
  bne next
  movs r4, #0
  strb r4, [r0, #0]
  pop {r4-r5, pc}
put:
  adds r5, r3, r4
  subs r4, #${letters}
  bcc letter
  adds r5, r5, r4
  push {r5, lr}
  ldrb r4, [r5, #0]
  bl put
  pop {r5}
  ldrb r4, [r5, #1]
  bl put
  pop {pc}
letter:
  ldrb r4, [r5, #0]
  strb r4, [r0, #0]
  adds r0, #1
  bx lr`;

function commonestPair(texts: string[]): string {
  const counts = new Map<string, number>();
  for (const text of texts) {
    for (let i = 2; i <= text.length; i++) {
      const pair = text.slice(i - 2, i);
      counts.set(pair, (counts.get(pair) ?? 0) + 1);
    }
  }
  return [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best), ['  ', 0])[0];
}

/** The fewest codes that spell the text. Joining pair after pair does not find them. */
function shortestSpelling(text: string, phrases: string[]): string {
  const best = { [text.length]: '' };
  for (let at = text.length - 1; at >= 0; at--) {
    for (const [code, phrase] of phrases.entries()) {
      if (!text.startsWith(phrase, at)) continue;
      const spelling = String.fromCharCode(code) + best[at + phrase.length];
      if (!best[at] || spelling.length < best[at].length) best[at] = spelling;
    }
  }
  return best[0];
}

export interface Packed {
  /** The machine code and the table, to be stored at `at`. */
  data: string;
  /** Evaluated with the file as `$file`, it gives the function from an overlay's index and text to its source. */
  unpacker: string;
  texts: string[];
}

/** The first `plain` of the overlays stay as they are. They are numbered from 1. */
export function packed(overlays: string[], plain: number, at: number): Packed {
  const sources = overlays.slice(plain);
  const letters = [...new Set(sources.join(''))];
  const codeOf = (letter: string): string => String.fromCharCode(letters.indexOf(letter));
  let texts = sources.map((source) => [...source].map(codeOf).join(''));
  let table = letters.join('');
  const phrases = [...letters];
  for (let code = letters.length; code < CODES; code++) {
    const pair = commonestPair(texts);
    texts = texts.map((text) => text.split(pair).join(String.fromCharCode(code)));
    table += pair;
    phrases.push(phrases[pair.charCodeAt(0)] + phrases[pair.charCodeAt(1)]);
  }
  const code = assemble(expander(letters.length)).bytes.toString('latin1');
  // Espruino copies a function out of a string in RAM, so one buffer serves them all.
  const buffer = `b=b||E.toFlatString(new Uint8Array(${Math.max(...sources.map(({ length }) => length)) + 1}))`;
  const expand = `E.nativeCall(a+1,"void(int,int,int,int)")(g(b,1),g(t,1),t.length,a+${code.length})`;
  return {
    data: code + table,
    unpacker: `((g,b,a)=>(i,t)=>i>${plain}?(${buffer})&&(a=g($file,1)+${at},${expand},b):t)(E.getAddressOf);`,
    texts: [
      ...overlays.slice(0, plain),
      ...sources.map((source) => shortestSpelling(source, phrases)),
    ],
  };
}

/** What the unpacker in a module's file gives, for a board without machine code. */
export function modelOfUnpacker(unpacker: string, file: string): unknown {
  if (!unpacker) return;
  const [plain, at, codeBytes] = [/i>(\d+)/, /\$file,1\)\+(\d+)/, /length,a\+(\d+)/].map((number) =>
    Number(unpacker.match(number)?.[1]),
  );
  const table = file.slice(at + codeBytes, file.indexOf(unpacker));
  const letters = 2 * CODES - table.length;
  const expanded = (codes: string): string =>
    [...Buffer.from(codes, 'latin1')]
      .map((code) =>
        code < letters ? table[code] : expanded(table.slice(2 * code - letters).slice(0, 2)),
      )
      .join('');
  return (index: number, text: string) => (index > plain ? expanded(text) : text);
}
