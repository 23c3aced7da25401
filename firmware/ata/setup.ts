// The states that bring a drive from any condition to a configured one, and cutting its supply.
import { Latch } from '../board/boards.js';
import { wiring } from '../board/wiring.js';
import { now } from '../espruino/clock.js';
import {
  latch,
  readRegister,
  setAddressing,
  setFlush,
  setSize,
  setTransferMode,
  writeRegister,
} from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { Tolerance, Transfer } from '../kernel/pio.js';
import { Command, ControlBit, Feature, Register, StatusBit } from '../kernel/registers.js';
import { Lba } from '../kernel/sector.js';
import { type Next, type State, sleep } from '../runtime/scheduler.js';
import { command, fail, latest, reply } from './command.js';
import { drive } from './drive.js';
import { failure, Remedy } from './failure.js';
import { type Features, featuresOf, flawOf, type Names, namesOf } from './identify.js';

const enum Limit {
  /** The standard gives a drive 31 s to become ready. */
  ResetSeconds = 35,
  /** Levels below 0x80 let the drive stop itself, and low ones above make it unload its heads. */
  ApmLevel = 0xfe,
  /** Larger blocks gain nothing, and would hold up the event loop. */
  BlockSectors = 16,
}

/** Word 255 of IDENTIFY DEVICE. */
const enum Integrity {
  SignatureAt = 510,
  Signature = 0xa5,
}

/** For `Feature.TransferMode`, plus the mode's number. */
const enum TransferMode {
  PioFlowControl = 0x08,
}

interface Setup {
  hard: boolean;
  next: State;
  deadline: number;
  identity: Features & Names;
  spunUp?: boolean;
}

/** Only while one is under way. */
let setup: Setup;

/** Leaves the latch's outputs and the data lines at the levels of their pull resistors. */
export function releaseBus(isolate: number): void {
  kernel(latch, Register.None | Latch.DA0 | Latch.DA1 | Latch.DA2 | isolate);
  // All but DD7 are pulled up. The first pin takes the highest bit.
  digitalWrite(wiring().data, 0xfeff);
}

/** Isolates the bus and cuts the supply. The spindle should have stopped. */
export function switchOff(): void {
  drive.powered = false;
  drive.configured = false;
  releaseBus(Latch.ISOLATE);
  digitalWrite(wiring().supplyOff, 1);
}

export function switchOn(): void {
  digitalWrite(wiring().supplyOff, 0);
  drive.powered = true;
}

/** Powers up if need be, resets (by the RESET- line if `hard`), identifies and configures. */
export function configure(hard: boolean, next: State): Next {
  const wasOff = !drive.powered;
  setup = { hard: hard || wasOff, next: next, deadline: now() + Limit.ResetSeconds } as Setup;
  drive.configured = false;
  drive.timerSet = false;
  if (wasOff) switchOn();
  // The first latch after boot may be what lets the drive out of reset.
  else kernel(latch, Register.None);
  return sleep(wasOff ? 100 : 2, assertingReset);
}

function assertingReset(): Next {
  if (setup.hard) kernel(latch, Register.None - Latch.RESET);
  else kernel(writeRegister, Register.Control, ControlBit.SRST | ControlBit.NIEN);
  return sleep(1, releasingReset);
}

function releasingReset(): Next {
  kernel(writeRegister, Register.Control, ControlBit.NIEN);
  // The standard asks for 2 ms; Linux has learnt to wait 150.
  return sleep(150, awaitingReady);
}

function awaitingReady(): Next {
  const status = kernel(readRegister, Register.Status);
  let present = status !== 0xff;
  // A drive that was off the cable for the reset may still be in a transfer.
  if (!(status & (StatusBit.BSY | StatusBit.DRQ)) || status === 0x7f) {
    // Only a drive keeps what is written to it. This also wipes the signature of our own reset.
    kernel(writeRegister, Register.Count, 0x55);
    kernel(writeRegister, Register.LbaLow, 0xaa);
    present =
      kernel(readRegister, Register.Count) === 0x55 &&
      kernel(readRegister, Register.LbaLow) === 0xaa;
    if (present && status & StatusBit.DRDY) return identifying;
  }
  if (present && now() < setup.deadline) return sleep(20, awaitingReady);
  const reason = present ? 'the drive does not become ready' : 'no drive answers';
  return fail(failure('reset', reason, Remedy.PowerCycle));
}

