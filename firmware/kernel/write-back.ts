// Which dirty lines of an index the next flush is to cover. All of one rank go together, a command for
// each run. If the drive refuses that, each goes alone, so that one bad sector holds up no other.
import { min } from './arithmetic.js';
import * as lines from './lines.js';
import { type Index, lineAt, State } from './lines.js';
import { distance } from './sector.js';

const enum Limit {
  CommandSectors = 256,
  Ranks = 4,
}

export const writeBack = {
  /** A `Kind.WriteBack` is for the sectors that have been dirty for so long. */
  ageMs: 0,
  /** Whether the lines go alone, from the last to the first, and how many have yet to. */
  alone: false,
  untried: 0,
};

/** The lines that the command in flight is for. */
export const run = { first: 0, end: 0 };

export function setWriteBackAge(milliseconds: number): void {
  writeBack.ageMs = milliseconds;
}

export function beginWriteBack(): void {
  writeBack.alone = false;
}

/** -1 while the lines go together, above 0 and different for each while they go alone, and then 0. */
export function writeBackStage(): number {
  return writeBack.alone ? writeBack.untried : -1;
}

/**
 * Selects the lines that match, and no others. If one of them must wait for lines of a lower rank,
 * it selects all the dirty ones of the lowest rank instead. Returns whether any is selected.
 */
export function select(index: Index, states: State, ageMs: number): boolean {
  let highestWanted = -1;
  let lowestDirty: number = Limit.Ranks;
  for (let i = 0; i < index.used; i++) {
    const line = lineAt(index, i);
    line.selected = lines.matches(line, states, ageMs);
    if (line.selected && line.rank > highestWanted) highestWanted = line.rank;
    if (line.state === State.Dirty) lowestDirty = min(lowestDirty, line.rank);
  }
  if (lowestDirty < highestWanted) selectRank(index, lowestDirty);
  return highestWanted >= 0;
}

function selectRank(index: Index, rank: number): void {
  for (let i = 0; i < index.used; i++) {
    const line = lineAt(index, i);
    line.selected = line.state === State.Dirty && line.rank === rank;
  }
}

/** Returns false if nothing is left. Sectors that have failed before are tried last, if at all. */
export function selectNext(index: Index, ageMs: number, failedToo: boolean): boolean {
  if (!writeBack.alone) {
    if (select(index, State.Dirty, ageMs)) return true;
    writeBack.alone = true;
    writeBack.untried = failedToo ? index.used : 0;
  }
  let untried = min(writeBack.untried, index.used);
  while (untried && !(lineAt(index, untried - 1).state & State.Unwritten)) untried--;
  writeBack.untried = untried;
  for (let i = 0; i < index.used; i++) lineAt(index, i).selected = i === untried - 1;
  return untried > 0;
}

/** The number of the last selected line before `end`, or -1. */
export function lastSelected(index: Index, end: number): number {
  let i = end - 1;
  while (i >= 0 && !lineAt(index, i).selected) i--;
  return i;
}

/** Makes `run` the first run of selected lines from that one on. Returns false if there is none. */
export function nextRun(index: Index, from: number): boolean {
  let first = from;
  while (first < index.used && !lineAt(index, first).selected) first++;
  if (first === index.used) return false;
  const limit = min(index.used, first + Limit.CommandSectors);
  let end = first + 1;
  while (end < limit && continuesRun(index, end)) end++;
  run.first = first;
  run.end = end;
  return true;
}

function continuesRun(index: Index, i: number): boolean {
  const line = lineAt(index, i);
  return line.selected && distance(lineAt(index, i - 1), line) === 1;
}

/** A flush has covered the selected lines, so they are forgotten. */
export function flushed(index: Index): void {
  for (let i = 0; i < index.used; i++) {
    const line = lineAt(index, i);
    if (line.selected) line.state = State.Empty;
  }
  lines.discardAll(index, State.Empty);
  if (writeBack.alone) writeBack.untried--;
}

/** The drive will not take the selected lines. */
export function refused(index: Index): void {
  if (writeBack.alone) {
    writeBack.untried--;
    lines.setState(lineAt(index, writeBack.untried), State.Failed, 0);
  } else {
    writeBack.alone = true;
    writeBack.untried = index.used;
  }
}
