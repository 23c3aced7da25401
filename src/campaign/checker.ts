// The guarantees of docs/guarantees.md as rules. It sees what a user's program sees, the commands
// that reach the drive, the platters, and the FRAM's bytes. It shares no code with the firmware.

import type { DiskError, Settings } from '../../firmware/spindown.js';
import type { Issued } from '../virtual/drive/state.js';
import { Durability, type Level } from './durability.js';
import { FramRules } from './fram/rules.js';
import { dataOf, Ledger, type Write } from './ledger.js';
import type { Range, Request } from './scenario.js';
import type { Call, Witness } from './witness.js';

/** For a stop to end, the disk to start, and a full queue and a full cache to be served. */
const SERVICE_SECONDS = 15;
/** After a fault: for recovery to end, and the longest rest after it. */
const AFTERMATH_SECONDS = 900;
const MOST_WAITING = 16;
/** For a reset, and for one request and a full cache to be served by a disk that spins. */
const LONE_SERVICE_SECONDS = 1;
/** For each of an FRAM's places to be looked over, emptied and filled. */
const PLACE_SECONDS = 0.064;

const PROMISED: { [kind in Request['kind']]?: Level } = { commit: 'safe', sync: 'durable' };

/** A user's buffer may be a view at any offset. */
function viewOf({ sectors }: Range, called: number): Uint8Array {
  return new Uint8Array(sectors * 512 + (called & 3)).subarray(called & 3);
}

export class Checker {
  readonly waiting = new Set<Call>();
  /** Whether any failure has reached the user since the board started. */
  private informed = false;
  private readonly ledger = new Ledger();
  private readonly durability: Durability;
  private readonly fram: FramRules | undefined;
  private moment = 0;
  /** Writes that were called before these moments are covered by a `commit()`, and by a `sync()`. */
  private readonly covered = { safe: 0, durable: 0 };
  /** What a PC has written over the FRAM's sectors, and when. */
  private readonly foreignWrites = new Map<Write, number>();
  /** When the drive was last asked for its mode, unless it has been told to stop since. */
  private askedAt = -Infinity;
  /** Whether IDLE has started the disk since then, with no access to come of it. */
  private startedInVain = false;

  constructor(private readonly world: Witness) {
    this.durability = new Durability(this.ledger, world);
    this.fram = world.chips && new FramRules(world.chips, this.durability, world);
  }

  /** What has been written to, for reading back. */
  get written(): Range[] {
    return this.ledger.writes.filter((write) => write.state !== 'refused');
  }

  call(request: Request, short: boolean): Call {
    const { clock, faults } = this.world;
    const called = ++this.moment;
    const crowded = this.waiting.size >= MOST_WAITING;
    const call: Call = {
      request,
      called,
      seconds: clock.seconds,
      busSeconds: this.world.chips?.busSeconds ?? 0,
      blows: faults.mended,
      crowded,
      short,
      alone: !this.waiting.size,
    };
    for (const other of this.waiting) other.alone = false;
    if (request.kind === 'read') call.buffer = viewOf(request, called).fill(0xdd);
    if (request.kind === 'write') {
      const { lba, sectors, options } = request;
      const ordered = options ? Infinity : called;
      call.write = { lba, sectors, called, ordered, state: 'waiting', durable: false, safe: false };
      call.buffer = viewOf(request, called);
      call.buffer.set(dataOf(call.write));
      this.ledger.writes.push(call.write);
    }
    this.waiting.add(call);
    this.fram?.called(call);
    return call;
  }

  fulfilled(call: Call, value: unknown): void {
    const { request, write } = call;
    this.end(call, 'acknowledged');
    this.checkLatency(call);
    this.checkWait(call);
    this.fram?.fulfilled(call);
    const level = PROMISED[request.kind];
    if (write) {
      this.durability.owed.set(write, this.world.clock.seconds);
      for (const each of ['durable', 'safe'] as const)
        if (write.called < this.covered[each]) this.checkCovered(each, this.covered[each], false);
    } else if (level) {
      this.covered[level] = Math.max(this.covered[level], call.called);
      this.checkCovered(level, call.called, false);
    } else if (request.kind === 'read') {
      const bytes = new Uint8Array(value as Uint8Array);
      const [wrong] = this.ledger.compare(
        request,
        (lba) => bytes.subarray((lba - request.lba) * 512),
        (earlier) => earlier.state === 'acknowledged' && earlier.ordered < call.called,
      );
      if (wrong) this.world.violated('a read returns the latest write', wrong.text);
    }
  }

