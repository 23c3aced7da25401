// The machine code at the end of the firmware's file. Espruino ends a comment at a NUL and the whole
// program at the next, so it never reads what follows. A board runs it from there, out of flash.

export const END_OF_PROGRAM = '//\0\0';
/** What firmware/espruino/overlays.ts has until the appendix's place is known. */
const PLACEHOLDER = '$APPENDIX';
const TEXT_BEGINS = 'function $overlays(){';

export function withAppendix(program: string, code?: Buffer): string {
  if (!code) return program.replaceAll(PLACEHOLDER, '0');
  // Instructions lie at even addresses, and so does the start of a file.
  const text = (program.length % 2 ? `${program} ` : program) + END_OF_PROGRAM;
  const offset = text.length - text.indexOf(TEXT_BEGINS) - TEXT_BEGINS.length;
  const filled = text.replaceAll(PLACEHOLDER, `${offset}`.padEnd(PLACEHOLDER.length));
  return filled + code.toString('latin1');
}

/** The JavaScript of a file. */
export function programOf(file: string): string {
  return file.split(END_OF_PROGRAM)[0];
}

export function appendixOffset(file: string): number {
  return programOf(file).length + END_OF_PROGRAM.length;
}
