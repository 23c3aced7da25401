// The kernel's records lie in one buffer: first the tables, which have a fixed size, and then the
// cache's lines and their data.
import { Alignment, align } from './bytes.js';
import type { Index, Line } from './lines.js';
import { recordAt, sizeOf, startOf } from './records.js';
import { type Request, Slot } from './request.js';
import type { Sector } from './sector.js';

/** Where each is, in the order in which they lie. That holds until the kernel returns. */
export const tables = {
  cache: recordAt<Index>(0),
  nonVolatile: recordAt<Index>(0),
  /** For a sector that no request or line names. It is anyone's to overwrite. */
  scratch: recordAt<Sector>(0),
  /** A caller's request, until it has been served at once or got a slot. */
  incoming: recordAt<Request>(0),
  /** The first of `Slot.Count`. */
  requests: recordAt<Request>(0),
};

const TABLE_BYTES = 2 * sizeOf<Index>() + sizeOf<Sector>() + (1 + Slot.Count) * sizeOf<Request>();
/** The lines are aligned apart from the tables, which tell how many of them there are to move. */
const LINES_OFFSET = Alignment.SpareBytes + TABLE_BYTES;

/** The size of that buffer, for a cache of so many lines. @inline */
export function bufferBytes(lines: number): number {
  return LINES_OFFSET + Alignment.SpareBytes + lines * (sizeOf<Line>() + 512);
}

/** Comes before each call from outside, since Espruino may have moved the buffer. */
export function attach(buffer: number): void {
  const cache = recordAt<Index>(align(buffer, TABLE_BYTES));
  const lineBytes = cache.capacity * sizeOf<Line>();
  const lines = align(buffer + LINES_OFFSET, lineBytes + (cache.used << 9));
  cache.lines = lines;
  cache.data = lines + lineBytes;
  tables.cache = cache;
  tables.nonVolatile = recordAt<Index>(startOf(cache) + sizeOf<Index>());
  tables.scratch = recordAt<Sector>(startOf(tables.nonVolatile) + sizeOf<Index>());
  tables.incoming = recordAt<Request>(startOf(tables.scratch) + sizeOf<Sector>());
  tables.requests = recordAt<Request>(startOf(tables.incoming) + sizeOf<Request>());
}
