// Brings a drive from any state to a configured one, and cuts its supply.

import { Latch } from '../board/boards.js';
import { wiring } from '../board/wiring.js';
import { latch, readRegister, writeRegister } from '../kernel/index.js';
import { Op } from '../kernel/pio.js';
import { Command, ControlBit, Feature, Register, StatusBit } from '../kernel/registers.js';
import { DONE, poll, sleep } from '../pending.js';
import { command, drive, optional, Seconds, Sector } from './command.js';
import { failure, Remedy } from './failure.js';
import { flawOf, type Identity, parseIdentity } from './identify.js';

const enum Apm {
  /** Levels below 0x80 let the drive stop itself, and low ones above make it unload its heads. */
  Level = 0xfe,
}

/** Made at boot: by the time of a recovery, memory may have no piece left that is large enough. */
const reply = new Uint8Array(512);

/** Leaves the latch's outputs and the data lines at the levels of their pull resistors. */
export function releaseBus(isolate: number): void {
  latch(Register.None | Latch.DA0 | Latch.DA1 | Latch.DA2 | isolate);
  // All but DD7 are pulled up. The first pin takes the highest bit.
  digitalWrite(wiring().data, 0xfeff);
}

/** Isolates the bus and cuts the supply. The spindle should have stopped. */
export function switchOff(): void {
  drive.powered = drive.configured = false;
  releaseBus(Latch.ISOLATE);
  digitalWrite(wiring().supplyOff, 1);
}

/** Powers up if need be, resets (by the RESET- line if `hard`), identifies and configures. */
export function open(hard: boolean): Promise<void> {
  drive.configured = drive.timerSet = false;
  return reset(hard)
    .then(identify)
    .then((identity) =>
      identity.needsSpinUp ? feature(Feature.SpinUp, 0).then(identify) : identity,
    )
    .then(configure);
}

function reset(hard: boolean): Promise<void> {
  const wasOff = !drive.powered;
  let status = 0;
  const settled = (): boolean => {
    status = readRegister(Register.Status);
    if (status & StatusBit.BSY) return status === 0xff;
    // A drive that was off the cable for the reset may still be in a transfer.
    if (status & StatusBit.DRQ && status !== 0x7f) return false;
    // Only a drive keeps what is written to it. This also wipes the signature of our own reset.
    writeRegister(Register.Count, 0x55);
    writeRegister(Register.LbaLow, 0xaa);
    if (readRegister(Register.Count) !== 0x55 || readRegister(Register.LbaLow) !== 0xaa)
      status = 0xff;
    return (status & StatusBit.DRDY) !== 0;
  };
  if (wasOff) digitalWrite(wiring().supplyOff, 0);
  // The first latch after boot may be what lets the drive out of reset.
  else latch(Register.None);
  drive.powered = true;
  return sleep(wasOff ? 100 : 2)
    .then(() => {
      if (hard || wasOff) latch(Register.None - Latch.RESET);
      else writeRegister(Register.Control, ControlBit.SRST | ControlBit.NIEN);
      return sleep(1);
    })
    .then(() => {
      writeRegister(Register.Control, ControlBit.NIEN);
      // The standard asks for 2 ms; Linux has learnt to wait 150.
      return sleep(150);
    })
    .then(() => poll(settled, Seconds.Command))
    .then((ready) => {
      if (ready && status !== 0xff) return;
      const reason = ready ? 'no drive answers' : 'the drive does not become ready';
      throw failure('reset', undefined, reason, Remedy.PowerCycle);
    });
}

function identify(): Promise<Identity> {
  return command(Command.IdentifyDevice, 0, reply).then(() => {
    // This is where a bad data line shows before it can spoil a write: in the sum, or in the mark
    // that announces the sum, of which two swapped lines change up to two bits.
    const flipped = reply[510] ^ 0xa5;
    const butOne = flipped & (flipped - 1);
    if (flipped ? !(butOne & (butOne - 1)) : E.sum(reply) & 0xff)
      refuse('bad checksum: check the wiring');
    return parseIdentity(new Uint16Array(reply.buffer));
  });
}

function refuse(reason: string): never {
  throw failure('IDENTIFY DEVICE', undefined, reason, Remedy.Reset);
}

function feature(code: Feature, count: number): Promise<boolean> {
  return optional(Command.SetFeatures | (code << Op.FeaturesShift) | (count << Op.CountShift));
}

function configure(identity: Identity): Promise<void> {
  // Not sooner: a drive that waits to be spun up may leave most of its block empty.
  const flaw = flawOf(new Uint16Array(reply.buffer), identity);
  if (flaw) refuse('the answer ' + flaw);
  if (identity.locked) refuse('the drive is locked by a password');
  const name = identity.model + ' ' + identity.serial;
  const ours = !drive.sectors || (name === drive.name && identity.sectors === drive.sectors);
  drive.stranger = ours ? '' : name;
  drive.plainEnd = identity.lba && !drive.stranger ? Sector.Lba28End : 0;
  drive.heads = identity.lba ? 0 : identity.heads;
  drive.track = identity.sectorsPerTrack;
  drive.claimsFlush = identity.flush;
  drive.managed = identity.powerManagement;
  const large = identity.flushExt && identity.sectors > Sector.Lba28End;
  drive.flushOp = (large ? Command.FlushCacheExt | Op.Ext : Command.FlushCache) | Op.Lba;

  let block = 128;
  while (block > identity.multiple) block >>= 1;
  const geometry = Command.InitializeDeviceParameters | (drive.track << Op.CountShift);
  // A cache that we may be unable to flush is better off.
  const caching = identity.flush ? Feature.EnableWriteCache : Feature.DisableWriteCache;
  return (drive.heads ? command(geometry, (drive.heads - 1) << 24) : DONE)
    .then(() => feature(Feature.TransferMode, 8 + identity.pioMode))
    .then((accepted) => {
      drive.pioMode = accepted ? identity.pioMode : 0;
      return identity.apm && feature(Feature.EnableApm, Apm.Level);
    })
    .then(() => feature(caching, 0))
    .then(() => block > 1 && optional(Command.SetMultipleMode | (block << Op.CountShift)))
    .then((multiple) => {
      const flags = (identity.lba ? Op.Lba : 0) | (drive.pioMode << Op.ModeShift);
      drive.block = multiple ? block : 1;
      drive.ops = [
        (multiple ? Command.ReadMultiple : Command.ReadSectors) | Op.Read | flags,
        (multiple ? Command.WriteMultiple : Command.WriteSectors) | Op.Write | flags,
      ];
      drive.configured = true;
      if (!ours) return;
      drive.name = name;
      drive.sectors = identity.sectors;
    });
}
