// Appends a reading to log.csv every ten seconds, across reboots, and lets the disk and the board sleep.
//   spindown run examples/logger.ts --save
//   spindown cp disk:log.csv .
import disk, { type FileError } from 'spindown';

const LOG = 'log.csv';
const PERIOD_SECONDS = 10;

await disk.commit(); // After a power-up, this waits until the firmware has looked into the FRAM.

// With an FRAM every line is made safe at once, and the disk starts twice a day.
const hasFram = disk.status().fram?.state === 'ready';
// Without one, the disk starts when a line has waited for ten minutes: 144 times a day, which a drive
// stands for over five years. It is also the most that a power cut can lose.
disk.set('dirty_expire_centisecs', 60_000, true);

// Off USB, an Espruino Pico then takes 0.02 mA between lines instead of 11. Not every board has it.
if (typeof setDeepSleep === 'function') setDeepSleep(true);

const files = disk.use('files');

function measure(): number {
  return 20 + 5 * Math.sin(getTime() / 600); // Your sensor goes here.
}

async function log(): Promise<void> {
  const line = `${new Date().toISOString()},${measure().toFixed(2)}\n`;
  try {
    await files.appendFile(LOG, line);
    if (hasFram) await disk.commit();
    print(line.trim());
  } catch (error) {
    print(`not logged: ${(error as FileError).message}`);
  }
}

log();
setInterval(log, PERIOD_SECONDS * 1000);
