// Reads the files that the user supplies: Espruino's image for either board, and the RP2040's boot ROM.
import { readFileSync } from 'node:fs';
import type { Board } from '../../firmware/board/boards.js';
import { UserError } from '../common/errors.js';
import { boardNamed } from '../toolchain/bundles.js';

export const RP2040_FLASH_ADDRESS = 0x1000_0000;
/** Offsets in the flash. The USB bootloader comes before them. */
export const ESPRUINO_PICO_FLASH = { storage: 0x4000, program: 0x1_0000 };
const ROM_BYTES = 16 << 10;

export interface Image {
  board: Board;
  /** All of the board's flash. */
  flash: Buffer;
}

interface Memory {
  bytes: number;
  /** The addresses at which it appears. */
  bases: number[];
  /** Where a raw file may begin in it. */
  rawOffsets: number[];
  holdsWhatIsWanted(memory: Buffer): boolean;
}

/** A vector table begins with the top of the stack, which is in SRAM, and a Thumb address in the program. */
function hasVectorTable(flash: Buffer, offset: number): boolean {
  const entry = flash.readUInt32LE(offset + 4) & 0xff_ffff;
  return flash[offset + 3] === 0x20 && entry % 2 === 1 && entry > offset && entry < flash.length;
}

const FLASH: Record<string, Memory> = {
  // Espruino's download begins with the bootloader; a build of one's own is the program alone.
  'espruino-pico': {
    bytes: 512 << 10,
    bases: [0, 0x0800_0000],
    rawOffsets: [0, ESPRUINO_PICO_FLASH.program],
    holdsWhatIsWanted: (flash) =>
      hasVectorTable(flash, ESPRUINO_PICO_FLASH.program) && flash.includes('PICO_R1_3'),
  },
  // The vector table follows 256 bytes of boot loader.
  'raspberry-pi-pico': {
    bytes: 2 << 20,
    bases: [RP2040_FLASH_ADDRESS],
    rawOffsets: [0],
    holdsWhatIsWanted: (flash) => hasVectorTable(flash, 256) && flash.includes('RP2040'),
  },
};

const BOOT_ROM: Memory = {
  bytes: ROM_BYTES,
  bases: [0],
  rawOffsets: [0],
  holdsWhatIsWanted: (rom) => rom.toString('latin1', 0x10, 0x13) === 'Mu\x01',
};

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
    if (type !== 1 || !size) continue;
    if (offset + size > file.length) throw new RangeError('a segment is cut short');
    yield [address, file.subarray(offset, offset + size)];
  }
}

function* hexChunks(file: Buffer): Iterable<Chunk> {
  let base = 0;
  for (const line of file.toString('latin1').trim().split(/\s+/)) {
    const record = Buffer.from(line.slice(1), 'hex');
    const [length, , , type] = record;
    if (record.reduce((sum, byte) => sum + byte, 0) % 256) break;
    if (type === 0) yield [base + record.readUInt16BE(1), record.subarray(4, 4 + length)];
    if (type === 1) return;
    if (type === 2) base = record.readUInt16BE(4) * 0x10;
    if (type === 4) base = record.readUInt16BE(4) * 0x1_0000;
  }
  throw new RangeError('a wrong checksum, or no end record');
}

/** A list of 32-bit words in source code, as rp2040js's repository holds the boot ROM. */
function listedWords(file: Buffer): Buffer | undefined {
  const words = file.includes(0) ? null : file.toString('latin1').match(/\b0x[0-9a-f]{8}\b/gi);
  return words ? Buffer.from(Uint32Array.from(words, Number).buffer) : undefined;
}

/** The ways in which the file might lie in the memory: a raw one does not say where it belongs. */
function placements(file: Buffer, { bases, rawOffsets }: Memory): Iterable<Chunk>[] {
  const start = file.toString('latin1', 0, 9);
  if (start.startsWith('UF2\n')) return [uf2Chunks(file)];
  if (start.startsWith('\x7fELF')) return [elfChunks(file)];
  if (/^:[0-9a-f]{8}/i.test(start)) return [hexChunks(file)];
  return rawOffsets.map((offset) => [[bases[0] + offset, listedWords(file) ?? file]]);
}

/** The memory with the file in it, if that is what it should hold. */
function load(file: Buffer, memory: Memory): Buffer | undefined {
  for (const chunks of placements(file, memory)) {
    const content = Buffer.alloc(memory.bytes, 0xff);
    try {
      for (const [address, bytes] of chunks) {
        content.set(
          bytes,
          address - (memory.bases.findLast((base) => base <= address) ?? Infinity),
        );
      }
      if (memory.holdsWhatIsWanted(content)) return content;
    } catch (error) {
      // The file is damaged, or does not fit.
      if (!(error instanceof RangeError)) throw error;
    }
  }
}

/** With `boardName`, an image for the other board is refused. */
export function readImage(path: string, boardName?: string): Image {
  const wanted = boardName === undefined ? undefined : boardNamed(boardName);
  const file = readFileSync(path);
  for (const name in FLASH) {
    const [board, flash] = [boardNamed(name), load(file, FLASH[name])];
    if (!flash?.includes('Espruino')) continue;
    if (!wanted || wanted === board) return { board, flash };
    throw new UserError(
      `${path} is Espruino's image for the ${board.title}, not the ${wanted.title}`,
    );
  }
  const title = wanted?.title ?? 'Espruino Pico or the Raspberry Pi Pico';
  throw new UserError(
    `${path} is not Espruino's whole image for the ${title} (raw binary, Intel hex, ELF or UF2)`,
  );
}

/** The part of a board's flash that is its spare page. */
export function pageIn({ sparePage }: Board, flash: Buffer): Buffer {
  if (!sparePage) return Buffer.alloc(0);
  // Flash begins at a multiple of its size.
  const start = sparePage.address % flash.length;
  return flash.subarray(start, start + sparePage.bytes);
}

export function overrunsPage({ board, flash }: Image): boolean {
  return pageIn(board, flash).some((byte) => byte !== 0xff);
}

export function readBootRom(path: string): Buffer {
  const rom = load(readFileSync(path), BOOT_ROM);
  if (!rom) throw new UserError(`${path} is not the RP2040 boot ROM`);
  return rom;
}
