// Takes the drive through its modes, on the board's clock.
import type { Settings } from '../../../firmware/spindown.js';
import { UserError } from '../../common/errors.js';
import { Progress } from '../../common/progress.js';
import { seededRandom } from '../../common/random.js';
import { sum } from '../../common/statistics.js';
import { notice } from '../../common/terminal.js';
import { BoardError, type Link } from '../../link/link.js';
import { type Borrowed, borrow, type MeterChoice } from '../bench/board.js';
import { announce } from '../bench/estimate.js';
import type { CalibrationLog } from '../bench/log.js';
import { meterFaults } from '../bench/result.js';
import { Playback } from '../bench/session.js';
import { cutSupply, mark, readSector, type Step, standby } from '../bench/steps.js';
import type { Totals } from '../bench/totals.js';
import type { EnergyCurve } from '../curve.js';
import { hasSavedProgram, resumingIfAbandoned, withProgramPaused } from './pause.js';

export interface CycleOptions {
  cycles: number;
  idleSeconds: number;
  /** Whether to cut the supply too, as often as there are cycles. */
  powerUp: boolean;
  meter?: MeterChoice;
  shuntOhms?: number;
  signal?: AbortSignal;
}

export interface Cycled {
  log: CalibrationLog;
  meter: MeterChoice;
  /** Empty with an external meter. */
  curve: EnergyCurve;
  finished: boolean;
}

export const STANDBY_SECONDS = 20;
const OFF_SECONDS = 8;
const AFTER_POWER_UP_SECONDS = 4;
const BURSTS = 3;
const BURST_READS = 100;
const BURST_GAP_SECONDS = 3;
/** For the estimate alone. */
const USUAL_START_SECONDS = 3;

/** Nothing in the firmware may start or stop the disk meanwhile. */
const HANDS_OFF: Partial<Settings> = {
  policy: 'always-on',
  power_off: 'off',
  max_spin_ups_per_day: 0,
  read_ahead: 0,
};

function script({ cycles, idleSeconds, powerUp }: CycleOptions, sectors: number): Step[] {
  // All over the disk, so that the drive's own cache serves none.
  const random = seededRandom(1);
  const read = (seconds = 0): Step => readSector(Math.floor(random() * sectors), seconds);
  const times = (count: number, steps: () => Step[]): Step[] =>
    Array.from({ length: count }, steps).flat();
  const stopAfter = (seconds: number): Step[] => [mark(seconds), standby(), mark(STANDBY_SECONDS)];
  return [
    read(),
    mark(),
    ...times(BURSTS, () => [
      mark(BURST_GAP_SECONDS),
      ...times(BURST_READS, () => [read()]),
      mark(),
    ]),
    ...stopAfter(BURST_GAP_SECONDS),
    ...times(cycles, () => [read(), mark(), ...stopAfter(idleSeconds)]),
    ...times(powerUp ? cycles : 0, () => [
      cutSupply(),
      mark(OFF_SECONDS),
      read(),
      mark(),
      ...stopAfter(AFTER_POWER_UP_SECONDS),
    ]),
    // The meter's last word on the last standby.
    mark(3),
  ];
}

/** For each mark, whether the steps since the one before leave the medium alone. */
function quietMarks(steps: Step[]): boolean[] {
  const is = (step: Step, like: Step): boolean => step[1] === like[1];
  return steps.flatMap((step, i) => (is(step, mark()) ? !is(steps[i - 1], readSector(0)) : []));
}

class Disturbed extends UserError {
  constructor() {
    super("the board's program used the disk meanwhile: stop it with reset() first");
  }
}

/** Ends a calibration that can only give wrong figures, before it wears the drive further. */
function check(marks: Totals[], quiet: boolean[]): void {
  const [fault] = meterFaults(marks[0]?.meter, marks.at(-1)?.meter);
  if (fault) throw new UserError(fault);
  if (marks.some((totals, i) => quiet[i] && totals.lastAccess !== marks[i - 1].lastAccess)) {
    throw new Disturbed();
  }
}

async function cycle(board: Borrowed, options: CycleOptions): Promise<Cycled> {
  const { session, status } = board;
  // With it, a program's writes would be no accesses, and could spoil a cycle unseen.
  if (status.fram) await board.set('fram', 'off');
  const { journal } = session;
  const steps = script(options, status.sectors);
  const starts = options.cycles * (options.powerUp ? 2 : 1) + 1 - status.power_mode;
  const seconds = sum(steps.map(([wait]) => wait)) + (starts + BURSTS) * USUAL_START_SECONDS;
  announce(board, seconds, starts);

  const playback = new Playback();
  const { marks } = playback;
  const quiet = quietMarks(steps);
  const progress = new Progress('Calibrating');
  const onLook = (uptime: number): void => {
    check(marks, quiet);
    progress.update(Math.min(1, (uptime - session.openedAt) / seconds));
  };
  await session
    .play(steps, playback, { signal: options.signal, onLook })
    .finally(() => progress.finish())
    .catch((error) => {
      // The cycles so far are good, and have cost the drive their wear.
      if (!(error instanceof BoardError)) throw error;
      notice(error.message);
    });
  journal.energy.holes.push(...journal.gaps);

  const bursts = Array.from({ length: BURSTS }, (_, i) => marks.slice(1 + 2 * i, 3 + 2 * i))
    .filter((ends) => ends.length === 2)
    .map(([from, to]) => ({ from: from.uptime, to: to.lastAccess, reads: BURST_READS }));
  const log: CalibrationLog = {
    kind: 'calibration',
    basis: board.basis,
    drive: status.drive,
    sectors: status.sectors,
    ratedCycles: board.settings.rated_cycles,
    bursts,
    endSeconds: playback.finished ? marks[marks.length - 1].uptime : session.uptime,
    modes: journal.modes,
    stops: journal.stops,
  };
  return { log, meter: board.meter, curve: journal.energy, finished: playback.finished };
}

/** A program that is in the way is paused if it is a saved one. One in RAM would be lost by that. */
export async function runCycles(link: Link, options: CycleOptions): Promise<Cycled> {
  const { meter, shuntOhms } = options;
  const settings = shuntOhms ? { ...HANDS_OFF, shunt: shuntOhms } : HANDS_OFF;
  const loan = { meter, settings, sectors: 1 };
  try {
    return await borrow(link, loan, (board) => cycle(board, options));
  } catch (error) {
    if (!(error instanceof Disturbed && (await hasSavedProgram(link)))) throw error;
  }
  notice("the board's program uses the disk, so it is paused, and the cycles begin again");
  return withProgramPaused(link, () =>
    borrow(link, loan, (board) => resumingIfAbandoned(link, () => cycle(board, options))),
  );
}
