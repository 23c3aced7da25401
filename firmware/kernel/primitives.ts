// The kernel's contact with pins and memory, for any Espruino board. A known board runs thumb.ts
// instead. Between calls the strobes are high and the board drives the data lines.

import { wiring } from '../board/wiring.js';
import { Register } from './registers.js';

const enum Microseconds {
  Look = 1000,
  Sector = 100000,
}

const pins = wiring();
const lines = pins.data.slice(0).reverse();

/** @inline */
function turnLines(mode: 'input' | 'output'): void {
  lines.forEach((line) => void pinMode(line, mode));
}

/** The latest that was read or is to be written. A local variable would slow each word down. */
let word = 0;

/** @inline */
function readWord(): void {
  digitalWrite(pins.read, 0);
  word = digitalRead(lines);
  digitalWrite(pins.read, 1);
}

/** @inline */
function writeWord(): void {
  digitalWrite(lines, word);
  digitalWrite(pins.write, 0);
  digitalWrite(pins.write, 1);
}

/** @resident */
export function latch(value: number): void {
  digitalWrite(lines, value);
  digitalWrite(pins.latch, 1);
  digitalWrite(pins.latch, 0);
}

/** @resident */
export function readRegister(register: number): number {
  latch(register);
  turnLines('input');
  readWord();
  turnLines('output');
  return word & 0xff;
}

/** @resident */
export function writeRegister(register: number, value: number): void {
  latch(register);
  word = value & 0xff;
  writeWord();
}

/**
 * Moves sectors from the data register to memory. The interpreter is slower than any PIO mode.
 * Returns about how many microseconds one takes, as `writeSectors` does.
 */
export function readSectors(address: number, sectors: number, _pioMode: number): number {
  latch(Register.Data);
  turnLines('input');
  for (let end = address + sectors * 512; address < end; address += 2) {
    readWord();
    poke8(address, [word & 0xff, word >> 8]);
  }
  turnLines('output');
  return Microseconds.Sector;
}

export function writeSectors(address: number, sectors: number, _pioMode: number): number {
  latch(Register.Data);
  for (let end = address + sectors * 512; address < end; address += 2) {
    word = peek8(address) | (peek8(address + 1) << 8);
    writeWord();
  }
  return Microseconds.Sector;
}

/**
 * Lets at least 10 µs pass, the longest that a drive may take to raise BSY. Returns about how many
 * microseconds one look at the status costs, this pause included.
 */
export function pause(): number {
  return Microseconds.Look;
}

/** Copies from the first byte up, so `to` may lie within the source only if it lies below `from`. */
export function copy(to: number, from: number, bytes: number): void {
  for (let at = 0; at < bytes; at += 512)
    poke8(to + at, peek8(from + at, Math.min(512, bytes - at)));
}

/**
 * Lets the I²C data line go if bit 0 is set and the clock if bit 1 is, and pulls the other low, the
 * clock first. Half a period of Fast-mode later it returns the data line's level.
 */
export function driveI2c(levels: number): number {
  [pins.scl, pins.sda].forEach((pin, i) => {
    digitalWrite(pin, 0);
    pinMode(pin, (levels << i) & 2 ? 'input' : 'output');
  });
  return digitalRead(pins.sda);
}

export function crc32(address: number, bytes: number): number {
  return E.CRC32(E.memoryArea(address, bytes)) | 0;
}

/** @inline @resident */
export function load(address: number): number {
  return peek32(address) | 0;
}

/** @inline @resident */
export function store(address: number, word: number): void {
  poke32(address, word);
}

export function loadByte(address: number): number {
  return peek8(address);
}

export function storeByte(address: number, byte: number): void {
  poke8(address, byte);
}

/** For what the kernel holds to be true of its own state. Machine code leaves it out. */
export function assert(condition: boolean): void {
  if (!condition) throw new Error('spindown: an assertion of the kernel has failed');
}
