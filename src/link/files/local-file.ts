// Writes a file on the host so that a copy that is cut short leaves the old one.
import { randomBytes } from 'node:crypto';
import { lstat, open, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { PARTIAL_NAME } from './volume.js';

/** A link at `path` is replaced, not followed. */
export async function replaceFile(path: string, chunks: AsyncIterable<Buffer>): Promise<void> {
  const old = await lstat(path).catch(() => undefined);
  const partial = join(dirname(path), `${PARTIAL_NAME}-${randomBytes(4).toString('hex')}`);
  const file = await open(partial, 'wx');
  try {
    if (old?.isFile()) await file.chmod(old.mode);
    await writeFile(file, chunks);
    await file.sync();
    await file.close();
    await rename(partial, path);
  } catch (error) {
    await file.close();
    await rm(partial, { force: true });
    throw error;
  }
}
