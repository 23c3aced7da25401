// Puts each short compiled function that is called from one place only into that place.
import { RETURN, SAVE, shortened } from './peephole.js';

/** A longer one costs more than it saves, since the caller's branches no longer reach past it. */
const MOST_LINES = 32;

/** A function's lines without its label, to be run through instead of called. */
function unwrapped(name: string, lines: string[]): string[] {
  const body = lines.slice(2).map((line) => (line === RETURN ? `b ${name}_end` : line));
  const saves = body.some((line) => /\br[4-6]\b/.test(line));
  return [
    ...(saves ? ['push {r4-r6}'] : []),
    ...body,
    `${name}_end:`,
    ...(saves ? ['pop {r4-r6}'] : []),
  ];
}

/** Each function begins with its label. The `entries` are also called from outside. */
export function withoutSingleCalls(functions: string[][], entries: string[]): string[][] {
  const byName = new Map(functions.map((lines) => [lines[0].slice(0, -1), lines]));
  for (const [name, lines] of byName) {
    const call = `bl ${name}`;
    const callers = [...byName].flatMap(([caller, own]) =>
      own.flatMap((line) => (line === call ? caller : [])),
    );
    const hasFrame = lines[1] !== SAVE || lines[2].startsWith('sub sp');
    if (
      callers.length !== 1 ||
      callers[0] === name ||
      hasFrame ||
      lines.length > MOST_LINES ||
      entries.includes(name)
    )
      continue;
    const caller = byName.get(callers[0]) as string[];
    byName.set(
      callers[0],
      shortened(caller.flatMap((line) => (line === call ? unwrapped(name, lines) : line))),
    );
    byName.delete(name);
  }
  return [...byName.values()];
}
