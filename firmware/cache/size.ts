// The dirty sectors, in the kernel's table (kernel/table.ts). A run is `first slot | count << 16`.
import { now } from '../espruino/clock.js';
import { addressOf, allocate, canSpare } from '../espruino/memory.js';
import { drop, locate, nextRun, overlay, put, putIfWhole } from '../kernel/index.js';
import { Entry, Header, Span } from '../kernel/table.js';

/** Indexes of `words`. */
const enum Word {
  Used = Header.Used / 4,
  Capacity = Header.Capacity / 4,
  Now = Header.Now / 4,
  Entries = Header.Size / 4,
  PerEntry = Entry.Size / 4,
  LbaHigh = Entry.LbaHigh / 4,
  Failed = Entry.Failed / 4,
  /** Espruino keeps no tiny array in one piece, and the kernel reads even an empty table. */
  Fewest = 16,
}

export let words = new Int32Array(Word.Fewest);
/** Less than 0 until there is a table. */
export let capacity = -1;
/** How often it has become empty. */
export let emptied = 0;

/** @inline @resident */
export function dirty(): number {
  return words[Word.Used];
}

/** `store` for a sector below 2^32 and for `data` that has not been checked. @inline */
export function accept(lba: number, bytes: number, data: Uint8Array): number {
  words[Word.Now] = now() * 1000;
  return putIfWhole(addressOf(words, true), lba, bytes, addressOf(data, true));
}

/** Takes all of the sectors or none. Returns whether there was room. */
export function store(lba: number, count: number, data: Uint8Array): number {
  words[Word.Now] = now() * 1000;
  return put(
    addressOf(words, true),
    lba,
    (lba / Span.HighUnit) | (count << Span.CountShift),
    addressOf(data, true),
  );
}

/** Copies the range's dirty sectors over `target`, and returns how many there are. @resident */
export function merge(lba: number, count: number, target: Uint8Array): number {
  return overlay(
    addressOf(words, true),
    lba,
    (lba / Span.HighUnit) | (count << Span.CountShift),
    addressOf(target, true),
  );
}

/** The run that holds the range's dirty sectors. */
export function runOf(lba: number, count: number): number {
  return locate(addressOf(words, true), lba, (lba / Span.HighUnit) | (count << Span.CountShift));
}

/** The first run from `slot` on that has been dirty for `centisecs` and has not failed, or 0. */
export function due(slot: number, centisecs: number): number {
  // The stamps are cut to milliseconds, which must not cost a sector a whole period.
  words[Word.Now] = now() * 1000 + 1;
  return nextRun(addressOf(words, true), slot, centisecs * 10);
}

export function forget(run: number): void {
  drop(addressOf(words, true), run);
  if (!dirty()) emptied++;
}

export function lbaOf(slot: number): number {
  const at = Word.Entries + slot * Word.PerEntry;
  return words[at] + words[at + Word.LbaHigh] * Span.HighUnit;
}

/** The byte of `words` at which a slot's data lies. */
export function offsetOf(slot: number): number {
  return Header.Size + capacity * Entry.Size + slot * 512;
}

export function markFailed(slot: number): void {
  words[Word.Entries + slot * Word.PerEntry + Word.Failed] = 1;
}

export function countFailed(): number {
  let count = 0;
  for (let slot = 0; slot < dirty(); slot++) {
    count += words[Word.Entries + slot * Word.PerEntry + Word.Failed];
  }
  return count;
}

/**
 * Whether that size fits only a board that has just started. With no piece of memory large enough,
 * Espruino makes a chain of small ones, a third larger, and would run out.
 */
export function needsRestart(sectors: number): boolean {
  const fits = (size: number): boolean => canSpare((size - capacity) * (Entry.Size + 512));
  return sectors > capacity && fits(sectors) && !fits(sectors * 1.3);
}

/**
 * Replaces an empty table. A small board has no room for two, so the old one goes first. If the new
 * one then cannot be had this throws, and leaves the largest up to the old size that can.
 */
export function resize(sectors: number): void {
  if (sectors === capacity) return;
  const refusal = new Error('no room for a cache of ' + sectors + ' sectors');
  const old = Math.max(0, capacity);
  if (dirty() || (sectors > old && !canSpare((sectors - old) * (Entry.Size + 512)))) throw refusal;
  for (let size = sectors; size >= 0; size = Math.min(old, size - 1)) {
    words[Word.Capacity] = capacity = 0;
    words = new Int32Array(Word.Fewest);
    try {
      const bytes = Word.Fewest * 4 + size * (Entry.Size + 512);
      words = new Int32Array(allocate(bytes, true).buffer);
      words[Word.Capacity] = capacity = size;
      break;
    } catch (_) {}
  }
  if (capacity !== sectors) throw refusal;
}
