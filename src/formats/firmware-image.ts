// Reads the two files that the user supplies: Espruino's RP2040 image and the chip's boot ROM.
import { readFileSync } from 'node:fs';
import { UserError } from '../common/errors.js';

export const FLASH_ADDRESS = 0x1000_0000;
export const FLASH_BYTES = 2 << 20;
const ROM_BYTES = 16 << 10;

type Chunk = [address: number, bytes: Buffer];

function* uf2Chunks(file: Buffer): Iterable<Chunk> {
  for (let at = 0; at < file.length; at += 512) {
    yield [
      file.readUInt32LE(at + 12),
      file.subarray(at + 32, at + 32 + file.readUInt32LE(at + 16)),
    ];
  }
}

function* elfChunks(file: Buffer): Iterable<Chunk> {
  for (let i = 0; i < file.readUInt16LE(44); i++) {
    const header = file.readUInt32LE(28) + i * file.readUInt16LE(42);
    const [type, offset, , address, size] = [0, 4, 8, 12, 16].map((at) =>
      file.readUInt32LE(header + at),
    );
    if (type === 1 && size) yield [address, file.subarray(offset, offset + size)];
  }
}

function* hexChunks(file: Buffer): Iterable<Chunk> {
  let upper = 0;
  for (const line of file.toString('latin1').trim().split(/\s+/)) {
    const record = Buffer.from(line.slice(1), 'hex');
    if (record[3] === 4) upper = record.readUInt16BE(4) * 0x10000;
    if (record[3] === 0) yield [upper + record.readUInt16BE(1), record.subarray(4, 4 + record[0])];
  }
}

/** A list of 32-bit words in source code, as rp2040js's repository holds the boot ROM. */
function listedWords(file: Buffer): Buffer | undefined {
  const words = file.includes(0) ? null : file.toString('latin1').match(/\b0x[0-9a-f]{8}\b/gi);
  return words ? Buffer.from(Uint32Array.from(words, Number).buffer) : undefined;
}

/** The file's content as it lies in a memory of `size` bytes at `base`. */
function readMemory(path: string, base: number, size: number, what: string): Buffer {
  const file = readFileSync(path);
  const start = file.toString('latin1', 0, 9);
  const memory = Buffer.alloc(size, 0xff);
  let chunks: Iterable<Chunk>;
  if (start.startsWith('UF2\n')) chunks = uf2Chunks(file);
  else if (start.startsWith('\x7fELF')) chunks = elfChunks(file);
  else if (/^:[0-9a-f]{8}/i.test(start)) chunks = hexChunks(file);
  else chunks = [[base, listedWords(file) ?? file]];
  try {
    for (const [address, bytes] of chunks) memory.set(bytes, address - base);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new UserError(`${path} is not ${what}: it is cut short, or does not fit the chip`);
  }
  return memory;
}

export function readImage(path: string): Buffer {
  const what = "Espruino's image for the Raspberry Pi Pico";
  const flash = readMemory(path, FLASH_ADDRESS, FLASH_BYTES, what);
  // After 256 bytes of boot loader comes the vector table, which begins with the top of the stack.
  if (flash.readUInt32LE(256) >>> 24 !== 0x20 || !flash.includes('Espruino')) {
    throw new UserError(`${path} is not ${what} (UF2, ELF, Intel hex or raw binary)`);
  }
  return flash;
}

export function readBootRom(path: string): Buffer {
  const what = 'the RP2040 boot ROM';
  const rom = readMemory(path, 0, ROM_BYTES, what);
  if (rom.toString('latin1', 0x10, 0x13) !== 'Mu\x01')
    throw new UserError(`${path} is not ${what}`);
  return rom;
}
