// Tests DD0 to DD7, which also carry the command codes. Until they are proved, any command could
// reach the drive as another, so each step uses only what the steps before it have shown to be safe.
import {
  Command,
  ControlBit,
  ErrorBit,
  Register,
  StatusBit,
} from '../../../firmware/kernel/registers.js';
import type { Bus } from './bus.js';
import {
  echoFaults,
  type Fault,
  following,
  HIGH_LINES,
  hex,
  LOW_LINES,
  linesIn,
  PATTERNS,
  swapped,
  unexplained,
} from './faults.js';

/** DRDY and DSC: the status of a drive at rest. */
const AT_REST = 0x50;
const NO_DRIVE: Fault = {
  kind: 'no-drive',
  lines: [],
  message:
    'No drive answers. Check its supply, the cable and its jumper (device 0); then the strobes, ' +
    'the latch, and DD0 to DD6 between the board and the latch.',
};

const odd = (what: string, value: number): Fault =>
  unexplained(`${what} reads ${hex(value)}: check the order of DD0 to DD7, and the latch.`);

/** The fault, if the drive's line `line` did not arrive as itself. `seen` is what did arrive. */
function expectLine(line: number, seen: number, what: string): Fault[] {
  if (seen === 1 << line) return [];
  const lines = linesIn(seen);
  return [lines.length === 1 ? swapped(line, lines[0]) : odd(what, seen)];
}

/** No single fault at the latch turns the address of Count into that of Command. */
async function checkEcho(bus: Bus): Promise<Fault[]> {
  const echoes = await bus.echo(Register.Count, PATTERNS);
  const sound = following(echoes);
  if (!sound.length) return [NO_DRIVE];
  // A register has eight bits. A high line that echoes has taken the place of a low one.
  const dead = LOW_LINES.filter((line) => !sound.includes(line));
  const intruders = HIGH_LINES.filter((line) => sound.includes(line));
  if (dead.length && dead.length === intruders.length) return [swapped(...dead, ...intruders)];
  return echoFaults(LOW_LINES, echoes);
}

function checkStatus(status: number): Fault[] {
  // A drive need not set DSC.
  if (status === AT_REST || status === StatusBit.DRDY) return [];
  if (status === AT_REST - StatusBit.DRDY) return [swapped(4, 6)];
  const moved = linesIn(status ^ AT_REST);
  return [moved.length === 2 && status & AT_REST ? swapped(...moved) : odd('The status', status)];
}

/** The line that resets the drive is its DD2, and the one that then rises is its DD7. */
async function checkSoftReset(bus: Bus, atRest: number): Promise<Fault[]> {
  for (const line of [2, 1, 3, 5, 7]) {
    await bus.write(Register.Control, 1 << line);
    await bus.settle();
    const status = await bus.read(Register.AlternateStatus);
    await bus.write(Register.Control, 0);
    if (status === atRest) continue;
    await bus.ready();
    if (1 << line !== ControlBit.SRST) return [swapped(2, line)];
    return status & StatusBit.BSY ? [] : expectLine(7, status & ~atRest, 'The busy status');
  }
  return [unexplained('The drive ignores a soft reset: check CS1- and DA0 to DA2.')];
}

/**
 * That leaves DD1, DD3 and DD5. As a command, one of them alone is 02 (reserved), 08 (for ATAPI
 * only) or 20: READ SECTORS, of the first sector after a reset. Its DRQ then shows DD3.
 */
async function checkRead(bus: Bus, atRest: number): Promise<Fault[]> {
  for (const line of [5, 1, 3]) {
    const status = await bus.command(1 << line);
    const aborted =
      status === undefined ||
      (status & StatusBit.ERR && (await bus.read(Register.Error)) === ErrorBit.ABRT);
    await bus.reset();
    if (aborted) continue;
    if (1 << line !== Command.ReadSectors) return [swapped(5, line)];
    // With a bad first sector DD1 and DD3 stay in doubt; at worst IDENTIFY arrives as SLEEP.
    return status & StatusBit.ERR ? [] : expectLine(3, status & ~atRest, 'The status of a read');
  }
  return [
    unexplained('The drive refuses to read its first sector; it may be locked by a password.'),
  ];
}

/** After this, only DD4 and DD6 can still be swapped. */
export async function checkLowByte(bus: Bus): Promise<Fault[]> {
  const status = await bus.reset();
  if (status === undefined)
    return [{ ...NO_DRIVE, message: `${NO_DRIVE.message} Or it stays busy.` }];
  // A reset leaves 1 here.
  const signature = await bus.read(Register.Count);
  const steps = [
    () => checkEcho(bus),
    () => expectLine(0, signature, 'After a reset, the sector count'),
    () => checkStatus(status),
    () => checkSoftReset(bus, status),
    () => checkRead(bus, status),
  ];
  for (const step of steps) {
    const faults = await step();
    if (faults.length) return faults;
  }
  return [];
}
