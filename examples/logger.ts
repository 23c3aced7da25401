// Appends a reading to log.csv every ten seconds, across reboots, and lets the disk sleep.
//   spindown run examples/logger.ts --save
//   spindown cp disk:log.csv .
import disk, { type FileError } from 'spindown';

const LOG = 'log.csv';
const PERIOD_SECONDS = 10;

// The disk starts only when a line has waited for ten minutes: 144 times a day, which a drive stands
// for over five years. It is also the most that a power cut can lose.
disk.set('dirty_expire_centisecs', 60_000, true);
// Ten minutes of lines are four sectors. An Espruino Pico needs the rest of the memory for files.
// The cache shrinks at once only if the firmware has nothing to do.
await disk.sync();
disk.set('cache_sectors', 16, true);

const files = disk.use('files');

function measure(): number {
  return 20 + 5 * Math.sin(getTime() / 600); // Your sensor goes here.
}

async function log(): Promise<void> {
  const line = `${new Date().toISOString()},${measure().toFixed(2)}\n`;
  try {
    await files.appendFile(LOG, line);
    print(line.trim());
  } catch (error) {
    print(`not logged: ${(error as FileError).message}`);
  }
}

log();
setInterval(log, PERIOD_SECONDS * 1000);
