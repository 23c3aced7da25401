// Plays a trace on a board under each policy in turn.
import type { PolicyName, Settings } from '../../../firmware/spindown.js';
import { UserError } from '../../common/errors.js';
import { Progress } from '../../common/progress.js';
import { sum } from '../../common/statistics.js';
import { duration, notice } from '../../common/terminal.js';
import { breakEvenSeconds, type DriveProfile } from '../../formats/drive.js';
import { LARGEST_REQUEST_SECTORS } from '../../formats/traces/fit.js';
import type { Trace } from '../../formats/traces/trace.js';
import type { Link } from '../../link/link.js';
import { type ReplayOptions, replay } from '../replay/replay.js';
import type { Result } from '../replay/result.js';
import { type Borrowed, borrow, type MeterChoice } from './board.js';
import { announce } from './estimate.js';
import type { BenchLog } from './log.js';
import { confine, type SectorRange } from './plan.js';
import type { Journal } from './recording.js';
import { between, type RunResult } from './result.js';
import { Playback } from './session.js';
import { commit, mark, readSector, request, type Step, standby, sync } from './steps.js';

export interface BenchOptions {
  policies: string[];
  profile: DriveProfile;
  settings?: Partial<Settings>;
  meter?: MeterChoice;
  overwrite?: SectorRange;
  signal?: AbortSignal;
  /** Listeners for a policy's prediction. */
  watchModel?: (policy: string) => Pick<ReplayOptions, 'onSegment'>;
}

export interface Bench {
  meter: MeterChoice;
  /** As it was played. */
  trace: Trace;
  settings: Settings;
  framKib: number;
  profile: DriveProfile;
  results: RunResult[];
  /** Modelled, for each policy and then for the oracle. */
  predictions: Result[];
  log: BenchLog;
  journal: Journal;
  /** What ended it early, other than the signal. */
  failure?: UserError;
}

/** Long enough for the spindle to stand still, so that the start shows clearly in a capture. */
const REST_SECONDS = 10;
const SETTLE_SECONDS = 0.5;
/** On a slow host, which tells the board nothing while it predicts. */
const REPLAY_SECONDS_PER_REQUEST = 1e-3;
/** Less than this is lost among the delays of a spin-up. */
const NOTABLE_LATE_SECONDS = 0.1;

/** Leaves every run the same drive, just started, and gives a capture an edge to be lined up by. */
const RESTART: Step[] = [
  sync(),
  standby(),
  mark(),
  readSector(0, REST_SECONDS),
  mark(),
  mark(SETTLE_SECONDS),
];
/** The last of its marks, at which a run begins. */
const BEGINNING = 2;

export function bench(link: Link, source: Trace, options: BenchOptions): Promise<Bench> {
  const { policies, meter, settings = {}, overwrite, signal } = options;
  const largest = source.requests.reduce((most, { sectors }) => Math.max(most, sectors), 1);
  const loan = { meter, settings, sectors: Math.min(largest, LARGEST_REQUEST_SECTORS) };
  return borrow(link, loan, async (board) => {
    const { session, status } = board;
    const driveSectors = status.sectors;
    const trace = confine(source, { driveSectors, requestSectors: session.sectors, overwrite });
    trace.notices.forEach(notice);
    const profile = { ...options.profile, sectors: driveSectors };
    // A policy whose module the board lacks should fail now, and not after hours.
    for (const policy of policies) await board.set('policy', policy);
    await takeUpCacheSize(board);
    await session.hold(trace.requests.length * (policies.length + 1) * REPLAY_SECONDS_PER_REQUEST);
    const predictions = predict(trace, { ...options, profile }, board);

    const outcome = emptyBench(board, trace, profile);
    outcome.predictions.push(...predictions, replay(trace, 'oracle', { profile }));
    try {
      for (const [i, prediction] of predictions.entries()) {
        const label = `${prediction.policy} (${i + 1} of ${policies.length})`;
        if (!signal?.aborted) await run(board, outcome, { prediction, label, signal });
      }
      // A second edge tells how fast the meter's clock runs against the board's.
      await session.play(RESTART, new Playback(), { signal });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      outcome.failure = error;
    }
    return outcome;
  });
}