export function identify(next: State): Next {
  return command({ opcode: Command.IdentifyDevice, count: 1, transfer: Transfer.Read }, next);
}

function identifying(): Next {
  return identify(identified);
}

function refuse(reason: string): Next {
  return fail(failure('IDENTIFY DEVICE', reason, Remedy.Reset));
}

function words(): Uint16Array {
  return new Uint16Array(reply.buffer);
}

function identified(): Next {
  return isGarbled() ? refuse('bad checksum: check the wiring') : readingFeatures;
}

/**
 * This is where a bad data line shows before it can spoil a write: in the sum, or in the signature that
 * announces the sum, of which two swapped lines change up to two bits. An old drive has neither.
 */
function isGarbled(): boolean {
  let wrongBits = 0;
  for (let bits = reply[Integrity.SignatureAt] ^ Integrity.Signature; bits; bits >>= 1)
    wrongBits += bits & 1;
  return wrongBits ? wrongBits <= 2 : (E.sum(reply) & 0xff) !== 0;
}

function readingFeatures(): Next {
  setup.identity = featuresOf(words()) as Setup['identity'];
  // Until it has been spun up, such a drive may leave most of its block empty.
  if (!setup.identity.needsSpinUp || setup.spunUp) return readingNames;
  setup.spunUp = true;
  return setFeature(Feature.SpinUp, 0, identifying);
}

function readingNames(): Next {
  Object.assign(setup.identity, namesOf(words()));
  return settingGeometry;
}

function setFeature(code: Feature, count: number, next: State): Next {
  return command(
    { opcode: Command.SetFeatures, features: code, count: count, tolerance: Tolerance.Abort },
    next,
  );
}

function settingGeometry(): Next {
  const identity = setup.identity;
  const flaw = flawOf(words(), identity);
  if (flaw) return refuse('the answer ' + flaw);
  if (identity.locked) return refuse('the drive is locked by a password');
  if (identity.lba) return settingMode;
  const taskFile = {
    opcode: Command.InitializeDeviceParameters,
    count: identity.sectorsPerTrack,
    address: (identity.heads - 1) << 24,
  };
  return command(taskFile, settingMode);
}

function settingMode(): Next {
  return setFeature(
    Feature.TransferMode,
    TransferMode.PioFlowControl + setup.identity.pioMode,
    settingApm,
  );
}

function settingApm(): Next {
  const identity = setup.identity;
  drive.pioMode = latest.supported ? identity.pioMode : 0;
  return identity.apm ? setFeature(Feature.EnableApm, Limit.ApmLevel, settingCache) : settingCache;
}

/** A cache that we may be unable to flush is better off. */
function settingCache(): Next {
  const flush = setup.identity.flush;
  return setFeature(flush ? Feature.EnableWriteCache : Feature.DisableWriteCache, 0, settingBlock);
}

function settingBlock(): Next {
  const identity = setup.identity;
  let block = Limit.BlockSectors;
  while (block > identity.multiple) block >>= 1;
  identity.multiple = block || 1;
  if (block < 2) return configured;
  return command(
    { opcode: Command.SetMultipleMode, count: block, tolerance: Tolerance.Abort },
    configured,
  );
}

/** Makes that drive ours, if we have none yet. */
export function adopt(name: string, sectors: number): void {
  if (drive.sectors) return;
  kernel(setSize, sectors % Lba.HighUnit, sectors / Lba.HighUnit);
  drive.name = name;
  drive.sectors = sectors;
}

function configured(): Next {
  const identity = setup.identity;
  const name = identity.model + ' ' + identity.serial;
  const sectors = identity.sectors;
  adopt(name, sectors);
  drive.foreign = name === drive.name && sectors === drive.sectors ? '' : name;
  drive.lba = identity.lba;
  drive.managed = identity.powerManagement;
  kernel(setAddressing, identity.lba, identity.heads, identity.sectorsPerTrack);
  kernel(setTransferMode, drive.pioMode, latest.supported ? identity.multiple : 1);
  kernel(setFlush, identity.flush, identity.flushExt && sectors >= Lba.HighUnit);
  drive.configured = true;
  const next = setup.next;
  setup = undefined as never;
  return next;
}
