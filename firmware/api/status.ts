import { drive } from '../ata/command.js';
import * as table from '../cache/size.js';
import { now } from '../espruino/clock.js';
import { projectedLifeYears, wearWarning } from '../power/life.js';
import * as power from '../power/task.js';
import { emit, lastError } from '../runtime/events.js';
import { settings } from '../settings/table.js';
import type { Cause, Status } from '../spindown.js';
import { bootWarnings } from './configuration.js';

export function status(): Status {
  const times = power.times;
  const uptime = now();
  const seconds = Object.assign({}, power.seconds);
  seconds[power.mode] += uptime - power.since;
  let spinUps = 0;
  Object.keys(power.spinUps).forEach((cause) => {
    spinUps += power.spinUps[cause as Cause] as number;
  });
  const life = uptime < 3600 ? null : projectedLifeYears(spinUps, uptime, settings.rated_cycles);
  const warning = wearWarning(life);
  const asked = power.request !== power.Request.NoChange || power.known;

  const all: Status = {
    uptime: uptime,
    policy: settings.policy,
    break_even_period: times.breakEven,
    last_access: times.lastAccess,
    first_access: isNaN(times.firstAccess) ? null : times.firstAccess,
    busy_period: isNaN(times.busyPeriod) ? null : times.busyPeriod,
    power_mode: power.mode === 'running' ? 1 : 0,
    new_power_mode: asked ? power.request : power.Request.Changed,
    mode: power.mode,
    seconds: seconds,
    spin_ups: Object.assign({}, power.spinUps),
    projected_life_years: life,
    dirty_sectors: table.dirty(),
    failed_sectors: table.countFailed(),
    drive: drive.name,
    sectors: drive.sectors,
    pio_mode: drive.pioMode,
    retries: power.retries,
    last_error: lastError,
    warnings: bootWarnings.concat(warning ? [warning] : []),
  };
  emit('status', all);
  return all;
}
