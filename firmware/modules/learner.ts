// Learns how long to wait before an act that has a price, such as a stop: waiting costs 1 a second,
// and the next access ends the game. It counts the lengths of the gaps that followed each context,
// and picks the wait that would have cost least. docs/learning.md has the method.
//
// The guard bounds the worst case. With a price P, foresight pays min(g, P) for a gap g. A wait w pays
// g if the gap ends first, and otherwise w + P. After each gap the credit gains twice the first cost and
// loses the second. That lowers it by at most |w - P|, and no wait may differ from P by more than the
// credit. So the credit, which is at most 4 P before a gap, never falls below 0, and any stretch costs at
// most twice what foresight pays, plus 4 P.
//
// This takes the gaps as the board sees them, after any delay by a spin-up, a constant idle power, and
// a stop that begins on time. The tests hold replays to the bound with 0.01 J a gap for late timers.
import { on } from '../runtime/events.js';
import { bursts, Classes, watchBursts } from './bursts.js';

const enum Tuning {
  /** Bin k is k + 2 units wide, so bins start 0, 2, 5, 9 … 35 units on. The last has no end. */
  Bins = 8,
  LastBinUnits = ((Bins - 1) * (Bins + 2)) / 2,
  /** What a gap adds to a count. The overall counts start at 1: two gaps, spread evenly. */
  Gap = 4,
  /** A context's own gaps are mixed with so much of the overall distribution. */
  Borrowed = 2 * Gap,
  /** A context with a detail is used once it holds so much. */
  Enough = 4 * Gap,
  /** When a count reaches this its row is halved, so that old habits fade. */
  FadeAt = 256 - Gap,
  /** The most credit, in prices. */
  Credit = 4,
}

export interface Learner {
  /** Rows of bins: one for all gaps, one for each shape of burst, and as many for each detail. */
  counts: Uint8Array;
  /** The sum of the first row. */
  total: number;
  /** The shortest wait, where the bins begin, and their unit. */
  leastSeconds: number;
  unitSeconds: number;
  /** How far its cost so far lies below twice the cost of perfect foresight. */
  creditSeconds: number;
  /** When to act: 0 until it has decided, and again from the next access. */
  due: number;
  /** What it decided on. Rows are offsets into the counts. */
  origin: number;
  priceSeconds: number;
  shapeRow: number;
  detailRow: number;
}

/** Making an overlay takes 1.5 ms, too long for a decision, so this one is kept. */
export let learning: { decide: typeof decide; decided: Learner[] };

/** Call `scale` before its first decision. */
export function newLearner(details: number): Learner {
  if (!learning) {
    learning = { decide: decide, decided: [] };
    watchBursts();
    on('access', learn);
  }
  return { counts: new Uint8Array((1 + Classes.Shape * (1 + details)) * Tuning.Bins) } as Learner;
}

/** For when a setting has changed. Counts made with other bins mean nothing, so they are dropped. */
export function scale(learner: Learner, leastSeconds: number, unitSeconds: number): void {
  if (learner.unitSeconds === unitSeconds) return;
  learner.leastSeconds = leastSeconds;
  learner.unitSeconds = unitSeconds;
  learner.creditSeconds = Infinity;
  learner.due = 0;
  learner.counts.fill(0).set([1, 1, 1, 1, 1, 1, 1, 1]);
  learner.total = Tuning.Bins;
  learning.decided = learning.decided.filter((other) => other !== learner);
}

/**
 * Sets and returns `due`, for a game that began at `origin`. `detail` counts from 1; 0 is none.
 * It is one function, with few names to look up, to stay within 10 ms.
 */
function decide(learner: Learner, origin: number, priceSeconds: number, detail: number): number {
  const counts = learner.counts;
  const shapeRow = (1 + bursts.shape) * Tuning.Bins;
  const detailRow = shapeRow + detail * (Classes.Shape * Tuning.Bins);
  let own = counts.subarray(detailRow, detailRow + Tuning.Bins);
  if (E.sum(own) < Tuning.Enough) own = counts.subarray(shapeRow, shapeRow + Tuning.Bins);
  const share = Tuning.Borrowed / learner.total;
  const price = priceSeconds / learner.unitSeconds;

  // Waiting through a bin costs its width for each gap that lasts into it, and saves the price for
  // each that ends there. `extra` is what that has come to since the best bin so far.
  let lasting = E.sum(own) + Tuning.Borrowed;
  let ending: number;
  let extra = 0;
  let best = 0;
  for (let bin = 0; bin < Tuning.Bins - 1; bin++) {
    ending = own[bin] + share * counts[bin];
    extra += lasting * (bin + 2) - price * ending;
    if (extra < 0) {
      extra = 0;
      best = bin + 1;
    }
    lasting -= ending;
  }
  // With no gap seen yet, it waits for as long as the price: the break-even rule.
  let wait = priceSeconds;
  if (learner.total > Tuning.Bins)
    wait = learner.leastSeconds + (learner.unitSeconds * best * (best + 3)) / 2;

  // The guard. A wait can lose as much credit as it differs from the price. A long one must leave a
  // price's worth, since only short ones earn credit back when all gaps are long.
  let credit = Tuning.Credit * priceSeconds;
  if (credit > learner.creditSeconds) credit = learner.creditSeconds;
  learner.creditSeconds = credit;
  if (wait < priceSeconds - credit) wait = priceSeconds - credit;
  if (wait > credit && wait > priceSeconds) wait = credit > priceSeconds ? credit : priceSeconds;

  learner.shapeRow = shapeRow;
  learner.detailRow = detailRow;
  learner.origin = origin;
  learner.priceSeconds = priceSeconds;
  learning.decided.push(learner);
  learner.due = origin + wait;
  return learner.due;
}

/** An access has ended the gap. */
function learn(arrivedAt: number): void {
  while (learning.decided.length) {
    const learner = learning.decided.pop() as Learner;
    const counts = learner.counts;
    const price = learner.priceSeconds;
    const gap = arrivedAt > learner.origin ? arrivedAt - learner.origin : 0;
    const wait = learner.due - learner.origin;
    learner.creditSeconds += 2 * (gap < price ? gap : price) - (gap > wait ? wait + price : gap);
    learner.due = 0;
    // Bin k starts at k (k + 3) / 2 units.
    const units = (gap - learner.leastSeconds) / learner.unitSeconds;
    const bin =
      units >= Tuning.LastBinUnits
        ? Tuning.Bins - 1
        : units > 0
          ? (Math.sqrt(2 * units + 2.25) - 1.5) | 0
          : 0;
    learner.total += Tuning.Gap;
    if (fills(counts, 0, bin)) learner.total = fade(counts, 0);
    const shapeRow = learner.shapeRow;
    if (fills(counts, shapeRow, bin)) fade(counts, shapeRow);
    const detailRow = learner.detailRow;
    if (detailRow > shapeRow && fills(counts, detailRow, bin)) fade(counts, detailRow);
  }
}

/** Counts a gap in a bin. Returns whether its row must fade. @inline */
function fills(counts: Uint8Array, row: number, bin: number): boolean {
  counts[row + bin] += Tuning.Gap;
  return counts[row + bin] >= Tuning.FadeAt;
}

/** Halves a row, four counts at a time. Returns its new sum. */
function fade(counts: Uint8Array, row: number): number {
  const words = new Int32Array(counts.buffer, row, 2);
  words[0] = (words[0] >> 1) & 0x7f7f7f7f;
  words[1] = (words[1] >> 1) & 0x7f7f7f7f;
  return E.sum(counts.subarray(row, row + Tuning.Bins));
}
