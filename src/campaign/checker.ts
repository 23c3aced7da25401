// The guarantees of docs/guarantees.md as rules. It sees what a user's program sees, the commands
// that reach the drive, and the platters. It shares no code with the firmware.
import type { DiskError, Settings, Status } from '../../firmware/spindown.js';
import type { Clock, Issued, VirtualDrive } from '../virtual/drive/drive.js';
import type { Faults } from './faults.js';
import { type Discrepancy, dataOf, Ledger, type Write } from './ledger.js';
import type { Range, Request } from './scenario.js';

/** For a stop to end, the disk to start, and a full queue and a full cache to be served. */
const SERVICE_SECONDS = 15;
/** After a fault: for recovery to end, and the longest rest after it. */
const AFTERMATH_SECONDS = 900;
const MOST_WAITING = 16;
/** For a reset, and for one request and a full cache to be served by a disk that spins. */
const LONE_SERVICE_SECONDS = 1;

export interface Call {
  request: Request;
  called: number;
  seconds: number;
  /** The blows that had been mended before the call. */
  blows: number;
  /** Whether the board may refuse it: for the queue, or for want of memory. */
  crowded: boolean;
  short: boolean;
  /** Whether no other request has waited beside it. */
  alone: boolean;
  write?: Write;
  /** The write's data, or where the read goes. */
  buffer?: Uint8Array;
}

export interface Witness {
  clock: Clock;
  drive: VirtualDrive;
  faults: Faults;
  /** Throws nothing, and takes no memory of the board's. */
  status(): Status;
  settings(): Settings;
  violated(rule: string, detail: string): void;
}

/** A user's buffer may be a view at any offset. */
function viewOf({ sectors }: Range, called: number): Uint8Array {
  return new Uint8Array(sectors * 512 + (called & 3)).subarray(called & 3);
}

export class Checker {
  readonly waiting = new Set<Call>();
  /** Whether any failure has reached the user since the board started. */
  private informed = false;
  private readonly ledger = new Ledger();
  private moment = 0;
  /** Acknowledged writes that the medium lacked when last seen, and since when they count as such. */
  private readonly owed = new Map<Write, number>();
  /** Writes that were called before this moment are covered by a `sync()`. */
  private synced = 0;
  /** When the drive was last asked for its mode, unless it has been told to stop since. */
  private askedAt = -Infinity;
  /** Whether IDLE has started the disk since then, with no access to come of it. */
  private startedInVain = false;

