// From the phases of each cycle to a drive profile, with the spread of each figure.

import { UserError } from '../../common/errors.js';
import { deviation, mean } from '../../common/statistics.js';
import { duration, quantity } from '../../common/terminal.js';
import {
  breakEvenSeconds,
  type DriveProfile,
  powerOffBreakEvenSeconds,
} from '../../formats/drive.js';
import { count } from '../../formats/text/errors.js';
import type { State } from '../../virtual/drive/spindle.js';
import type { CalibrationLog } from '../bench/log.js';
import type { EnergyCurve, Span } from '../curve.js';
import * as phases from './phases.js';

/** The mean of the cycles, and their standard deviation if there are several. */
export interface Figure {
  value: number;
  spread: number | null;
}

export interface Figures {
  activeWatts: Figure;
  accessSeconds: Figure;
  idleLevels: { afterSeconds: number; watts: Figure }[];
  standbyWatts: Figure;
  spinDownSeconds: Figure;
  spinDownJoules: Figure;
  spinUpSeconds: Figure;
  spinUpJoules: Figure;
  breakEvenSeconds: Figure;
  /** Absent unless the supply was cut. */
  powerUpSeconds?: Figure;
  powerUpJoules?: Figure;
  powerOffBreakEvenSeconds?: Figure;
}

type PowerUp = 'powerUpSeconds' | 'powerUpJoules';
/** A profile file may leave the power-up out. */
export type Profile = Omit<DriveProfile, PowerUp> & Partial<Pick<DriveProfile, PowerUp>>;

export interface Found extends Span {
  state: State;
}

export interface Calibration {
  cycles: number;
  figures: Figures;
  profile: Profile;
  /** What was found where, in the curve's time. */
  found: Found[];
  notices: string[];
}

/** The on-board meter's step, with the interpreter's time. */
export const ON_BOARD_STEP_SECONDS = 0.085;
const COARSE_STEP_SECONDS = 0.2;
const COARSEST_STEP_SECONDS = 1.01;
/** What a cut supply may leave of the standby power, and the least that idle must be above it. */
const OFF_SHARE = 0.5;
const IDLE_FACTOR = 1.05;

function figure(values: number[], value = mean(values)): Figure {
  return { value: Number(value.toPrecision(5)), spread: deviation(values) };
}

/** The log must be in the curve's time. `stepSeconds` is how often the meter sampled. */
export function calibrate(
  curve: EnergyCurve,
  stepSeconds: number,
  log: CalibrationLog,
): Calibration {
  const notices: string[] = [];
  const step = `the meter samples every ${duration(stepSeconds)}`;
  if (stepSeconds > COARSEST_STEP_SECONDS) throw new UserError(`${step}, too seldom for a spin-up`);
  if (stepSeconds > COARSE_STEP_SECONDS) notices.push(`${step}, so the transitions are rough`);
  const trail = { curve, blurSeconds: Math.max(0.2, 2 * stepSeconds) };
  const known = ({ from, to }: Span): boolean =>
    curve.unknownSeconds({ from: from - 4, to }) < 1e-6;

  const logged = phases.cyclesOf(log);
  const all = logged.filter(known);
  const cycles = all.filter(({ cold }) => !cold);
  const bursts = log.bursts.filter(({ from, to }) => known({ from: from + 2, to: to + 2 }));
  if (all.length < logged.length) {
    notices.push(`left out ${count(logged.length - all.length, 'cycle')} with readings missing`);
  }
  if (cycles.length === 0 || bursts.length === 0) {
    throw new UserError('there are no readings of a whole cycle and a burst of reads to work from');
  }

  const { figures, access, found } = measure(trail, cycles, bursts);
  const idleSeconds = cycles[0].stop - cycles[0].ready;
  if (figures.breakEvenSeconds.value > idleSeconds) {
    notices.push(
      `the break-even time is longer than the ${duration(idleSeconds)} of idling that were ` +
        'watched, and the power may fall further in it: raise --idle',
    );
  }
  const colds = all.filter(({ cold }) => cold);
  const offWatts = mean(colds.map((cycle) => phases.wattsBefore(trail, cycle)));
  if (offWatts > OFF_SHARE * figures.standbyWatts.value) {
    notices.push(`the drive took ${quantity(offWatts, 'W')} with its supply cut: check the switch`);
  } else if (colds.length > 0) {
    const idleWatts = figures.idleLevels[0].watts.value;
    const starts = colds.map((cycle) => phases.start(trail, cycle, idleWatts, access));
    Object.assign(figures, powerUpFigures(starts, figures));
    colds.forEach(({ from }, i) => {
      found.push({ state: 'powerUp', from, to: from + starts[i].seconds });
    });
  }
  const { drive: name, sectors, ratedCycles } = log;
  const profile = { name, sectors, ...valuesOf(figures), ratedCycles };
  return { cycles: cycles.length, figures, profile, found, notices };
}

