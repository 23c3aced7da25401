// Overlays. A function's text stays in flash, but the function itself takes about seven of
// Espruino's variables, and a small board cannot spare that for all of them. So the build takes out
// every top-level function that is not marked `@resident`, and turns each use of its name into a
// call of `$`, which makes the function for as long as it is needed. That costs about a millisecond.
import { storedFile } from './stored-files.js';

/** Where Espruino keeps a function's body and scope. */
interface Internals {
  '\xFFcod': string;
  '\xFFsco'?: unknown;
}

// The build supplies these: see src/toolchain/overlays.ts.
/** Never called. Its body is the text of the core's overlays, one after the other. */
declare const $overlays: Internals;
/** Where each of them begins in that text, as 16-bit words in base 64. */
declare const $STARTS: string;
/** By number. The first is the core's, which has no name. */
declare const $MODULES: string[];
declare const $APPENDIX: number;

/** Every file begins with the line `//BUILD_ID spindown`, with eight digits that name the build. */
const enum Heading {
  IdStart = 2,
  IdEnd = 10,
  Bytes = 20,
}

/** Espruino gives a function's body, as it does a file, as a pointer into flash. */
export const coreText = $overlays['\xFFcod'];
/** How far past the start of that text the file's appendix begins, which is no JavaScript. */
export const APPENDIX_OFFSET = $APPENDIX;
const topLevelScope = $overlays['\xFFsco'];
const coreStarts = new Uint16Array(E.toUint8Array(atob($STARTS)).buffer);

/** For each module in use: its file, and where each overlay begins in that. */
const moduleFiles: string[] = [];
const moduleStarts: Uint16Array[] = [];

/** Makes an overlay of a module, or else of the core. @resident */
export function $(index: number, module?: number): unknown {
  const text = module
    ? moduleText(index, module)
    : coreText.substring(coreStarts[index], coreStarts[index + 1]);
  // biome-ignore lint/security/noGlobalEval: the text is the firmware's own
  const overlay = eval(text) as Internals;
  // It would otherwise keep this call's variables alive, and search them for every name.
  overlay['\xFFsco'] = topLevelScope;
  return overlay;
}

/** @resident */
function moduleText(index: number, module: number): string {
  const file = moduleFiles[module] || openModule(module);
  return file.substring(moduleStarts[module][index], moduleStarts[module][index + 1]);
}

function openModule(module: number): string {
  const name = 'spindown.' + $MODULES[module];
  const file = storedFile(name);
  if (!file || file.slice(Heading.IdStart, Heading.IdEnd) !== 'BUILD_ID')
    throw new Error('module ' + name + ' is missing or from another build: flash it');
  moduleStarts[module] = new Uint16Array(E.toArrayBuffer(file), Heading.Bytes);
  moduleFiles[module] = file;
  return file;
}

/** For machine code that is not where it should be, or not as it was built. */
export function misplaced(): Error {
  return new Error('spindown: store this file in flash, byte for byte');
}
