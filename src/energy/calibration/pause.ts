// Keeps a board's saved program off the disk for the length of a calibration.
import type { Settings } from '../../../firmware/spindown.js';
import { PROGRAM_FILE } from '../../formats/firmware-files.js';
import { call } from '../../link/encode.js';
import { startPrograms, stopAndReset } from '../../link/flash/restart.js';
import { STORAGE } from '../../link/flash/upload.js';
import type { Link } from '../../link/link.js';

const LOOKOUT = 'global.spindownLookout';
const LOOKOUT_MS = 30_000;

export function hasSavedProgram(link: Link): Promise<boolean> {
  return link.evaluate(`!!${call(`${STORAGE}.read`, PROGRAM_FILE)}`);
}

/** Restarts the board without the program but with its present settings, and afterwards as at power-up. */
export async function withProgramPaused<T>(link: Link, work: () => Promise<T>): Promise<T> {
  const settings = await link.evaluate<Settings>('spindown.get()');
  await stopAndReset(link, '0', { keepSpinning: true });
  try {
    const saved = await link.evaluate<Settings>('spindown.get()');
    for (const [name, value] of Object.entries(settings))
      if (saved[name as keyof Settings] !== value)
        await link.evaluate(call('spindown.set', name, value, true));
    return await work();
  } finally {
    if (link.connected) await startPrograms(link);
  }
}

/** Within a loan of the board. Should the host go away, the end of the loan starts the program again. */
export async function resumingIfAbandoned<T>(link: Link, work: () => Promise<T>): Promise<T> {
  const onLoan = 'spindown.status().warnings.join().indexOf("has borrowed") >= 0';
  await link.evaluate(
    `void (${LOOKOUT} = setInterval(() => ${onLoan} || spindown.sync().then(() => load()), ${LOOKOUT_MS}))`,
  );
  try {
    return await work();
  } finally {
    if (link.connected) await link.evaluate(`clearInterval(${LOOKOUT})`);
  }
}
