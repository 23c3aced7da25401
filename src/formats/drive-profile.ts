// Drive profiles as JSON files.
import { existsSync } from 'node:fs';
import { parse } from 'node:path';
import { z } from 'zod';
import { UserError } from '../common/errors.js';
import { type DriveProfile, REFERENCE } from './drive.js';
import { BadInput, quote } from './text/errors.js';
import { jsonParser } from './text/json.js';
import { parseFile } from './text/lines.js';
import { parseNumber } from './text/numbers.js';

const VERSION = 1;
/** Far above any disk; a figure past it was given in milliwatts or millijoules. */
const MAX_WATTS = 100;
/** Any other unknown field is refused: it may be a misspelt optional one. */
const REMARK = /^([_$]|(comment|note|remark|description|source)s?$)/i;

/** A number from 0 to `max`, also if it is written as text. */
function figure(max: number): z.ZodType<number> {
  const number = z.number({
    error: ({ input }) => {
      if (input === undefined) return 'is missing';
      return typeof input === 'string'
        ? `must be a plain number such as 1.5, not ${quote(input)}`
        : 'must be a number';
    },
  });
  const range = number.min(0, 'cannot be negative').max(max, `is over the limit of ${max}`);
  return z.preprocess((input) => (typeof input === 'string' ? fromText(input) : input), range);
}

/** `0,5` has one reading. `1,500` has two, and stays text. */
function fromText(text: string): number | string {
  const [point, comma] = [parseNumber(text.trim(), '.'), parseNumber(text.trim(), ',')];
  if (Number.isNaN(point)) return Number.isNaN(comma) ? text : comma;
  return Number.isNaN(comma) || !text.includes(',') ? point : text;
}

/** An object whose keys may come in any case, as `idle_watts` or `Idle Watts`. */
function fields<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const fold = (key: string): string => key.toLowerCase().replace(/[\s_-]/g, '');
  const known = new Map(Object.keys(shape).map((key) => [fold(key), key]));
  const object = z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `has the unknown field ${quote(issue.keys[0])}`
        : 'must be a JSON object',
  });
  return z.preprocess((input, context) => {
    if (typeof input !== 'object' || input === null || Array.isArray(input)) return input;
    const entries = new Map<string, unknown>();
    for (const [spelling, value] of Object.entries(input)) {
      const key = known.get(fold(spelling)) ?? spelling;
      if (entries.has(key)) context.addIssue(`has ${key} twice`);
      if (value !== null && !REMARK.test(key)) entries.set(key, value);
    }
    return Object.fromEntries(entries);
  }, object);
}

const watts = figure(MAX_WATTS);
const seconds = figure(300);
const joules = figure(300 * MAX_WATTS);
const whole = (max: number): z.ZodType<number> =>
  figure(max).refine(
    (value) => Number.isInteger(value) && value > 0,
    'must be a whole number above 0',
  );

const ProfileFile = fields({
  version: whole(VERSION).optional(),
  name: z.string('must be text').trim().optional(),
  sectors: whole(2 ** 48).default(REFERENCE.sectors),
  activeWatts: watts,
  accessSeconds: figure(1),
  idleWatts: watts,
  idleSteps: z.array(fields({ afterSeconds: figure(86_400), watts }), 'must be a list').default([]),
  standbyWatts: watts,
  spinDownSeconds: seconds,
  spinDownJoules: joules,
  spinUpSeconds: seconds,
  spinUpJoules: joules,
  powerUpSeconds: seconds.optional(),
  powerUpJoules: joules.optional(),
  ratedCycles: whole(1e9).default(REFERENCE.ratedCycles),
});

/** The built-in `reference`, or a profile file. */
export async function loadProfile(nameOrPath: string): Promise<DriveProfile> {
  if (nameOrPath.toLowerCase() === REFERENCE.name) return REFERENCE;
  if (!existsSync(nameOrPath)) {
    throw new UserError(
      `${quote(nameOrPath)} is neither a file nor the built-in drive "reference"`,
    );
  }
  return parseFile(nameOrPath, () => jsonParser((json) => toProfile(json, parse(nameOrPath).name)));
}

export function formatProfile(profile: DriveProfile): string {
  return `${JSON.stringify({ version: VERSION, ...profile }, null, 2)}\n`;
}

function toProfile(json: unknown, fileName: string): DriveProfile {
  const result = ProfileFile.safeParse(json);
  if (!result.success) throw new BadInput(explain(result.error.issues));
  const { version: _, ...given } = result.data;
  // Unless measured, the electronics are taken to boot as the reference drive's do.
  const bootSeconds = REFERENCE.powerUpSeconds - REFERENCE.spinUpSeconds;
  const bootJoules = REFERENCE.powerUpJoules - REFERENCE.spinUpJoules;
  const profile: DriveProfile = {
    ...given,
    name: given.name || fileName,
    powerUpSeconds: given.powerUpSeconds ?? given.spinUpSeconds + bootSeconds,
    powerUpJoules: given.powerUpJoules ?? given.spinUpJoules + bootJoules,
  };
  checkPhysics(profile);
  return profile;
}

function explain(issues: z.core.$ZodIssue[]): string {
  if (issues.some(({ path, code }) => path[0] === 'version' && code === 'too_big')) {
    return `the profile's version is newer than ${VERSION}, which this spindown reads; update it`;
  }
  return issues
    .slice(0, 10)
    .map(({ path, message }) => `${z.core.toDotPath(path) || 'the profile'} ${message}`)
    .join('; ');
}

function checkPhysics(drive: DriveProfile): void {
  type Figure = Exclude<keyof DriveProfile, 'name' | 'idleSteps'>;
  const demand = (holds: boolean, message: string): void => {
    if (!holds) throw new BadInput(message);
  };
  const atLeast = (high: Figure, low: Figure): void =>
    demand(drive[high] >= drive[low], `${high} (${drive[high]}) is below ${low} (${drive[low]})`);

  demand(drive.idleWatts > drive.standbyWatts, 'idleWatts must be above standbyWatts');
  atLeast('activeWatts', 'idleWatts');
  for (const change of ['spinDown', 'spinUp', 'powerUp'] as const) {
    demand(
      drive[`${change}Joules`] <= MAX_WATTS * drive[`${change}Seconds`],
      `${change}Joules in ${change}Seconds would take over ${MAX_WATTS} W`,
    );
  }
  demand(drive.spinUpJoules > 0, 'spinUpJoules must be above 0');
  atLeast('powerUpSeconds', 'spinUpSeconds');
  atLeast('powerUpJoules', 'spinUpJoules');
  drive.idleSteps.forEach((step, i) => {
    const before = drive.idleSteps[i - 1] ?? { afterSeconds: 0, watts: drive.idleWatts };
    const name = `idleSteps[${i}]`;
    demand(step.afterSeconds > before.afterSeconds, `${name} must begin after the level before it`);
    demand(step.watts <= before.watts, `${name}.watts is above the level before it`);
    demand(step.watts > drive.standbyWatts, `${name}.watts must be above standbyWatts`);
  });
}
