// Read-ahead for a sequential reader: has the cache's free lines filled in one burst, and starts the
// disk just in time for the next.
import { dirtySectors } from '../cache/size.js';
import { now } from '../espruino/clock.js';
import { cachedFrom, setPrefetchStart } from '../kernel/index.js';
import { cacheLines, kernel } from '../kernel/link.js';
import { Kind, Slot } from '../kernel/request.js';
import { Lba } from '../kernel/sector.js';
import { times } from '../power/accesses.js';
import { power, startSeconds } from '../power/mode.js';
import { queueOwn, requests } from '../power/requests.js';
import { policy, setPolicy, standbyCheck } from '../power/standby-check.js';
import { watch } from '../power/watchdog.js';
import { on } from '../runtime/events.js';
import type { Call } from '../runtime/hooks.js';
import { settings } from '../settings/table.js';

const enum Limit {
  /** Adjacent reads that make a stream. */
  Reads = 3,
  /** Time in hand, beyond the slowest start, when the disk is started. */
  MarginSeconds = 0.5,
}

/** One record, so that the module costs a single variable until it is used. */
let stream: {
  /** The sector that the reader wants next. */
  next: number;
  /** Adjacent reads so far, the latest one's size and time, and the first one's sector and time. */
  reads: number;
  stride: number;
  lastAt: number;
  first: number;
  firstAt: number;
};

export function install(): void {
  stream = { next: -1, reads: 0 } as typeof stream;
  on('setting', wrapPolicy);
  on('call', follow);
  on('review', stopIfFilled);
}

function streaming(): unknown {
  return settings.read_ahead && stream.reads >= Limit.Reads;
}

function wrapPolicy(): void {
  const usual = policy;
  if (settings.policy !== 'always-on')
    setPolicy((s, t) => (streaming() ? mayStop(t) : usual(s, t)));
}

/** By the next check a stop might no longer pay. */
function stopIfFilled(): void {
  if (power.mode === 'running' && streaming() && pays(inHand(stream.next))) standbyCheck();
}

function inHand(lba: number): number {
  return kernel(cachedFrom, lba % Lba.HighUnit, lba / Lba.HighUnit);
}

/** How long the reader takes for that many sectors. */
function lasts(sectors: number): number {
  return (
    (sectors * (stream.lastAt - stream.firstAt)) / (stream.next - stream.stride - stream.first)
  );
}

/** How long until the reader misses, with that many sectors in hand. */
function reserve(sectors: number): number {
  return lasts(sectors - stream.stride) - Limit.MarginSeconds;
}

function pays(sectors: number): boolean {
  return reserve(sectors) > Math.max(times.breakEven, startSeconds() + 1);
}

/** While a stream plays its next need is known, so the policy's guess is not asked for. */
function mayStop(t: number): boolean {
  // A reader that has missed four of its turns is gone.
  if (t > stream.lastAt + 4 * lasts(stream.stride) + 1) stream.reads = 0;
  else if (pays(inHand(stream.next))) return true;
  else if (pays(cacheLines - dirtySectors())) fillFrom(stream.next);
  // With no room to read ahead, single reads may still lie far enough apart.
  else return pays(2 * stream.stride) && times.lastAccess + 1 <= t;
  return false;
}

function follow(call: Call): void {
  const lba = call.lba as number;
  const data = call.data as Uint8Array | number;
  const count = typeof data === 'number' ? data : data && data.byteLength / 512;
  if (call.kind !== Kind.Read || call.options || !(lba >= 0 && count >= 1)) return;
  stream.lastAt = now();
  if (lba !== stream.next) stream.reads = 0;
  if (!stream.reads) {
    stream.first = lba;
    stream.firstAt = stream.lastAt;
  }
  stream.reads++;
  stream.stride = count;
  stream.next = lba + count;
  if (!streaming()) return;
  const room = cacheLines - dirtySectors();
  const ahead = inHand(lba) - count;
  const low =
    power.mode === 'running' ? ahead * 2 <= room : reserve(ahead) <= startSeconds() + lasts(count);
  // A fill that still waits for the disk moves on with the reader. One for a miss takes that along.
  if (count < room && (low || requests[Slot.Prefetch])) fillFrom(ahead < 0 ? lba : stream.next);
}

function fillFrom(lba: number): void {
  kernel(setPrefetchStart, lba % Lba.HighUnit, lba / Lba.HighUnit);
  queueOwn(Slot.Prefetch, Kind.Prefetch, {
    onDone: () => {},
    // The reader meets a bad sector itself, if it gets that far.
    onError: () => {
      stream.reads = 0;
    },
  });
  watch();
}
