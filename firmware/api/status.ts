// `status()`: the state of every layer, under the names that users know.
import { drive } from '../ata/drive.js';
import { dirtySectors } from '../cache/size.js';
import { now } from '../espruino/clock.js';
import { countLines } from '../kernel/index.js';
import { State } from '../kernel/lines.js';
import { cacheLines, kernel } from '../kernel/link.js';
import { times } from '../power/accesses.js';
import { newPowerMode } from '../power/current.js';
import { projectedLifeYears, wearsOut } from '../power/life.js';
import { power, seconds, spinUps } from '../power/mode.js';
import { retries } from '../power/recovery.js';
import { emit, lastError } from '../runtime/events.js';
import { settings } from '../settings/table.js';
import type { Cause, Status } from '../spindown.js';
import { bootWarnings } from './configuration.js';

function totalSpinUps(): number {
  return Object.keys(spinUps).reduce((sum, cause) => sum + (spinUps[cause as Cause] as number), 0);
}

/** src/energy/wear-advice.ts has the whole advice. */
function wearWarning(years: number): string {
  const byAge = (spinUps.writeback as number) * 2 > totalSpinUps();
  const see = byAge ? 'dirty_expire_centisecs' : 'spindown status';
  return 'the drive will last ' + years.toFixed(1) + ' years; see ' + see;
}

export function status(): Status {
  const uptime = now();
  const life =
    uptime < 3600 ? null : projectedLifeYears(totalSpinUps(), uptime, settings.rated_cycles);
  const all: Status = {
    uptime: uptime,
    policy: settings.policy,
    break_even_period: times.breakEven,
    last_access: times.lastAccess,
    first_access: isNaN(times.firstAccess) ? null : times.firstAccess,
    busy_period: isNaN(times.busyPeriod) ? null : times.busyPeriod,
    power_mode: power.mode === 'running' ? 1 : 0,
    new_power_mode: newPowerMode(),
    mode: power.mode,
    seconds: Object.assign({}, seconds),
    spin_ups: Object.assign({}, spinUps),
    projected_life_years: life,
    cache_sectors: cacheLines,
    dirty_sectors: dirtySectors(),
    failed_sectors: kernel(countLines, State.Failed, 0),
    drive: drive.name,
    sectors: drive.sectors,
    pio_mode: drive.pioMode,
    retries: retries,
    last_error: lastError,
    warnings: (bootWarnings || []).slice(0),
  };
  all.seconds[power.mode] += uptime - power.since;
  if (wearsOut(life)) all.warnings.push(wearWarning(life));
  emit('status', all);
  return all;
}