  rejected(call: Call, error: DiskError): void {
    const { faults, violated } = this.world;
    const { request } = call;
    const refused = this.mayRefuse(call, error.message);
    this.end(call, refused ? 'refused' : 'uncertain');
    this.checkLatency(call);
    if (refused) return;
    this.informed = true;
    if (this.fram?.excuses(call, error.message)) return;
    if (/memory/.test(error.message) && faults.outageUntil > call.seconds - AFTERMATH_SECONDS)
      return;
    // Recovery has to mend any one fault. A second may use up its tries.
    const met = faults.blows - call.blows + (faults.refusedAt >= call.seconds ? 1 : 0);
    if (faults.outageUntil >= call.seconds || met > 1) return;
    const sector = { lba: error.sector ?? -1, sectors: 1 };
    // Without LBA a drive's answer is not decoded, and one that hangs gives none.
    const vague = !this.world.drive.identity.lba || /busy/.test(error.message);
    const level = PROMISED[request.kind];
    const blamed = vague && 'lba' in request ? request : sector;
    if (!faults.spoiled(blamed, request.kind !== 'read') || !error.command || !error.reason) {
      violated('a request fails only for a cause, which it names', error.message);
    } else if (level) this.checkCovered(level, call.called, true);
    else if (request.kind === 'standby') violated('a bad sector blocks no stop', error.message);
  }

  /** The board abandoned the call itself, so there is no promise. */
  abandoned(call: Call): void {
    this.end(call, 'uncertain');
  }

  reported(message: string): void {
    this.informed = true;
    this.fram?.reported(message);
  }

  /** A PC writes a sector while the board is off. */
  writtenElsewhere(lba: number): void {
    const { drive, clock, chips } = this.world;
    if (drive.medium.unwritable.has(lba)) return;
    const called = ++this.moment;
    // The board may give the FRAM's older copy to a read until it has looked at the disk.
    const state = chips?.contents.sectors.size ? 'uncertain' : 'acknowledged';
    const write: Write = {
      lba,
      sectors: 1,
      called,
      ordered: called,
      state,
      durable: true,
      safe: false,
    };
    this.ledger.writes.push(write);
    if (state === 'uncertain') this.foreignWrites.set(write, clock.seconds);
    drive.medium.write(lba, Buffer.from(dataOf(write)));
    drive.medium.destage(lba);
  }

  command(command: Issued): void {
    const { name } = command;
    const { drive, settings, faults, violated } = this.world;
    this.checkStop(command);
    if (name !== 'STANDBY IMMEDIATE') return;
    if (drive.identity.flush && drive.medium.unflushed && this.calm && !faults.badSectors.size) {
      violated('a stop follows a flush', `${drive.medium.unflushed} sectors in the drive's cache`);
    }
    if (settings().laptop_mode) this.checkOwed('no stop with dirty data', 'durable', Infinity);
  }

  /** A new period starts the write-back timer afresh, and a lower age cannot act on the past. */
  changing(name: keyof Settings): void {
    if (!name.startsWith('dirty_')) return;
    this.checkAges();
    const { owed } = this.durability;
    for (const write of owed.keys()) owed.set(write, this.world.clock.seconds);
  }

  /** What a power cut would lose now must be young. */
  checkAges(): void {
    const { clock, settings, chips } = this.world;
    const { dirty_expire_centisecs: expire, dirty_writeback_centisecs: period } = settings();
    const service = SERVICE_SECONDS + (chips?.contents.capacity ?? 0) * PLACE_SECONDS;
    const before = clock.seconds - (expire + period) / 100 - service;
    if (period && this.calm) this.checkOwed('nothing old is missing', 'safe', before);
  }

  checkIdentity(): void {
    const { drive, status, violated } = this.world;
    const { model, serial, sectors } = drive.identity;
    const believed = status();
    const right = believed.drive === `${model} ${serial}` && believed.sectors === sectors;
    if (!right && (believed.drive || believed.sectors))
      violated('only a true IDENTIFY is believed', `${believed.sectors} sectors`);
  }

  /** The board has lost its RAM. */
  restarted(): void {
    this.durability.restarted();
    for (const call of this.waiting) this.end(call, 'uncertain');
    this.informed = false;
    // A fault can keep the firmware from reading the checksums, or the sectors that they are of.
    for (const [write, seconds] of this.foreignWrites)
      if (this.world.faults.hindered(seconds)) write.durable = false;
    this.durability.checkKept();
  }

  /** For when the board is at rest. */
  checkAtRest(): void {
    const { status, faults, violated } = this.world;
    this.fram?.checkAtRest();
    const failed = status().failed_sectors;
    if (failed && faults.feltUntil < 0)
      violated('no sector fails without a cause', `${failed} have`);
    if (failed && !this.informed && faults.outageUntil < 0) {
      violated('a failed sector is reported', `${failed} are not`);
    }
  }

