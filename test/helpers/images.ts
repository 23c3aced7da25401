// Disk images, and bytes to fill files with.
import { createHash } from 'node:crypto';
import { truncateSync, writeFileSync } from 'node:fs';

/** A sparse one. */
export function blankImage(path: string, bytes: number) {
  writeFileSync(path, '');
  truncateSync(path, bytes);
  return path;
}

/** The same for the same seed. */
export function noise(bytes: number, seed: number) {
  return createHash('shake128', { outputLength: bytes }).update(`${seed}`).digest();
}
