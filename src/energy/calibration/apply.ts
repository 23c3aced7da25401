import { UserError } from '../../common/errors.js';
import type { DriveProfile } from '../../formats/drive.js';
import { quote } from '../../formats/text/errors.js';
import { saveSetting } from '../../link/flash/saved-settings.js';
import type { Link } from '../../link/link.js';
import { statusOf } from '../bench/board.js';
import { settingsFor } from '../replay/replay.js';
import type { Profile } from './calibration.js';

/** Saves the break-even times that were measured in the board's settings, and returns them. */
export async function apply(link: Link, profile: Profile): Promise<Record<string, number>> {
  const { drive } = await statusOf(link);
  if (drive !== profile.name) {
    throw new UserError(
      `nothing was set: the board has the drive ${quote(drive)}, and not ${quote(profile.name)}`,
    );
  }
  const { break_even_period, power_off_break_even } = settingsFor(profile as DriveProfile);
  const measured = { break_even_period, ...(profile.powerUpJoules && { power_off_break_even }) };
  const applied: Record<string, number> = {};
  for (const [name, seconds] of Object.entries(measured)) {
    applied[name] = Number(seconds?.toPrecision(4));
    await saveSetting(link, name, applied[name]);
  }
  return applied;
}
