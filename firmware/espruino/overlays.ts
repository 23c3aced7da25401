// Overlays. A function's text stays in flash, but the function itself takes about seven of
// Espruino's variables, and a small board cannot spare that for all of them. So the build takes out
// every top-level function that is not marked `@resident`, and turns each use of its name into a
// call of `$`, which makes the function for as long as it is needed. That costs about a millisecond.
//
// A packed overlay takes a little longer, and what is made of it has its text in RAM. One that is
// tagged `@unpacked` is spared that: see src/toolchain/packing.ts.
//
// The minifier leaves names with a `$` alone, so that those here hide nothing from an overlay.

/** Where Espruino keeps a function's body and scope. */
interface Internals {
  '\xFFcod': string;
  '\xFFsco'?: unknown;
}

/** Added by the build: never called, its body is the text of the core's overlays. */
declare const $overlays: Internals;

/** Espruino gives a function's body, as it does a file, as a pointer into flash. */
export const coreText = $overlays['\xFFcod'];
const scope = $overlays['\xFFsco'];
/** Where each of the core's overlays begins. The build fills in this and the other capitals. */
const starts = new Uint16Array(E.toUint8Array(atob('OVERLAY_STARTS')).buffer);
/** How far past that text the file's appendix begins, which is no JavaScript. The build puts it in. */
export const APPENDIX_OFFSET = 98765;
/**
 * For each module in use: its file, the table like `starts` that follows its heading of 20 bytes, and
 * what unpacks its overlays if the build has packed them. That is the value of its overlay 0.
 */
const files: string[] = [];
const tables: Uint16Array[] = [];
const unpackers: ((index: number, text: string) => string)[] = [];

/** The core's are numbered from 0, and from 300 on each module has a hundred numbers. @resident */
export function $($at: number): unknown {
  const $text = $at < 300 ? coreText.substring(starts[$at], starts[$at + 1]) : moduleText($at);
  // biome-ignore lint/security/noGlobalEval: the text is the firmware's own
  const $made = eval($text) as Internals;
  // It would otherwise keep this call's variables alive, and search them for every name.
  $made['\xFFsco'] = scope;
  return $made;
}

/** @resident */
function moduleText(at: number): string {
  const module = (at / 100) | 0;
  const text = (files[module] || link(module)).substring(
    tables[module][(at %= 100)],
    tables[module][at + 1],
  );
  return unpackers[module] ? unpackers[module](at, text) : text;
}

/** Every file begins with a comment that has the build's eight-digit mark. */
function link(module: number): string {
  const name = 'spindown.' + 'MODULE_NAMES'.split(' ')[module];
  const $file = require('Storage').read(name);
  if (!$file || $file.slice(2, 10) !== 'BUILD_ID')
    throw new Error('module ' + name + ' is missing or from another build: flash it');
  const table = (tables[module] = new Uint16Array(E.toArrayBuffer($file), 20));
  // biome-ignore lint/security/noGlobalEval: the text is the firmware's own
  unpackers[module] = eval($file.slice(table[0], table[1])) as never;
  return (files[module] = $file);
}
