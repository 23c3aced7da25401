// The FRAM chips on the I²C bus, as one memory: Infineon's FM24V10 and RAMXEED's MB85RC1MT and MB85RC256V,
// and their kin from 32 KiB up.
import { receive, receiveBytes, select, send, sendBytes, stop } from '../i2c.js';
import { assert, loadByte, pause } from '../primitives.js';
import { spend } from '../slice.js';
import { Bank } from './layout.js';

/** With the direction bit. */
const enum Address {
  /** Each of the eight has up to 64 KiB, so a chip of 128 takes two. */
  First = 0xa0,
  End = 0xb0,
  Read = 1,
  /** Reserved by the I²C standard for asking a device what it is. */
  DeviceId = 0xf8,
  Sleep = 0x86,
}

const enum Maker {
  Infineon = 0x004,
  Ramxeed = 0x00a,
}

const enum Timing {
  /** A chip needs 450 µs to wake. */
  WakePauses = 50,
  ByteMicroseconds = 26,
}

export const enum Limit {
  /** For whatever a glitch on the bus can spoil. */
  Tries = 3,
}

const chips = {
  /** A bit for each half of each address that has memory. */
  banks: 0,
  awake: false,
};

export function isAwake(): boolean {
  return chips.awake;
}

/** Any chip that is addressed wakes. */
function wake(): void {
  for (let address = Address.First; address < Address.End; address += 2) {
    select(address);
    stop();
  }
  for (let i = 0; i < Timing.WakePauses; i++) pause();
  chips.awake = true;
}

function sendCommand(chip: number, command: number): boolean {
  return select(Address.DeviceId) && send(chip) && select(command);
}

/** A chip that cannot sleep does not answer to it. Chips that are not `ours` are left awake for their owner. */
export function sleepChips(ours: boolean): void {
  if (ours && chips.awake) {
    for (let address = Address.First; address < Address.End; address += 2) {
      sendCommand(address, Address.Sleep);
      stop();
    }
  }
  chips.awake = false;
}

/** The size of the chip there, by its device ID. An EEPROM has none, and gets 0. */
function kibAt(chip: number): number {
  let id = 0;
  if (sendCommand(chip, Address.DeviceId | Address.Read)) {
    id = receive(false) << 8;
    id |= receive(false);
    receive(true);
  }
  stop();
  const maker = id >> 4;
  const density = id & 15;
  if (maker === Maker.Infineon) return 8 << density;
  return maker === Maker.Ramxeed ? 1 << density : 0;
}

/** The bits of `chips.banks` for that address. A chip of 128 KiB also has those of the next. */
function banksAt(chip: number): number {
  const kib = kibAt(chip);
  const even = !(chip & 2);
  if (kib === 128 && even) return 0b1111;
  if (kib === 128 || kib === 64) return 0b11;
  return kib === 32 ? 0b01 : 0;
}

export function findChips(): void {
  wake();
  for (let address = Address.End - 2; address >= Address.First; address -= 2)
    chips.banks = (chips.banks << 2) | banksAt(address);
  chips.awake = false;
}

export function countBanks(): number {
  let count = 0;
  for (let bits = chips.banks; bits; bits >>= 1) count += bits & 1;
  return count;
}

/** Which bit of `chips.banks` stands for that bank. */
function bitOf(bank: number): number {
  let below = 0;
  for (let bit = 0; ; bit++) {
    assert(chips.banks >> bit !== 0);
    below += (chips.banks >> bit) & 1;
    if (below > bank) return bit;
  }
}

/** Sets a chip's address counter. Returns the chip's address, or 0. */
function seek(at: number, bytes: number): number {
  const offset = at & (Bank.Bytes - 1);
  assert(offset + bytes <= Bank.Bytes);
  if (!chips.awake) wake();
  spend(bytes * Timing.ByteMicroseconds);
  const bit = bitOf(at >> Bank.Shift);
  const chip = Address.First | (bit & ~1);
  const counter = ((bit & 1) << Bank.Shift) | offset;
  return select(chip) && send(counter >> 8) && send(counter & 0xff) ? chip : 0;
}

/** After a failure the chip may have lost its supply or fallen asleep, so it is woken again. */
function finish(done: boolean): boolean {
  stop();
  if (!done) wake();
  return done;
}

export function readFram(at: number, to: number, bytes: number): boolean {
  const chip = seek(at, bytes);
  const selected = chip > 0 && select(chip | Address.Read);
  if (selected) receiveBytes(to, bytes);
  return finish(selected);
}

export function writeFram(at: number, from: number, bytes: number): boolean {
  return finish(seek(at, bytes) > 0 && sendBytes(from, bytes));
}

/**
 * Returns whether the bytes read back as written, into `scratch`. A CRC would not tell: tags and
 * fingerprints end in their own.
 */
export function writeChecked(at: number, from: number, bytes: number, scratch: number): boolean {
  if (!writeFram(at, from, bytes) || !readFram(at, scratch, bytes)) return false;
  for (let i = 0; i < bytes; i++) if (loadByte(from + i) !== loadByte(scratch + i)) return false;
  return true;
}
