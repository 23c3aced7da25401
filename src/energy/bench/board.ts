// Borrows a board for a measurement, and gives it back as it was.
import type { MeteredStatus } from '../../../firmware/bench.js';
import type { Value } from '../../../firmware/settings.js';
import type { Settings } from '../../../firmware/spindown.js';
import { UserError } from '../../common/errors.js';
import { notice } from '../../common/terminal.js';
import { call } from '../../link/encode.js';
import type { Link } from '../../link/link.js';
import type { Basis } from './log.js';
import { Session } from './session.js';

export const METERS = ['ina226', 'ina219', 'external'] as const;
export type MeterChoice = (typeof METERS)[number];

export interface Loan {
  /** By default the board's setting or, if that is off, the adapter's chip. */
  meter?: MeterChoice;
  settings: Partial<Settings>;
  /** The largest request to be made. */
  sectors: number;
}

export interface Borrowed {
  session: Session;
  basis: Basis;
  meter: MeterChoice;
  /** At the start, with the loan's settings in force. */
  status: MeteredStatus;
  settings: Settings;
  set(name: keyof Settings, value: Value): Promise<void>;
}

/** The serial number of `sim`'s drive, which ends its name. */
const VIRTUAL_DRIVE = / V0001$/;

export function statusOf(link: Link): Promise<MeteredStatus> {
  return link.evaluate('spindown.status()');
}

function checkReady(status: MeteredStatus, meter: MeterChoice): void {
  if (!status.sectors) {
    throw new UserError(`the board has found no drive (${status.last_error ?? 'not yet'})`);
  }
  const missing = status.warnings.find((warning) => warning.startsWith(`no ${meter} answers`));
  if (!missing) return;
  throw new UserError(`${missing}: check its wiring, or choose another with --meter`);
}

/** No setting is saved, so a reset restores them too. */
export async function borrow<T>(
  link: Link,
  loan: Loan,
  work: (board: Borrowed) => Promise<T>,
): Promise<T> {
  // It waits for a board that is still looking for its drive, and leaves nothing dirty.
  await link.evaluate('spindown.sync()', 120);
  const before = await link.evaluate<Settings>('spindown.get()');
  const inForce: Record<string, Value> = { ...before };
  const set = async (name: string, value: Value): Promise<void> => {
    if (inForce[name] === value) return;
    await link.evaluate(call('spindown.set', name, value, true));
    inForce[name] = value;
  };
  const chip = loan.settings.meter ?? before.meter;
  const meter = loan.meter ?? (chip === 'off' ? 'ina226' : chip);
  const settings = { ...loan.settings, meter: meter === 'external' ? ('off' as const) : meter };
  let session: Session | undefined;
  try {
    for (const [name, value] of Object.entries(settings)) await set(name, value);
    const status = await statusOf(link);
    checkReady(status, meter);
    const basis = VIRTUAL_DRIVE.test(status.drive) ? 'emulated' : 'measured';
    session = await Session.open(link, loan.sectors);
    return await work({ session, basis, meter, status, settings: { ...before, ...settings }, set });
  } finally {
    // One that fails, as a larger cache can, is no reason to leave the others.
    const faults: Error[] = [];
    const note = (error: Error): void => void faults.push(error);
    await session?.close().catch(note);
    for (const [name, value] of Object.entries(before)) await set(name, value).catch(note);
    if (faults.length)
      notice(`not all settings were restored (${faults[0].message}); reset the board`);
  }
}
