// Calling the kernel. Its machine code runs where it lies, at the end of the firmware's file, and
// all that it keeps is in one buffer: its variables, and then what tables.ts lays out. Whenever other
// code has run, Espruino may have moved the file, or the buffer to any address. So every way in looks again.
import { addressOf } from '../espruino/memory.js';
import { APPENDIX_OFFSET, coreText, misplaced } from '../espruino/overlays.js';
import { Alignment } from './bytes.js';
import * as entries from './index.js';
import { State } from './lines.js';
import { CODE_BYTES, CODE_CRC, VARIABLE_BYTES } from './machine-code.js';
import { bufferBytes } from './tables.js';

type Entry = (a: never, b: never, c: never) => unknown;
/** The kernel takes a boolean as 0 or 1, and an argument that is left out as 0. */
type Word = number | boolean;
/** An entry point as the interpreter calls it. */
type Linked = (memoryAt: number, a?: Word, b?: Word, c?: Word) => number;

/** The size of a buffer for the kernel, with a cache of so many lines. */
export function memoryBytes(lines: number): number {
  return VARIABLE_BYTES + Alignment.SpareBytes + bufferBytes(lines);
}

export let memory = new Uint8Array(memoryBytes(0));
export let cacheLines = 0;

/** Where the firmware's text and the kernel's memory were at the latest look. */
export const at = { text: -1, memory: 0 };

const UNLINKED = undefined as unknown as Linked;
/** The entry points on every request's way are kept ready. Call them with `at.memory`, after `enter`. */
export const direct = {
  setClock: UNLINKED,
  submitRead: UNLINKED,
  submitWrite: UNLINKED,
  nextAccess: UNLINKED,
  serve: UNLINKED,
  retire: UNLINKED,
};

/** With machine code, an entry point is its offset in that, plus the bit that asks for Thumb. @inline */
export function native(entry: Entry, textAt: number): Linked {
  return E.nativeCall(
    textAt + APPENDIX_OFFSET + (entry as never),
    'int(int,int,int,int)',
  ) as Linked;
}

function interpreted(entry: Entry): Linked {
  const run = entry as (a: number, b: number, c: number) => number;
  return (memoryAt, a, b, c) => {
    entries.attach(memoryAt + VARIABLE_BYTES + Alignment.SpareBytes);
    return +run((a as number) | 0, (b as number) | 0, (c as number) | 0);
  };
}

function link(): void {
  const textAt = addressOf(coreText, 1);
  if (CODE_BYTES && !isIntact(textAt)) throw misplaced();
  // Should this be abandoned half way, the next call links again.
  at.text = -1;
  const linked = CODE_BYTES ? native : interpreted;
  direct.setClock = linked(entries.setClock, textAt);
  direct.submitRead = linked(entries.submitRead, textAt);
  direct.submitWrite = linked(entries.submitWrite, textAt);
  direct.nextAccess = linked(entries.nextAccess, textAt);
  direct.serve = linked(entries.serve, textAt);
  direct.retire = linked(entries.retire, textAt);
  at.text = textAt;
}

/** @inline */
function isIntact(textAt: number): boolean {
  return textAt !== 0 && E.CRC32(E.memoryArea(textAt + APPENDIX_OFFSET, CODE_BYTES)) === CODE_CRC;
}

let locate = addressOf;

/** For a module that has given the kernel a buffer of its own: it looks for that too at every way in. */
export function locateWith(replacement: typeof addressOf): void {
  locate = replacement;
}

/** @inline */
export function enter(): void {
  if (locate(coreText, 1) !== at.text) link();
  at.memory = addressOf(memory, 1);
}

/** Calls any of the kernel's entry points. @resident */
export function kernel(entry: Entry, a?: Word, b?: Word, c?: Word): number {
  enter();
  return (CODE_BYTES ? native(entry, at.text) : interpreted(entry))(at.memory, a, b, c);
}

/**
 * Moves the kernel into a buffer of `memoryBytes`, which may overlap the present one, and drops what
 * was read ahead. False, with nothing changed, if the dirty sectors do not fit or the lines are in use.
 */
export function moveKernel(buffer: Uint8Array, lines: number): boolean {
  const fewer = Math.min(lines, cacheLines);
  if (!kernel(entries.resize, fewer)) return false;
  cacheLines = fewer;
  const emptyLines = fewer - kernel(entries.countLines, State.Any, 0);
  if (addressOf(buffer, 1) !== addressOf(memory, 1))
    buffer.set(memory.subarray(0, memoryBytes(fewer) - emptyLines * 512));
  memory = buffer;
  kernel(entries.resize, lines);
  cacheLines = lines;
  return true;
}
