// What each ATA command does on the virtual drive, as the steps that the host sees.
import type { Configuration, DriveState, Issued } from './state.js';
import { ABRT, IDNF, Port, UNC } from './task-file.js';

export type Step =
  | { busyUntil: number }
  /** One DRQ block. */
  | { bytes: Buffer; toHost: boolean }
  /** Sets ERR, or the status bits given. */
  | { error: number; status?: number };

/** Each `yield` gives back the time at which its step ended. */
type Steps = Generator<Step, void, number>;

interface Transfer {
  toHost: boolean;
  ext: boolean;
  multiple: boolean;
}

const TRANSFERS = new Map<number, Transfer>([
  [0x20, { toHost: true, ext: false, multiple: false }],
  [0x24, { toHost: true, ext: true, multiple: false }],
  [0xc4, { toHost: true, ext: false, multiple: true }],
  [0x29, { toHost: true, ext: true, multiple: true }],
  [0x30, { toHost: false, ext: false, multiple: false }],
  [0x34, { toHost: false, ext: true, multiple: false }],
  [0xc5, { toHost: false, ext: false, multiple: true }],
  [0x39, { toHost: false, ext: true, multiple: true }],
]);

const ABORT: Step = { error: ABRT };
/** Like real drives, it reports a stop done when the heads are unloaded and the spindle still turns. */
const UNLOAD_SHARE = 0.4;
/** The idle time after which an APM level below 0x80 stops the disk. */
const APM_STOP_SECONDS = 5;
const TRAVELSTAR_TIMER_SECONDS = 109 * 60;
const READ_VERIFY = 0x40;

/** The error, if any, for a command that names the sectors up to `end`. */
function refusal(drive: DriveState, ext: boolean, end: number): Step | undefined {
  const { identity, configuration, registers } = drive;
  const addressable = registers.usesLba ? identity.lba : identity.lba || configuration.geometry;
  if (identity.locked || !addressable || (ext && !(identity.lba48 && registers.usesLba)))
    return ABORT;
  if (!(end <= (ext ? identity.sectors : Math.min(identity.sectors, 0xfffffff))))
    return { error: IDNF };
}

function* transfer(drive: DriveState, kind: Transfer, lba: number, sectors: number): Steps {
  const block = kind.multiple ? drive.configuration.multiple : 1;
  const refused = block ? refusal(drive, kind.ext, lba + sectors) : ABORT;
  if (refused) {
    yield refused;
    return;
  }
  const ready = drive.spindle.work(drive.clock.seconds);
  const run = kind.toHost ? readBlocks : writeBlocks;
  yield* run(drive, { lba, end: lba + sectors, block }, ready);
}

/**
 * A profile's spin-up lasts until the heads are loaded and read the disk, so a verify that has
 * waited for one takes no access time on top.
 */
function* verify(drive: DriveState, lba: number, sectors: number): Steps {
  const { spindle, clock, profile, medium, registers } = drive;
  const refused = refusal(drive, false, lba + sectors);
  if (refused) {
    yield refused;
    return;
  }
  const done = Math.max(spindle.work(clock.seconds), clock.seconds + profile.accessSeconds);
  spindle.rest(done);
  yield { busyUntil: done };
  for (let sector = lba; sector < lba + sectors; sector++) {
    if (medium.read(sector)) continue;
    registers.point(sector);
    yield { error: UNC };
    return;
  }
}

interface Extent {
  lba: number;
  end: number;
  block: number;
}

function* readBlocks(drive: DriveState, { lba, end, block }: Extent, ready: number): Steps {
  let t = yield { busyUntil: ready + drive.profile.accessSeconds };
  for (let first = lba; first < end; first += block) {
    const bytes = Buffer.allocUnsafe(Math.min(block, end - first) * 512);
    for (let i = 0; i * 512 < bytes.length; i++) {
      const sector = drive.medium.read(first + i);
      if (sector) {
        bytes.set(sector, i * 512);
        continue;
      }
      drive.registers.point(first + i);
      drive.spindle.rest(t);
      yield { error: UNC };
      yield { bytes: bytes.fill(0xee, i * 512), toHost: true };
      return;
    }
    t = yield { bytes, toHost: true };
  }
  drive.spindle.rest(t);
}

