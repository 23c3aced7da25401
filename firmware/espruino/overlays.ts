// Overlays. A function's text stays in flash, but the function itself takes about seven of
// Espruino's variables, and a small board cannot spare that for all of them. So the build takes out
// every top-level function that is not marked `@resident`, and turns each use of its name into a
// call of `$`, which makes the function for as long as it is needed. That costs about a millisecond.
//
// The minifier leaves names with a `$` alone, so that those here hide nothing from an overlay.

/** Where Espruino keeps a function's body and scope. Other engines have neither. */
interface Internals {
  '\xFFcod'?: string;
  '\xFFsco'?: unknown;
}

/** Added by the build: never called, its body is the text of the core's overlays. */
declare const $overlays: Internals;

const enum Overlays {
  /** With this many variables it is a simulator, where time is dearer than memory. */
  Plenty = 20000,
  /** The length of `function $overlays(){`. */
  Heading = 21,
}

/** Espruino gives a function's body, as it does a file, as a pointer into flash. */
const coreText = $overlays['\xFFcod'] || ('' + $overlays).slice(Overlays.Heading);
const scope = $overlays['\xFFsco'];
const moduleTexts: { [module: string]: string | undefined } = {};
const kept: { [key: string]: unknown } | false = process.memory().total > Overlays.Plenty && {};

/** @resident */
export function $($at: number, $length: number, $module?: string): unknown {
  if (kept && kept[$module ? $module + $at : $at]) return kept[$module ? $module + $at : $at];
  const $text = $module ? moduleTexts[$module] || link($module) : coreText;
  // biome-ignore lint/security/noGlobalEval: the text is the firmware's own
  const $made = eval($text.substr($at, $length)) as Internals;
  // It would otherwise keep this call's variables alive, and search them for every name.
  if (scope) $made['\xFFsco'] = scope;
  return kept ? (kept[$module ? $module + $at : $at] = $made) : $made;
}

/** The build puts its eight-digit mark here, and in a comment at the top of every file. */
function link(module: string): string {
  const text = require('Storage').read('spindown.' + module);
  if (!text || text.slice(2, 10) !== 'BUILD_ID') {
    throw new Error(
      'the module spindown.' + module + ' is missing or from another build: flash it',
    );
  }
  moduleTexts[module] = text;
  return text;
}
