// The log of a bench or a calibration: what the board did when, to line a capture up with.
import { writeFile } from 'node:fs/promises';
import { z } from 'zod';
import { BadInput, count } from '../../formats/text/errors.js';
import { type LineParser, parseFile } from '../../formats/text/lines.js';

const VERSION = 1;
const MAX_CHARACTERS = 100_000_000;

const seconds = z.number().min(0).max(1e10);
const span = { from: seconds, to: seconds };
const ordered = ({ from, to }: { from: number; to: number }): boolean => from <= to;
const rising = (times: number[]): boolean => times.every((t, i) => i === 0 || times[i - 1] <= t);

/** Times are the board's uptime in seconds. */
const common = {
  /** `emulated` on `sim`. */
  basis: z.enum(['measured', 'emulated']),
  drive: z.string(),
  modes: z
    .array(z.object({ seconds, mode: z.enum(['starting', 'running', 'standby', 'off']) }))
    .refine((changes) => rising(changes.map((change) => change.seconds)), 'is out of order'),
  /** When each stop began. */
  stops: z.array(seconds).refine(rising, 'is out of order'),
};

const BenchLog = z.object({
  kind: z.literal('bench'),
  ...common,
  trace: z.string(),
  /** The profile that the predictions are for. */
  profile: z.string(),
  runs: z.array(
    z
      .object({ policy: z.string(), ...span, predictedJoules: z.number().nullable() })
      .refine(ordered, 'ends before it begins'),
  ),
});

const CalibrationLog = z.object({
  kind: z.literal('calibration'),
  ...common,
  sectors: z.int().positive(),
  ratedCycles: z.int().positive(),
  /** Reads, one after another. */
  bursts: z.array(
    z.object({ ...span, reads: z.int().positive() }).refine(ordered, 'ends before it begins'),
  ),
  endSeconds: seconds,
});

const Log = z.discriminatedUnion('kind', [BenchLog, CalibrationLog]);

export type BenchLog = z.infer<typeof BenchLog>;
export type CalibrationLog = z.infer<typeof CalibrationLog>;
export type Log = z.infer<typeof Log>;
export type Basis = Log['basis'];

export function writeLog(path: string, log: Log): Promise<void> {
  const short = (_key: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toFixed(6)) : value;
  return writeFile(path, `${JSON.stringify({ version: VERSION, ...log }, short, 2)}\n`);
}

export function readLog<Kind extends Log['kind']>(
  path: string,
  kind: Kind,
): Promise<Extract<Log, { kind: Kind }>> {
  return parseFile(path, (): LineParser<Extract<Log, { kind: Kind }>> => {
    let text = '';
    return {
      line(line): void {
        text += `${line}\n`;
        if (text.length <= MAX_CHARACTERS) return;
        throw new BadInput(`the file is over the limit of ${count(MAX_CHARACTERS, 'character')}`);
      },
      end: () => toLog(text, kind) as Extract<Log, { kind: Kind }>,
    };
  });
}

function toLog(text: string, kind: Log['kind']): Log {
  const command = kind === 'bench' ? 'bench' : 'calibrate';
  const other = `this is not a log that "spindown ${command} --log" wrote`;
  let json: { version?: unknown; kind?: unknown } | null;
  try {
    json = JSON.parse(text);
  } catch {
    throw new BadInput(`${other}: it is not whole JSON`);
  }
  if (typeof json?.version === 'number' && json.version > VERSION) {
    throw new BadInput(`the log's version is newer than ${VERSION}, which this spindown reads`);
  }
  if (json?.version !== VERSION || json.kind !== kind) throw new BadInput(other);
  const result = Log.safeParse(json);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new BadInput(`the log is damaged at ${z.core.toDotPath(path)}: ${message}`);
}