/** The whole access time is spent here, so that the flush which follows is not charged again. */
function* writeBlocks(drive: DriveState, { lba, end, block }: Extent, ready: number): Steps {
  let t = yield { busyUntil: ready };
  for (let first = lba; first < end; first += block) {
    const bytes = Buffer.allocUnsafe(Math.min(block, end - first) * 512);
    t = yield { bytes, toHost: false };
    for (let i = 0; i * 512 < bytes.length; i++) {
      drive.medium.write(first + i, bytes.subarray(i * 512, (i + 1) * 512));
    }
  }
  drive.spindle.rest(t + drive.profile.accessSeconds);
  yield { busyUntil: t + drive.profile.accessSeconds };
  if (drive.configuration.writeCache) return;
  yield* flush(drive);
  drive.medium.loseCache();
}

function* flush(drive: DriveState): Steps {
  const failed = drive.medium.flush();
  if (failed === undefined) return;
  drive.registers.point(failed);
  yield { error: IDNF };
}

/** Every setting as a reset leaves it. A drive with APM then stops itself unless told not to. */
export function resetConfiguration(drive: DriveState): void {
  const apmLevel = drive.identity.apm ? 0x7f : 0xff;
  drive.configuration = {
    pioMode: 0,
    multiple: 0,
    writeCache: drive.identity.writeCache,
    timerSeconds: Infinity,
    apmLevel,
  };
  setTimers(drive, {});
}

function setTimers(drive: DriveState, change: Partial<Configuration>): void {
  drive.spindle.stateAt(drive.clock.seconds);
  const { timerSeconds, apmLevel } = Object.assign(drive.configuration, change);
  drive.spindle.timerSeconds = Math.min(
    timerSeconds,
    apmLevel < 0x80 ? APM_STOP_SECONDS : Infinity,
  );
}

/** The counts above 240, which stand for half hours, are read as the oldest drives read them. */
function setStandbyTimer(drive: DriveState): void {
  const zero = drive.quirks.has('timer never off') ? TRAVELSTAR_TIMER_SECONDS : Infinity;
  setTimers(drive, { timerSeconds: 5 * drive.registers.current[Port.Count] || zero });
  drive.spindle.timerSince = drive.clock.seconds;
}

/** Unlike many real drives it leaves its cache unflushed: the host must not count on that. */
function* standby(drive: DriveState): Steps {
  const t = drive.clock.seconds;
  if (drive.quirks.has('starts to stop')) drive.spindle.start(t);
  if (!drive.spindle.spinning(t)) return;
  const still = drive.spindle.stop(t);
  yield { busyUntil: still - (1 - UNLOAD_SHARE) * drive.profile.spinDownSeconds };
}

function* setFeatures(drive: DriveState): Steps {
  const { identity, configuration, registers } = drive;
  const [feature, count] = [registers.current[Port.ErrorFeatures], registers.current[Port.Count]];
  const fastest = drive.block[53] & 2 && drive.block[64] & 3 ? 4 : drive.block[51] >> 8;
  if (feature === 0x03 && count >= 8 && count - 8 <= fastest) configuration.pioMode = count - 8;
  else if ((feature & 0x7f) === 0x02 && identity.writeCache)
    configuration.writeCache = feature === 2;
  else if (feature === 0x05 && identity.apm) setTimers(drive, { apmLevel: count });
  else if (feature === 0x07 && identity.needsSpinUp) {
    yield { busyUntil: drive.spindle.start(drive.clock.seconds) };
  } else yield ABORT;
}

/** Attributes 4, start/stop count, and 193, load cycles. Reading them starts the disk. */
function* smart(drive: DriveState): Steps {
  const { current } = drive.registers;
  const feature = current[Port.ErrorFeatures];
  const keyed = current[Port.LbaMid] === 0x4f && current[Port.LbaHigh] === 0xc2;
  if (!keyed || (feature !== 0xd0 && feature !== 0xd8)) yield ABORT;
  if (!keyed || feature !== 0xd0) return;
  yield { busyUntil: drive.spindle.start(drive.clock.seconds) };
  const bytes = Buffer.alloc(512);
  const starts = drive.spindle.spinUpTimes.length;
  const attributes = [
    [4, starts],
    [192, drive.spindle.emergencyUnloads],
    [193, starts],
  ];
  attributes.forEach(([id, raw], i) => {
    bytes.set([id, 0x32, 0, 100, 100], 2 + 12 * i);
    bytes.writeUIntLE(raw, 7 + 12 * i, 6);
  });
  bytes[511] = -bytes.reduce((sum, byte) => sum + byte, 0);
  yield { bytes, toHost: true };
}

