// Overlays. A function's text stays in flash, but the function itself takes about seven of
// Espruino's variables, and a small board cannot spare that for all of them. So the build takes out
// every top-level function that is not marked `@resident`, and turns each use of its name into a
// call of `$`, which makes the function for as long as it is needed. That costs about a millisecond.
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
const moduleTexts: (string | undefined)[] = [];

/** One of the core's goes by its number, and a module's by its offset and length there. @resident */
export function $($at: number, $length?: number, $module?: number): unknown {
  const $text = $module
    ? (moduleTexts[$module] || link($module)).substr($at, $length as number)
    : coreText.substring(starts[$at], starts[$at + 1]);
  // biome-ignore lint/security/noGlobalEval: the text is the firmware's own
  const $made = eval($text) as Internals;
  // It would otherwise keep this call's variables alive, and search them for every name.
  $made['\xFFsco'] = scope;
  return $made;
}

/** Every file begins with a comment that has the build's eight-digit mark. */
function link(module: number): string {
  const name = 'spindown.' + 'MODULE_NAMES'.split(' ')[module];
  const text = require('Storage').read(name);
  if (!text || text.slice(2, 10) !== 'BUILD_ID')
    throw new Error('the module ' + name + ' is missing or from another build: flash it');
  return (moduleTexts[module] = text);
}
