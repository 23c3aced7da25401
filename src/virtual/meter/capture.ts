// Saves the virtual drive's supply as an external meter would, for trying the bench without one.
import { openSync, writeSync } from 'node:fs';
import { notice } from '../../common/terminal.js';
import { EMULATED_MARK } from '../../formats/captures/preamble.js';
import type { VirtualDrive } from '../drive/drive.js';
import { SUPPLY_VOLTS } from './supply.js';

const ROW_SECONDS = 0.04;
/** About 200 MB. A fast simulation that is left running would fill the disk. */
const MOST_ROWS = 10_000_000;
const WRITE_ROWS = 4096;
const WRITE_MS = 100;

/** Writes until the process ends. Each row is the mean over its time. */
export function captureSupply({ spindle, clock }: VirtualDrive, path: string): void {
  const file = openSync(path, 'w');
  const lines = [`${EMULATED_MARK}\n`, 'Time (s),Current (mA),Voltage (V)\n'];
  const flush = (): void => void writeSync(file, lines.splice(0).join(''));
  spindle.stateAt(clock.seconds);
  const origin = clock.seconds;
  let rows = 0;
  let joules = 0;

  spindle.listeners.push((_state, from, to, watts) => {
    let at = from;
    while (rows < MOST_ROWS && origin + (rows + 1) * ROW_SECONDS <= to) {
      const end = origin + ++rows * ROW_SECONDS;
      const milliamperes = (1000 * (joules + (end - at) * watts)) / ROW_SECONDS / SUPPLY_VOLTS;
      const line = `${(rows * ROW_SECONDS).toFixed(2)},${milliamperes.toFixed(2)},${SUPPLY_VOLTS}\n`;
      if (lines.push(line) >= WRITE_ROWS) flush();
      if (rows === MOST_ROWS) notice(`${path} is full, and the capture has ended`);
      [at, joules] = [end, 0];
    }
    joules += (to - at) * watts;
  });
  setInterval(() => {
    spindle.stateAt(clock.seconds);
    flush();
  }, WRITE_MS).unref();
}
