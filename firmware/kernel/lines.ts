// An index of cached sectors, a line for each, in order of address. So a run of adjacent sectors is
// adjacent in RAM too, and goes out as it lies. The cache has one index, and the non-volatile cache another.
import { move } from './bytes.js';
import { clock } from './clock.js';
import { type Bits, type InMemory, recordAt, sizeOf, startOf } from './records.js';
import { distance, type Sector, setSector } from './sector.js';

/** A line is in one state. Several together are a set to look for. */
export const enum State {
  /** Newer than the medium. */
  Dirty = 1,
  /** The same, and refused by the drive. */
  Failed = 2,
  /** Read ahead, and given up when a write needs the room. */
  Clean = 4,
  /** It has yet to get its data. */
  Empty = 8,
  Unwritten = Dirty | Failed,
  Filled = Unwritten | Clean,
  Any = Filled | Empty,
}

export interface Entry extends Sector {
  state: Bits<4, State>;
  /** Part of the write-back that is under way. */
  selected: boolean;
  /** A dirty line goes out only once all those of a lower rank are on the medium. */
  rank: Bits<2>;
}

export interface Line extends Entry {
  dirtySinceMs: number;
}

export interface Index extends InMemory {
  capacity: number;
  used: number;
  /** The address of its lines, and that of their data: 0 if that is not in RAM. */
  lines: number;
  data: number;
}

export function lineAt(index: Index, i: number): Line {
  return recordAt<Line>(index.lines + i * sizeOf<Line>());
}

export function dataAt(index: Index, i: number): number {
  return index.data + (i << 9);
}

export function setState(line: Line, state: State, rank: number): void {
  line.state = state;
  line.rank = rank;
  line.selected = false;
}

/** The number of the first line whose sector lies at least `ahead` past `origin`. */
export function search(index: Index, origin: Sector, ahead: number): number {
  let first = 0;
  let end = index.used;
  while (first < end) {
    const middle = (first + end) >> 1;
    if (distance(origin, lineAt(index, middle)) < ahead) first = middle + 1;
    else end = middle;
  }
  return first;
}

/** Whether line `i` has the data of the sector that lies `ahead` past `origin`. */
export function hasSector(index: Index, i: number, origin: Sector, ahead: number): boolean {
  if (i >= index.used) return false;
  const line = lineAt(index, i);
  return line.state !== State.Empty && distance(origin, line) === ahead;
}

/** Whether any line has. */
export function holds(index: Index, origin: Sector, ahead: number): boolean {
  return hasSector(index, search(index, origin, ahead), origin, ahead);
}

/** How many of those sectors have no line. */
export function missing(index: Index, origin: Sector, sectors: number): number {
  return sectors - search(index, origin, sectors) + search(index, origin, 0);
}

/** Whether it is in one of the `states`, and has been dirty for at least that long. */
export function matches(line: Line, states: State, ageMs: number): boolean {
  if (!(line.state & states)) return false;
  // The stamps are cut to milliseconds, which must not cost a sector a whole period.
  return !ageMs || ((clock.nowMs + 1 - line.dirtySinceMs) & 0x7fffffff) >= ageMs;
}

export function count(index: Index, states: State, ageMs: number): number {
  let found = 0;
  for (let i = 0; i < index.used; i++) if (matches(lineAt(index, i), states, ageMs)) found++;
  return found;
}

function moveLines(index: Index, to: number, from: number, lines: number): void {
  if (to === from) return;
  move(startOf(lineAt(index, to)), startOf(lineAt(index, from)), lines * sizeOf<Line>());
  if (index.data) move(dataAt(index, to), dataAt(index, from), lines << 9);
}

/**
 * Gives each of those sectors a line, and returns the first one's number. There must be room. A new
 * line is `Empty` and an old one keeps its state, but the data of both is the caller's to fill in.
 */
export function insert(index: Index, origin: Sector, sectors: number): number {
  const first = search(index, origin, 0);
  let oldEnd = search(index, origin, sectors);
  moveLines(index, first + sectors, oldEnd, index.used - oldEnd);
  index.used += first + sectors - oldEnd;
  // From the top down, so that each old line has moved before another lands on it.
  for (let ahead = sectors - 1; ahead >= 0; ahead--) {
    const line = lineAt(index, first + ahead);
    if (oldEnd > first && distance(origin, lineAt(index, oldEnd - 1)) === ahead) {
      oldEnd--;
      move(startOf(line), startOf(lineAt(index, oldEnd)), sizeOf<Line>());
    } else {
      setSector(line, origin.low + ahead, origin.high);
      setState(line, State.Empty, 0);
    }
  }
  return first;
}

/** Forgets the lines from `first` up to `end`. */
export function remove(index: Index, first: number, end: number): void {
  moveLines(index, first, end, index.used - end);
  index.used -= end - first;
}

/** Forgets those of them that are in one of the `states`. */
export function discard(index: Index, first: number, end: number, states: State): void {
  let kept = first;
  for (let i = first; i < end; i++) {
    if (lineAt(index, i).state & states) continue;
    moveLines(index, kept, i, 1);
    kept++;
  }
  remove(index, kept, end);
}

export function discardAll(index: Index, states: State): void {
  discard(index, 0, index.used, states);
}