/** The predictions and the results' settings are for the cache that the board has room for. */
async function takeUpCacheSize({ session, settings }: Borrowed): Promise<void> {
  const sectors = await session.cacheSectors();
  if (sectors >= settings.cache_sectors) return;
  notice(
    `the board's memory leaves the cache ${sectors} of its ${settings.cache_sectors} sectors: ` +
      'the figures are for that size',
  );
  settings.cache_sectors = sectors;
}

function emptyBench(board: Borrowed, trace: Trace, profile: DriveProfile): Bench {
  const { basis, meter, settings, framKib, status } = board;
  const { journal } = board.session;
  const log: BenchLog = {
    kind: 'bench',
    basis,
    drive: status.drive,
    trace: trace.name,
    profile: profile.name,
    runs: [],
    modes: journal.modes,
    stops: journal.stops,
  };
  return { meter, trace, settings, framKib, profile, results: [], predictions: [], log, journal };
}

function predict(
  trace: Trace,
  { policies, profile, watchModel }: BenchOptions,
  board: Borrowed,
): Result[] {
  const { break_even_period: setSeconds } = board.settings;
  if (Math.abs(setSeconds / breakEvenSeconds(profile) - 1) > 0.1) {
    notice(
      `the board's break_even_period is ${duration(setSeconds)}, and that of the profile ` +
        `${profile.name} (--drive) is ${duration(breakEvenSeconds(profile))}`,
    );
  }
  const settings = { ...board.settings, meter: 'off' as const };
  const { framKib } = board;
  const predictions = policies.map((policy) =>
    replay(trace, policy, {
      profile,
      settings,
      framKib,
      onSegment: watchModel?.(policy).onSegment,
    }),
  );
  const restarts = policies.length + 1;
  announce(
    board,
    sum(predictions.map((result) => result.durationSeconds)) +
      restarts * (REST_SECONDS + profile.spinUpSeconds + SETTLE_SECONDS),
    sum(predictions.map((result) => result.spinUps)) + restarts,
  );
  return predictions;
}

/** Adds as much of one policy's run to `outcome` as there was, however it ends. */
async function run(
  board: Borrowed,
  outcome: Bench,
  { prediction, label, signal }: { prediction: Result; label: string; signal?: AbortSignal },
): Promise<void> {
  const policy = prediction.policy as PolicyName;
  await board.set('policy', policy);
  // With no write-back timer, what is dirty could stay so for ever.
  const ending = board.settings.dirty_writeback_centisecs ? [mark()] : [commit(), mark()];
  const steps = [...RESTART, ...outcome.trace.requests.map(request), ...ending];
  const playback = new Playback();
  const progress = new Progress(label);
  const onLook = (uptime: number): void => {
    const seconds = uptime - (playback.marks[BEGINNING]?.uptime ?? uptime);
    progress.update(Math.min(1, seconds / prediction.durationSeconds));
  };
  try {
    await board.session.play(steps, playback, { signal, onLook });
  } finally {
    progress.finish();
    const { marks, finished, lateSeconds } = playback;
    const from = marks[BEGINNING];
    const to =
      from && (marks[BEGINNING + 1] ?? (await board.session.totals().catch(() => undefined)));
    if (to && to.uptime > from.uptime) {
      const predictedJoules = finished ? prediction.energyJoules : null;
      const result = { policy, complete: finished, ...between(from, to), predictedJoules };
      result.warnings.push(...(await cacheFaults(board)));
      result.warnings.push(...linkFaults(board, lateSeconds, from.uptime, to.uptime));
      outcome.results.push(result);
      outcome.log.runs.push({ policy, from: from.uptime, to: to.uptime, predictedJoules });
    }
  }
}

async function cacheFaults({ session, settings }: Borrowed): Promise<string[]> {
  const before = settings.cache_sectors;
  const after = await session.cacheSectors().catch(() => before);
  return after === before ? [] : [`the cache has changed from ${before} to ${after} sectors`];
}

function linkFaults(
  { basis, session }: Borrowed,
  lateSeconds: number,
  from: number,
  to: number,
): string[] {
  const cause = basis === 'emulated' ? "sim's --speed is too high" : 'the link fell behind';
  if (lateSeconds > NOTABLE_LATE_SECONDS)
    return [`${cause}: requests reached the board up to ${duration(lateSeconds)} late`];
  return session.journal.gaps.some((gap) => gap.from < to && gap.to > from)
    ? [`${cause}: the energy is whole, but the log and the report lack detail`]
    : [];
}
