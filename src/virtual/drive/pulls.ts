// The current that the board and the latch draw by holding lines against the adapter's pull resistors.
import { Latch } from '../../../firmware/board/boards.js';

/** The board's side of the adapter. A pin that the board does not drive is at its pull's level. */
export interface Lines {
  data: number;
  /** Which of the data lines the board drives. */
  driven: number;
  read: boolean;
  write: boolean;
  latch: boolean;
  supplyOff: boolean;
}

const LOGIC_VOLTS = 3.3;
const DRIVE_VOLTS = 5;
const PULL_OHMS = 10e3;
const STROBE_PULL_OHMS = 4.7e3;
/** The strong pull on SUPPLY_OFF goes off with the drive. */
const SUPPLY_PULL_OHMS = 1e6;
/** DD7 is pulled down, and the other data lines up. */
const DATA_PULLED = 0xff7f;
const LATCHED = ['DA0', 'DA1', 'DA2', 'CS0-', 'CS1-', 'RESET-'];

/** By the names of the lines that carry any. `latched` is the latch's content. */
export function pullAmps(lines: Lines, latched: number): Record<string, number> {
  const amps: Record<string, number> = {};
  const draw = (line: string, held: unknown, volts = LOGIC_VOLTS, ohms = PULL_OHMS): void => {
    if (held) amps[line] = (amps[line] ?? 0) + volts / ohms;
  };
  const opposed = (lines.data ^ DATA_PULLED) & lines.driven;
  for (let bit = 0; bit < 16; bit++) draw(`DD${bit}`, (opposed >> bit) & 1);
  draw('LATCH_CLK', lines.latch);
  draw('SUPPLY_OFF', lines.supplyOff, LOGIC_VOLTS, SUPPLY_PULL_OHMS);

  // The control lines have pull-ups to the drive's supply too, behind the bus switches.
  const connected = !lines.supplyOff && !(latched & Latch.ISOLATE);
  draw('CONNECT-', connected);
  for (const [bit, line] of LATCHED.entries())
    draw(line, connected && !((latched >> bit) & 1), DRIVE_VOLTS);
  for (const [line, high] of Object.entries({ 'DIOR-': lines.read, 'DIOW-': lines.write })) {
    draw(line, !high, LOGIC_VOLTS, STROBE_PULL_OHMS);
    draw(line, !high && connected, DRIVE_VOLTS);
  }
  return amps;
}