  private get calm(): boolean {
    return this.world.clock.seconds > this.world.faults.feltUntil + AFTERMATH_SECONDS;
  }

  private end(call: Call, state: Write['state']): void {
    this.waiting.delete(call);
    if (!call.write) return;
    call.write.state = state;
    call.write.ordered = Math.min(call.write.ordered, ++this.moment);
  }

  /** Whether this is one of the refusals that leave everything as it was, and has its ground. */
  private mayRefuse({ request, crowded, short }: Call, message: string): boolean {
    const { identity } = this.world.drive;
    if (/waiting already/.test(message)) return crowded || !this.calm;
    if (/no room/.test(message)) return short;
    if (!('lba' in request))
      return (
        /power management|^STANDBY IMMEDIATE: command aborted/.test(message) &&
        !identity.powerManagement
      );
    if (/gave up/.test(message)) return request.options?.give_up === true;
    return /past the last/.test(message) && request.lba + request.sectors > identity.sectors;
  }

  /** The time that bytes take on the I²C bus comes on top of every limit. */
  private took({ seconds, busSeconds }: Call): number {
    const { clock, chips } = this.world;
    return clock.seconds - seconds - ((chips?.busSeconds ?? 0) - busSeconds);
  }

  private checkLatency(call: Call): void {
    const { request, seconds } = call;
    const { faults, violated } = this.world;
    const took = this.took(call);
    const wait = ('options' in request && request.options?.wait) || 0;
    if (took > wait + SERVICE_SECONDS && seconds > faults.feltUntil + AFTERMATH_SECONDS) {
      violated('a request settles in time', `${request.kind} took ${took.toFixed(1)} s`);
    }
  }

  /** A `wait` that leaves time for a start is met, if nothing else is in the request's way. */
  private checkWait(call: Call): void {
    const { request, seconds, alone } = call;
    const { drive, faults, violated } = this.world;
    const options = 'options' in request ? request.options : undefined;
    if (!options || options.give_up || !alone) return;
    // A disk that stops again by itself needs a second start.
    if (seconds <= faults.feltUntil + AFTERMATH_SECONDS || faults.stoppedAt >= seconds) return;
    const { spinDownSeconds, powerUpSeconds } = drive.profile;
    const took = this.took(call);
    if (took > Math.max(options.wait, spinDownSeconds + powerUpSeconds + LONE_SERVICE_SECONDS))
      violated('a wait is met', `${options.wait} s took ${took.toFixed(2)} s`);
  }

  /**
   * A disk that was started only to be stopped counts as stopped. The firmware is excused if the
   * disk stopped after it had asked, or if the drive would not say.
   */
  private checkStop({ name, lba }: Issued): void {
    const { clock, drive, faults, violated } = this.world;
    const spins = drive.spindle.spinning(clock.seconds);
    if (name === 'CHECK POWER MODE') this.askedAt = clock.seconds;
    if (name === 'CHECK POWER MODE' || lba !== undefined) this.startedInVain = false;
    if (name === 'IDLE' && !spins && faults.feltUntil < clock.seconds - 1)
      this.startedInVain = true;
    if (!name.startsWith('STANDBY')) return;
    const asked = this.askedAt;
    this.askedAt = -Infinity;
    const unknowable =
      asked > -Infinity &&
      (faults.modeRefusedAt >= asked ||
        (faults.stoppedAt >= asked && faults.stoppedAt < Math.max(asked, faults.feltUntil) + 1));
    if ((!spins || this.startedInVain) && !unknowable && drive.identity.powerManagement)
      violated('no stop command to a stopped disk', name);
  }

  private checkCovered(level: Level, moment: number, butForBadSectors: boolean): void {
    const { faults, chips, status, violated } = this.world;
    const lacking = this.durability.refresh(level, (write) => write.called < moment);
    const wrong = lacking.filter(({ lba }) => !(butForBadSectors && faults.badSectors.has(lba)));
    if (!wrong.length) return;
    if (!butForBadSectors)
      violated(level === 'safe' ? 'commit() is safe' : 'sync() is durable', wrong[0].text);
    else if (!(chips?.suspect && status().fram?.failed_sectors))
      violated('a bad sector blocks no other', wrong[0].text);
  }

  /** All that was acknowledged before then has reached that level, or is known to have failed. */
  private checkOwed(rule: string, level: Level, beforeSeconds: number): void {
    const { status, violated } = this.world;
    const lacking = this.durability.refresh(level, (_, since) => since < beforeSeconds);
    if (!lacking.length) return;
    const { failed_sectors, fram } = status();
    const failedInFram = level === 'durable' ? (fram?.failed_sectors ?? 0) : 0;
    if (lacking.length > failed_sectors + failedInFram) violated(rule, lacking[0].text);
  }
}
