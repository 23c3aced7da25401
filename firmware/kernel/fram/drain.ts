// Empties the FRAM onto a disk that spins, by the same rules as a write-back from RAM. A run of sectors
// is one command, whose data passes through RAM a sector at a time.
import { issueFlush, issueTransfer } from '../disk.js';
import { lineAt } from '../lines.js';
import { Outcome, succeeded } from '../outcome.js';
import { resume, Transfer } from '../pio.js';
import { assert } from '../primitives.js';
import { sliceIsOver } from '../slice.js';
import { tables } from '../tables.js';
import { flushed, lastSelected, nextRun, refused, run, selectNext } from '../write-back.js';
import {
  checkFingerprint,
  forgetTransfers,
  nextUnchecked,
  noteTransfer,
  retractFingerprints,
} from './fingerprints.js';
import { drop, get } from './places.js';
import { area, hasAlert } from './state.js';

/** How much of it a request needs on the disk. In any case the disk is first compared with the fingerprints. */
export const enum Drain {
  Nothing = 0,
  Dirty = 1,
  FailedToo = 2,
}

const enum Step {
  None = 0,
  /** A sector is being read, to be compared with its fingerprint. */
  Checking = 1,
  Writing = 2,
  Flushing = 3,
  /** No command is in flight: the places of the lines that were flushed are being freed. */
  Releasing = 4,
}

const draining = {
  step: Step.None,
  /** The line whose sector waits in the area, or the one that was freed last. */
  line: 0,
};

/** Works at it for as long as the slice lasts. */
export function drain(extent: Drain): Outcome {
  if (!area.fingerprints) return Outcome.Done;
  for (;;) {
    const outcome = finishCommand();
    if (!succeeded(outcome)) return outcome;
    draining.step = followUp(extent);
    if (hasAlert()) return Outcome.Again;
    if (draining.step === Step.None) return Outcome.Done;
    if (sliceIsOver()) return Outcome.Again;
  }
}

function finishCommand(): Outcome {
  if (draining.step === Step.None || draining.step === Step.Releasing) return Outcome.Done;
  for (;;) {
    const outcome = resume(area.sector);
    if (outcome !== Outcome.Fed) return outcome;
    assert(draining.step === Step.Writing && draining.line < run.end);
    if (draining.line + 1 < run.end && !fetch(draining.line + 1)) return Outcome.Starved;
  }
}

/** Brings a line's sector into the area. One that cannot be read counts as refused. */
function fetch(line: number): boolean {
  draining.line = line;
  if (get(line, area.sector)) return true;
  refused(tables.nonVolatile);
  return false;
}

/** For when a step has succeeded. Returns the one that it has begun. */
function followUp(extent: Drain): Step {
  switch (draining.step) {
    case Step.Checking:
      checkFingerprint(area.sector);
      return issueNext(extent);
    case Step.Writing:
      return writeRun(run.end);
    case Step.Flushing:
      return releaseBefore(tables.nonVolatile.used, extent);
    case Step.Releasing:
      return releaseBefore(draining.line, extent);
    default:
      return issueNext(extent);
  }
}

function issueNext(extent: Drain): Step {
  if (hasAlert()) return Step.None;
  if (nextUnchecked(tables.scratch)) {
    issueTransfer(tables.scratch, 1, Transfer.Read, true);
    return Step.Checking;
  }
  if (extent === Drain.Nothing) return Step.None;
  retractFingerprints(tables.nonVolatile.used);
  return selectNext(tables.nonVolatile, 0, extent === Drain.FailedToo) ? writeRun(0) : Step.None;
}

function writeRun(from: number): Step {
  if (!nextRun(tables.nonVolatile, from)) {
    issueFlush();
    return Step.Flushing;
  }
  if (!fetch(run.first)) return Step.None;
  const origin = lineAt(tables.nonVolatile, run.first);
  noteTransfer(origin, run.end - run.first, area.sector);
  issueTransfer(origin, run.end - run.first, Transfer.PacedWrite, true);
  return Step.Writing;
}

/** Frees one line that the flush has covered, from the last on, so that no other has to move far. */
function releaseBefore(end: number, extent: Drain): Step {
  draining.line = lastSelected(tables.nonVolatile, end);
  if (draining.line < 0) {
    flushed(tables.nonVolatile);
    return issueNext(extent);
  }
  drop(draining.line, draining.line + 1);
  return Step.Releasing;
}

/** Passes over what the drive keeps refusing. */
export function skipRefused(): void {
  if (draining.step === Step.Checking) checkFingerprint(0);
  else refused(tables.nonVolatile);
}

/** After a failure. What no flush has covered will be written again. */
export function abandonDrain(): void {
  if (draining.step !== Step.None && draining.step !== Step.Checking) forgetTransfers();
  draining.step = Step.None;
}
