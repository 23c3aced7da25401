// What a program prints, with the user's files and lines in place of Espruino's stack traces.
import { describePlace, type Mapped } from '../toolchain/program/places.js';

/** Espruino gives three lines for each call: this, an excerpt of the code, and a caret under it. */
const CALL = /^ {4}at (?:\S+ \()?([^\s:]*):\d+:(\d+)\)?$/;
const CARET = /^ *\^$/;
const CUT = '...';
/** The first call of the trace follows on the same line. */
const OUT_OF_MEMORY = /^OUT OF MEMORY(.*)/;
/** Espruino says this of each piece of code that it then has to abandon. */
const AFTERMATH = /^(Execution Interrupted|New interpreter error|ERROR: Ctrl-C while processing)/;

export class ProgramOutput {
  /** Whether the board has reported an error that nothing caught. */
  failed = false;

  private call: string[] = [];
  private lastPlace = '';
  private outOfMemory = false;

  /** A stored program's code begins `offset` bytes into its file. */
  constructor(
    private readonly program: Mapped,
    private readonly offset: number,
    private readonly print: (line: string) => void,
  ) {}

  take(line: string): void {
    const [, firstCall] = line.match(OUT_OF_MEMORY) ?? [];
    if (firstCall !== undefined) this.beginOutOfMemory(firstCall);
    else if (this.outOfMemory && AFTERMATH.test(line)) this.call = [];
    else if (!this.call.length && !CALL.test(line)) {
      this.failed ||= line.startsWith('Uncaught ');
      this.lastPlace = '';
      this.print(line);
    } else if (this.call.push(line) === 3) this.printCall(this.call.splice(0));
  }

  private beginOutOfMemory(firstCall: string): void {
    if (!this.outOfMemory) this.print('Out of memory: the program needs more than the board has.');
    this.failed = this.outOfMemory = true;
    this.lastPlace = '';
    this.call = CALL.test(firstCall) ? [firstCall] : [];
  }

  /** Calls within the firmware and the compiler's own functions would tell the user nothing. */
  private printCall(lines: string[]): void {
    if (!CARET.test(lines[2])) {
      if (!this.outOfMemory) lines.forEach(this.print);
      return;
    }
    const column = this.columnOf(lines);
    const found = column >= 0 && this.program.locate({ line: 1, column });
    const place = found && describePlace(found);
    if (!place || place === this.lastPlace) return;
    this.lastPlace = place;
    this.print(`    at ${place}`);
  }

  /** In RAM a column counts from the start of some function, so the excerpt has to be searched for. */
  private columnOf([call, excerpt, caret]: string[]): number {
    const [, file, column] = call.match(CALL) as string[];
    if (file) return /^(\.bootcde|program)$/.test(file) ? Number(column) - 1 - this.offset : -1;
    const skipped = excerpt.startsWith(CUT) ? CUT.length : 0;
    const text = excerpt.slice(skipped).replace(/\.\.\.$/, '');
    const { code } = this.program;
    const at = code.indexOf(text);
    return at >= 0 && at === code.lastIndexOf(text) ? at + caret.length - 1 - skipped : -1;
  }
}