interface Handler {
  name: string;
  /** The feature without which the drive aborts it. */
  needs?: 'flush' | 'flushExt' | 'powerManagement' | 'smart' | 'multiple';
  run(drive: DriveState): Iterable<Step>;
}

const HANDLERS = new Map<number, Handler>([
  [0xe7, { name: 'FLUSH CACHE', needs: 'flush', run: flush }],
  [0xea, { name: 'FLUSH CACHE', needs: 'flushExt', run: flush }],
  [0xe0, { name: 'STANDBY IMMEDIATE', needs: 'powerManagement', run: standby }],
  [0xef, { name: 'SET FEATURES', run: setFeatures }],
  [0xb0, { name: 'SMART', needs: 'smart', run: smart }],
  [
    0xe2,
    {
      name: 'STANDBY',
      needs: 'powerManagement',
      *run(drive) {
        setStandbyTimer(drive);
        yield* standby(drive);
      },
    },
  ],
  [
    0xe3,
    {
      name: 'IDLE',
      needs: 'powerManagement',
      *run(drive) {
        setStandbyTimer(drive);
        const ready = drive.spindle.start(drive.clock.seconds);
        if (!drive.quirks.has('early IDLE')) yield { busyUntil: ready };
      },
    },
  ],
  [
    0xe5,
    {
      name: 'CHECK POWER MODE',
      needs: 'powerManagement',
      run(drive) {
        drive.registers.current[Port.Count] = drive.spindle.spinning(drive.clock.seconds)
          ? 0xff
          : 0;
        return [];
      },
    },
  ],
  [
    0xec,
    {
      name: 'IDENTIFY DEVICE',
      run: (drive) => [{ bytes: Buffer.from(drive.block.slice().buffer), toHost: true }],
    },
  ],
  [0xe8, { name: 'WRITE BUFFER', run: (drive) => [{ bytes: drive.buffer, toHost: false }] }],
  [0xe4, { name: 'READ BUFFER', run: (drive) => [{ bytes: drive.buffer, toHost: true }] }],
  [
    0xc6,
    {
      name: 'SET MULTIPLE MODE',
      needs: 'multiple',
      run(drive) {
        const count = drive.registers.current[Port.Count];
        if (count > drive.identity.multiple || count & (count - 1)) return [ABORT];
        drive.configuration.multiple = count;
        return [];
      },
    },
  ],
  [
    0x91,
    {
      name: 'INITIALIZE DEVICE PARAMETERS',
      run({ configuration, registers: { current } }) {
        configuration.geometry = {
          heads: (current[Port.Device] & 15) + 1,
          sectorsPerTrack: current[Port.Count],
        };
        return [];
      },
    },
  ],
]);

/** Decodes the command in the registers. Nothing happens until the steps are taken. */
export function execute(drive: DriveState, code: number): { issued: Issued; steps: Steps } {
  const seconds = drive.clock.seconds;
  const kind = TRANSFERS.get(code);
  const ext = kind?.ext ?? false;
  const lba = drive.registers.address(ext, drive.configuration.geometry ?? drive.identity);
  const sectors = drive.registers.count(ext);
  if (code === READ_VERIFY) {
    const issued = { seconds, code, name: 'READ VERIFY', lba };
    return { issued, steps: verify(drive, lba, sectors) };
  }
  if (kind) {
    const issued = { seconds, code, name: kind.toHost ? 'READ' : 'WRITE', lba, sectors };
    return { issued, steps: transfer(drive, kind, lba, sectors) };
  }
  const handler = HANDLERS.get(code);
  function* steps(): Steps {
    if (!handler || (handler.needs && !drive.identity[handler.needs])) yield ABORT;
    else for (const step of handler.run(drive)) yield step;
  }
  return { issued: { seconds, code, name: handler?.name ?? 'unknown' }, steps: steps() };
}
