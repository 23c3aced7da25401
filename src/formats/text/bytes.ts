// A file's bytes, unpacked if they are gzip. One pass only, so that pipes work too.
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { BadInput } from './errors.js';

const CHUNK_BYTES = 64 * 1024;
const SNIFF_BYTES = 4096;
/** Real traces and captures pack 3 to 30 times; deflate can reach 1,000. */
const MAX_EXPANSION = 200;
const HARMLESS_BYTES = 16 * 1024 * 1024;

const SYSTEM_FAULTS: Record<string, string> = {
  ENOENT: 'no such file',
  ENOTDIR: 'no such file',
  EISDIR: 'this is a folder, not a file',
  EACCES: 'no permission to read it',
  Z_BUF_ERROR: 'the gzip data is cut short',
  Z_DATA_ERROR: 'the gzip data is damaged',
};

/** The first chunk is long enough to recognise a format by, unless it is the whole file. */
export async function* readBytes(
  path: string,
  onProgress?: (fraction: number) => void,
): AsyncGenerator<Buffer> {
  let file: ReturnType<typeof createReadStream> | undefined;
  try {
    const { size } = await stat(path);
    file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
    const { start, all } = await peek(file);
    const isGzip = start[0] === 0x1f && start[1] === 0x8b;
    const gunzip = (): AsyncIterable<Buffer> =>
      // A failure also reaches the loop below, through the stream.
      pipeline(all, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
    let bytes = 0;
    for await (const chunk of isGzip ? (await peek(gunzip())).all : all) {
      bytes += chunk.length;
      if (bytes > HARMLESS_BYTES && bytes > MAX_EXPANSION * file.bytesRead) {
        throw new BadInput(
          `it unpacks to over ${MAX_EXPANSION} times its size; if that is right, gunzip it first`,
        );
      }
      if (size > 0) onProgress?.(file.bytesRead / size);
      yield chunk;
    }
  } catch (error) {
    const fault = SYSTEM_FAULTS[(error as NodeJS.ErrnoException).code ?? ''];
    throw fault ? new BadInput(fault) : error;
  } finally {
    file?.destroy();
  }
}

async function peek(
  source: AsyncIterable<Buffer>,
): Promise<{ start: Buffer; all: AsyncIterable<Buffer> }> {
  const chunks = source[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < SNIFF_BYTES) {
    const next = await chunks.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield start;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  return { start, all: all() };
}
