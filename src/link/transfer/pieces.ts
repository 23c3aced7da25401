// Moves a long stretch of bytes in pieces that the board has room for.
import type { Request } from '../../../firmware/modules/transfer-calls.js';
import { DISK_SECONDS } from '../link.js';
import { OutOfMemory } from '../out-of-memory.js';
import type { Channel } from './channel.js';

/** How much one request reads, and so has to read again after a fault: about a second's worth. */
const STRETCH_BYTES = 32 << 10;
/** Larger pieces would gain little: the link is the limit. */
const PIECE_BYTES = 8192;
/** Each piece costs a command of the drive, so where memory is plentiful a file is read in larger ones. */
const LARGE_PIECE_BYTES = 16 << 10;
/** What the driver, a packet and the user's program need for their work. */
const RESERVED_VARIABLES = 420;

interface Memory {
  free: number | null;
  blocksize: number;
}

const wholeSectors = (bytes: number): number => Math.ceil(bytes / 512) * 512;

/** Has the board make its buffer for moving `totalBytes`, and returns the size of a piece. */
export async function reserve(
  channel: Channel,
  totalBytes: number,
  onlyReads = false,
): Promise<number> {
  const { link } = channel;
  const [{ free, blocksize }, cacheSectors] = await link.evaluate<[Memory, number]>(
    '[process.memory(), spindown.status().cache_sectors]',
  );
  const freeBytes = ((free ?? Infinity) - RESERVED_VARIABLES) * blocksize;
  const fits = (bytes: number): Promise<boolean> =>
    channel.request(['reserve', bytes]).then(
      () => true,
      (error) => (error.message.startsWith('no room') ? false : Promise.reject(error)),
    );
  const large = onlyReads && totalBytes > PIECE_BYTES && freeBytes > 2 * LARGE_PIECE_BYTES;
  if (large && (await fits(LARGE_PIECE_BYTES))) return LARGE_PIECE_BYTES;

  // What the free memory lacks the cache lends, once its dirty sectors are out of the way.
  const roomBytes = Math.max(freeBytes, cacheSectors * 512);
  const most = Math.max(512, Math.min(PIECE_BYTES, roomBytes, wholeSectors(totalBytes))) & ~511;
  if (await fits(most)) return most;
  await link.evaluate('spindown.commit()', DISK_SECONDS).catch(() => {});
  for (let bytes = most; bytes >= 512; bytes = (bytes * 0.75) & ~511)
    if (await fits(bytes)) return bytes;
  throw new OutOfMemory();
}

/** Asks for whole sectors, so it may bring more than `totalBytes`. */
export async function* readPieces(
  channel: Channel,
  totalBytes: number,
  requestFor: (offset: number, bytes: number) => Request,
): AsyncGenerator<Buffer> {
  for (let offset = 0; offset < totalBytes; offset += STRETCH_BYTES) {
    const bytes = Math.min(STRETCH_BYTES, wholeSectors(totalBytes - offset));
    yield Buffer.concat((await channel.request(requestFor(offset, bytes))).frames);
  }
}

/** Each piece with the one that follows it. Only the last is short, so that each begins at the start of a sector. */
export async function* piecesOf(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  pieceBytes: number,
): AsyncGenerator<[Buffer, Buffer]> {
  let rest: Buffer = Buffer.alloc(0);
  const next = (): [Buffer, Buffer] => {
    const piece = rest.subarray(0, pieceBytes);
    rest = rest.subarray(pieceBytes);
    return [piece, rest.subarray(0, pieceBytes)];
  };
  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 2 * pieceBytes) yield next();
  }
  while (rest.length) yield next();
}