function measure(
  trail: phases.Trail,
  cycles: phases.Cycle[],
  bursts: CalibrationLog['bursts'],
): { figures: Figures; access: phases.Transition; found: Found[] } {
  const accessSeconds = mean(bursts.map(({ from, to, reads }) => (to - from) / reads));
  const spans = phases.idleSpans(trail, cycles, accessSeconds);
  const levels = spans.map((span) =>
    cycles.map(({ ready }) => phases.levelWatts(trail, ready + accessSeconds, span)),
  );
  const standbys = cycles.map((cycle) => phases.standbyWatts(trail, cycle));
  checkLevels(spans, levels.map(mean), mean(standbys));

  const idleWatts = mean(levels[0]);
  const reads = bursts.map((burst) => phases.access(trail, burst, idleWatts));
  const access = { seconds: accessSeconds, joules: mean(reads.map(({ joules }) => joules)) };
  const downs = cycles.map((cycle, i) =>
    phases.spinDown(trail, cycle, levels[spans.length - 1][i]),
  );
  const ups = cycles.map((cycle) => phases.start(trail, cycle, idleWatts, access));

  /** The figures from all cycles, or from one. */
  const from = (pick: <T>(values: T[]) => T[]): Omit<Figures, 'breakEvenSeconds'> => ({
    activeWatts: figure(reads.map(({ seconds, joules }) => Math.max(idleWatts, joules / seconds))),
    accessSeconds: figure(reads.map(({ seconds }) => seconds)),
    idleLevels: spans.map((span, i) => ({
      afterSeconds: Number(span.from.toFixed(2)),
      watts: figure(pick(levels[i])),
    })),
    standbyWatts: figure(pick(standbys)),
    spinDownSeconds: figure(pick(downs).map(({ seconds }) => seconds)),
    spinDownJoules: figure(pick(downs).map(({ joules }) => Math.max(0, joules))),
    spinUpSeconds: figure(pick(ups).map(({ seconds }) => seconds)),
    spinUpJoules: figure(pick(ups).map(({ joules }) => joules)),
  });
  const breakEven = (some: Omit<Figures, 'breakEvenSeconds'>): number =>
    breakEvenSeconds(valuesOf(some) as DriveProfile);
  const figures = from((values) => values);
  const each = cycles.map((_, i) => breakEven(from((values) => [values[i]])));
  const breakEvenFigure = figure(each, breakEven(figures));
  const found = cycles.flatMap((cycle, i) => phasesOf(cycle, ups[i], spans, downs[i]));
  return { figures: { ...figures, breakEvenSeconds: breakEvenFigure }, access, found };
}

function phasesOf(
  { from, to, ready, stop }: phases.Cycle,
  up: phases.Transition,
  levels: Span[],
  down: phases.Transition,
): Found[] {
  const edges: [State, number][] = [
    ['spinUp', from],
    ['idle', from + up.seconds],
    ...levels.slice(1).map((level): [State, number] => ['idle', ready + level.from]),
    ['spinDown', stop],
    ['standby', stop + down.seconds],
  ];
  return edges.map(([state, seconds], i) => ({
    state,
    from: seconds,
    to: edges[i + 1]?.[1] ?? to,
  }));
}

function checkLevels(spans: Span[], idleWatts: number[], standbyWatts: number): void {
  if (idleWatts[0] < 0)
    throw new UserError("the power is negative; are the meter's leads swapped?");
  const stopped = idleWatts.findIndex((watts) => !(watts > IDLE_FACTOR * Math.abs(standbyWatts)));
  if (stopped > 0) {
    throw new UserError(
      `the drive stops by itself after ${duration(spans[stopped].from)}: give a shorter --idle`,
    );
  }
  if (stopped === 0 || standbyWatts <= 0) {
    throw new UserError(
      `the meter shows ${quantity(idleWatts[0], 'W')} idle and ${quantity(standbyWatts, 'W')} ` +
        "in standby; is it in the drive's supply?",
    );
  }
}

/** A power-up holds a spin-up, so noise is not let make it the cheaper. */
function powerUpFigures(starts: phases.Transition[], figures: Figures): Partial<Figures> {
  const drive = valuesOf(figures) as DriveProfile;
  const joules = starts.map((start) => Math.max(drive.spinUpJoules, start.joules));
  return {
    powerUpSeconds: figure(starts.map(({ seconds }) => Math.max(drive.spinUpSeconds, seconds))),
    powerUpJoules: figure(joules),
    powerOffBreakEvenSeconds: figure(
      joules.map((powerUpJoules) => powerOffBreakEvenSeconds({ ...drive, powerUpJoules })),
    ),
  };
}

function valuesOf(
  figures: Omit<Figures, 'breakEvenSeconds'>,
): Omit<Profile, 'name' | 'sectors' | 'ratedCycles'> {
  const [first, ...lower] = figures.idleLevels;
  return {
    activeWatts: figures.activeWatts.value,
    accessSeconds: figures.accessSeconds.value,
    idleWatts: first.watts.value,
    idleSteps: lower.map(({ afterSeconds, watts }) => ({ afterSeconds, watts: watts.value })),
    standbyWatts: figures.standbyWatts.value,
    spinDownSeconds: figures.spinDownSeconds.value,
    spinDownJoules: figures.spinDownJoules.value,
    spinUpSeconds: figures.spinUpSeconds.value,
    spinUpJoules: figures.spinUpJoules.value,
    powerUpSeconds: figures.powerUpSeconds?.value,
    powerUpJoules: figures.powerUpJoules?.value,
  };
}
