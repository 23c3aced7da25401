// `status()`: the state of every layer, under the names that users know.
import { drive } from '../ata/drive.js';
import { dirtySectors } from '../cache/size.js';
import { now } from '../espruino/clock.js';
import { Line } from '../kernel/cache.js';
import { countLines } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { projectedLifeYears, wearsOut } from '../power/life.js';
import * as power from '../power/mode.js';
import { retries } from '../power/recovery.js';
import { newPowerMode } from '../power/task.js';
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
  // There is no room here for the whole advice: src/energy/wear-advice.ts has it.
  const warning = wearsOut(life)
    ? 'the drive will last ' +
      life.toFixed(1) +
      ' years; see ' +
      ((power.spinUps.writeback as number) * 2 > spinUps
        ? 'dirty_expire_centisecs'
        : 'spindown status')
    : [];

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
    seconds: seconds,
    spin_ups: Object.assign({}, power.spinUps),
    projected_life_years: life,
    dirty_sectors: dirtySectors(),
    failed_sectors: kernel(countLines, Line.Failed, 0),
    drive: drive.name,
    sectors: drive.sectors,
    pio_mode: drive.pioMode,
    retries: retries,
    last_error: lastError,
    warnings: bootWarnings.concat(warning as string[]),
  };
  emit('status', all);
  return all;
}
