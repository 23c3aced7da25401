// Read-ahead for a sequential reader: fills the cache's free slots in one burst, and starts the disk
// just in time for the next. The sectors lie in a ring at the top of the table, and give way to
// dirty ones, which grow from the bottom.

import * as table from '../cache/size.js';
import * as cache from '../cache.js';
import { epoch, sound } from '../epoch.js';
import { now } from '../espruino/clock.js';
import { addressOf } from '../espruino/memory.js';
import * as gate from '../gate.js';
import { move } from '../kernel/index.js';
import { DONE, type Pending, repeat } from '../pending.js';
import * as power from '../power/task.js';
import { on } from '../runtime/events.js';
import { settings } from '../settings/table.js';

const enum Limit {
  /** Adjacent reads that make a stream. */
  Reads = 3,
  /** Time in hand, beyond the slowest start, when the disk is started. */
  MarginSeconds = 0.5,
}

/** One record, so that the module costs a single variable until it is used. */
let stream: {
  /** The sector that the reader wants next, and how many from there on are in the ring. */
  next: number;
  ahead: number;
  /** The ring's size in sectors, and the place of `next` in it. */
  size: number;
  head: number;
  /** The cache's size and the epoch when the ring was laid out. */
  capacity: number;
  born: number;
  /** Adjacent reads so far, the latest one's size and time, and the first one's sector and time. */
  reads: number;
  stride: number;
  lastAt: number;
  first: number;
  firstAt: number;
  filling: boolean;
};

export function install(): void {
  stream = {
    next: -1,
    ahead: 0,
    size: 0,
    head: 0,
    capacity: 0,
    born: 0,
    reads: 0,
    stride: 0,
    lastAt: 0,
    first: 0,
    firstAt: 0,
    filling: false,
  };
  on('setting', configure);
}

function configure(): void {
  // A fill that is under way will add to `ahead`, so that alone does not empty the ring.
  stream.ahead = stream.capacity = 0;
  gate.allowShortcut(!settings.read_ahead);
  cache.route.read = settings.read_ahead ? read : cache.read;
  cache.route.write = settings.read_ahead ? write : cache.write;
  if (!settings.read_ahead || settings.policy === 'always-on') return;
  const policy = power.policy;
  power.setPolicy((times, t) => (stream.reads < Limit.Reads ? policy(times, t) : mayStop(t)));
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
  return reserve(sectors) > Math.max(power.times.breakEven, power.startSeconds() + 1);
}

/** While a stream plays its next need is known, so the policy's guess is not asked for. */
function mayStop(t: number): boolean {
  // A reader that has missed four of its turns is gone.
  if (t > stream.lastAt + 4 * lasts(stream.stride) + 1) stream.reads = 0;
  else if (pays(stream.ahead)) return true;
  else if (pays(table.capacity - table.dirty())) refill();
  // With no room to read ahead, single reads may still lie far enough apart.
  else return pays(2 * stream.stride) && power.times.lastAccess + 1 <= t;
  return false;
}

function intact(): boolean {
  return stream.capacity === table.capacity && sound(stream.born);
}

function offsetOf(place: number): number {
  return table.offsetOf(table.capacity - stream.size + place);
}

function read(lba: number, count: number, target: Uint8Array): Pending {
  // The ring stays good while the gate is held, so a hit need only let earlier requests go first.
  const hit = lba === stream.next && count <= stream.ahead && intact();
  if (lba + count > gate.limit && (!hit || gate.waiting.length)) {
    return gate.admit(lba + count, () => cache.route.read(lba, count, target));
  }
  stream.lastAt = now();
  if (lba !== stream.next) stream.reads = stream.ahead = 0;
  if (!stream.reads++) {
    stream.first = lba;
    stream.firstAt = stream.lastAt;
  }
  stream.stride = count;
  stream.next = lba + count;
  const pending = hit ? take(count, target) : miss(lba, count, target);
  if (stream.reads < Limit.Reads || count >= table.capacity - table.dirty()) return pending;
  if (
    power.mode === 'running'
      ? stream.ahead * 2 <= stream.size
      : reserve(stream.ahead) <= power.startSeconds() + lasts(count)
  )
    refill();
  return pending;
}

function miss(lba: number, count: number, target: Uint8Array): Pending {
  stream.ahead = 0;
  return cache.read(lba, count, target);
}

function take(count: number, target: Uint8Array): undefined {
  const beforeWrap = Math.min(count, stream.size - stream.head);
  const to = addressOf(target, true);
  const from = addressOf(table.words, true);
  move(to, from + offsetOf(stream.head), beforeWrap * 512);
  move(to + beforeWrap * 512, from + offsetOf(0), (count - beforeWrap) * 512);
  stream.head = (stream.head + count) % stream.size;
  stream.ahead -= count;
}

/** The ring gives up its sectors if the write outdates them or needs their room. */
function write(lba: number, count: number, data: Uint8Array): Pending {
  if (lba + count > gate.limit)
    return gate.admit(lba + count, () => cache.route.write(lba, count, data));
  const outdates = lba < stream.next + stream.ahead && lba + count > stream.next;
  if (outdates || table.dirty() + count > table.capacity - stream.size) stream.ahead = 0;
  return cache.write(lba, count, data);
}

/** Fills the ring, and stops at once if that pays: by the next check it might no longer. */
function refill(): void {
  if (stream.filling && power.jobs) return;
  stream.filling = true;
  const job = (): Promise<void> => gate.hold(DONE.then(() => repeat(fillOnce)));
  power.submit(job, 'read').then(
    () => {
      if (power.mode === 'running' && pays(stream.ahead)) power.check();
      stream.filling = false;
    },
    () => {
      // The reader meets a bad sector itself, if it gets that far.
      stream.reads = 0;
      stream.filling = false;
    },
  );
}

/** Reads as far as the ring's end, or as one command goes. */
function fillOnce(): Pending {
  // A write that waits for the disk would outdate what is read now.
  if (gate.holds > 1) return;
  if (stream.ahead && !intact()) return void (stream.ahead = 0);
  if (!stream.ahead) {
    stream.born = epoch;
    stream.capacity = table.capacity;
    stream.size = table.capacity - table.dirty();
    stream.head = 0;
  }
  const place = (stream.head + stream.ahead) % (stream.size || 1);
  const lba = stream.next + stream.ahead;
  const count = Math.min(
    stream.size - stream.ahead,
    stream.size - place,
    256,
    power.drive.sectors - lba,
  );
  // Dirty sectors are newer than the disk's, and could be written out before their turn to be read.
  if (count < 1 || table.runOf(lba, count) >> 16) return;
  const work = (): Pending =>
    power.transfer(power.Direction.Read, lba, count, table.words, offsetOf(place));
  return power.attempt(work).then(() => {
    stream.ahead += count;
  });
}