  constructor(private readonly world: Witness) {}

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
      call.write = { lba, sectors, called, ordered, state: 'waiting', durable: false };
      call.buffer = viewOf(request, called);
      call.buffer.set(dataOf(call.write));
      this.ledger.writes.push(call.write);
    }
    this.waiting.add(call);
    return call;
  }

  fulfilled(call: Call, value: unknown): void {
    const { request, write } = call;
    this.end(call, 'acknowledged');
    this.checkLatency(call);
    this.checkWait(call);
    if (write) {
      this.owed.set(write, this.world.clock.seconds);
      if (write.called < this.synced) this.checkSynced(this.synced, false);
    } else if (request.kind === 'sync') {
      this.synced = Math.max(this.synced, call.called);
      this.checkSynced(call.called, false);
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
    if (/memory/.test(error.message) && faults.outageUntil > call.seconds - AFTERMATH_SECONDS)
      return;
    // Recovery has to mend any one fault. A second may use up its tries.
    const met = faults.blows - call.blows + (faults.refusedAt >= call.seconds ? 1 : 0);
    if (faults.outageUntil >= call.seconds || met > 1) return;
    const sector = { lba: error.sector ?? -1, sectors: 1 };
    // Without LBA a drive's answer is not decoded, and one that hangs gives none.
    const vague = !this.world.drive.identity.lba || /busy/.test(error.message);
    const blamed = vague && 'lba' in request ? request : sector;
    if (!faults.spoiled(blamed, request.kind !== 'read') || !error.command || !error.reason) {
      violated('a request fails only for a cause, which it names', error.message);
    } else if (request.kind === 'sync') this.checkSynced(call.called, true);
    else if (request.kind === 'standby') violated('a bad sector blocks no stop', error.message);
  }

  /** The board abandoned the call itself, so there is no promise. */
  abandoned(call: Call): void {
    this.end(call, 'uncertain');
  }

  reported(): void {
    this.informed = true;
  }

  command(command: Issued): void {
    const { name } = command;
    const { drive, settings, faults, violated } = this.world;
    this.checkStop(command);
    if (name !== 'STANDBY IMMEDIATE') return;
    if (drive.identity.flush && drive.medium.unflushed && this.calm && !faults.badSectors.size) {
      violated('a stop follows a flush', `${drive.medium.unflushed} sectors in the drive's cache`);
    }
    if (settings().laptop_mode) this.checkOwed('no stop with dirty data', Infinity);
  }

  /** A new period starts the write-back timer afresh, and a lower age cannot act on the past. */
  changing(name: keyof Settings): void {
    if (!name.startsWith('dirty_')) return;
    this.checkAges();
    for (const write of this.owed.keys()) this.owed.set(write, this.world.clock.seconds);
  }

  /** What a power cut would lose now must be young. */
  checkAges(): void {
    const { clock, settings } = this.world;
    const { dirty_expire_centisecs: expire, dirty_writeback_centisecs: period } = settings();
    const before = clock.seconds - (expire + period) / 100 - SERVICE_SECONDS;
    if (period && this.calm) this.checkOwed('nothing old is missing', before);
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
    this.refresh();
    for (const call of this.waiting) this.end(call, 'uncertain');
    for (const write of this.owed.keys()) write.state = 'uncertain';
    this.owed.clear();
    this.informed = false;
    this.checkDurable();
  }

  /** What has reached the medium stays there, and nothing else has got there. */
  checkDurable(): void {
    for (const write of this.written) {
      const [wrong] = this.onMedium(write, (other) => other.durable);
      if (wrong) this.world.violated('the medium never goes back', wrong.text);
    }
  }

  /** For when the board is at rest. */
  checkFailedSectors(): void {
    const { status, faults, violated } = this.world;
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

  private checkLatency({ request, seconds }: Call): void {
    const { clock, faults, violated } = this.world;
    const took = clock.seconds - seconds;
    const wait = ('options' in request && request.options?.wait) || 0;
    if (took > wait + SERVICE_SECONDS && seconds > faults.feltUntil + AFTERMATH_SECONDS) {
      violated('a request settles in time', `${request.kind} took ${took.toFixed(1)} s`);
    }
  }

  /** A `wait` that leaves time for a start is met, if nothing else is in the request's way. */
  private checkWait({ request, seconds, alone }: Call): void {
    const { clock, drive, faults, violated } = this.world;
    const options = 'options' in request ? request.options : undefined;
    if (!options || options.give_up || !alone) return;
    // A disk that stops again by itself needs a second start.
    if (seconds <= faults.feltUntil + AFTERMATH_SECONDS || faults.stoppedAt >= seconds) return;
    const { spinDownSeconds, powerUpSeconds } = drive.profile;
    const took = clock.seconds - seconds;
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

  private onMedium(range: Range, mustShow: (write: Write) => boolean): Discrepancy[] {
    const { medium } = this.world.drive;
    return this.ledger.compare(range, (lba) => medium.durable(lba), mustShow);
  }

  /** Strikes off the writes that have reached the medium, and returns what the others lack. */
  private refresh(concerned: (write: Write, since: number) => boolean = () => true): Discrepancy[] {
    const lacking = new Map<number, Discrepancy>();
    for (const [write, since] of this.owed) {
      if (!concerned(write, since)) continue;
      const found = this.onMedium(write, (other) => other === write);
      for (const discrepancy of found) lacking.set(discrepancy.lba, discrepancy);
      write.durable = !found.length;
      if (write.durable) this.owed.delete(write);
    }
    return [...lacking.values()];
  }

  private checkSynced(moment: number, butForBadSectors: boolean): void {
    const { faults, violated } = this.world;
    const lacking = this.refresh((write) => write.called < moment);
    const [wrong] = lacking.filter(({ lba }) => !(butForBadSectors && faults.badSectors.has(lba)));
    if (!wrong) return;
    violated(butForBadSectors ? 'a bad sector blocks no other' : 'sync() is durable', wrong.text);
  }

  /** All that was acknowledged before then is on the medium, or is known to have failed. */
  private checkOwed(rule: string, beforeSeconds: number): void {
    const { status, violated } = this.world;
    const lacking = this.refresh((_, since) => since < beforeSeconds);
    if (lacking.length && lacking.length > status().failed_sectors) violated(rule, lacking[0].text);
  }
}
