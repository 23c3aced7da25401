// The files of `Storage.open`, which a program can append to. Espruino keeps one as chunks: plain
// files with a flag, whose names end in a byte that counts from 1. It lists only the first.
import type { Files } from '../../formats/storage.js';
import type { Link } from '../link.js';
import { bytesLiteral, PIECE_BYTES, STORAGE, verify } from './upload.js';

export function isFirstChunk(name: string): boolean {
  return name.endsWith('\x01');
}

export function nextChunk(name: string): string {
  return name.slice(0, -1) + String.fromCharCode(name.charCodeAt(name.length - 1) + 1);
}

/** The names of a file's chunks among `files`. A plain file is its own only chunk. */
export function chunksOf(first: string, files: Files): string[] {
  if (!isFirstChunk(first)) return [first];
  const names: string[] = [];
  for (let name = first; files.has(name); name = nextChunk(name)) names.push(name);
  return names;
}

/** Only `Storage.open` can set the flag. */
export async function uploadAppendable(link: Link, first: string, files: Files): Promise<void> {
  const chunks = chunksOf(first, files);
  const content = chunks.map((name) => files.get(name)).join('');
  const text = content.split('\xff')[0];
  for (let at = 0; at < text.length; at += PIECE_BYTES) {
    const file = `${STORAGE}.open(${bytesLiteral(first.slice(0, -1))}, "${at ? 'a' : 'w'}")`;
    await link.evaluate(`${file}.write(${bytesLiteral(text.slice(at, at + PIECE_BYTES))})`);
  }
  for (const name of chunks) await verify(link, name, files.get(name) as string);
}
