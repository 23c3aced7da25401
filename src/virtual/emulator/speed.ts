// Speed through the public API on the real interpreter, in emulated time.
import type { Board } from '../../../firmware/board/boards.js';
import { median } from '../../common/statistics.js';
import { type DriveProfile, REFERENCE } from '../../formats/drive.js';
import { bootFirmware, type Emulator, type Images } from './emulator.js';

export interface Rates {
  requestBytes: number;
  readBytesPerSecond: number;
  writeBytesPerSecond: number;
}

/** What the firmware adds to the drive's access times, from a call to the caller's `then`. */
interface Overheads {
  readOneOverheadSeconds: number;
  syncOneOverheadSeconds: number;
  syncScatteredOverheadSeconds: number;
  /** The longest turn of the event loop during any of those. */
  longestHoldSeconds: number;
}

export interface DriveSpeed extends Rates, Overheads {
  accessSeconds: number;
}

export interface Speed {
  board: Board;
  pioMode: number;
  drives: DriveSpeed[];
  cachedWriteSeconds: number;
  standbyCheckSeconds: number;
}

/** No time, so that only firmware and bus count; adjacent requests to a disk; and a seek. */
const ACCESS_SECONDS = [0, 0.002, 0.015];
export const SCATTERED_SECTORS = 30;
const LARGE_SECTORS = 64;
const LARGE_REQUESTS = 16;
/** The Espruino Pico's clock is coarse for so long after a reset. */
const SETTLING_SECONDS = 2.1;
/** `t` and `e` are two readings of the clock in a row, so that the cost of one can be taken off. */
const START = 't=getTime();e=getTime()';
const ELAPSED = 'getTime()-e-(e-t)';

/** Seconds for `count` adjacent requests, each sent when the one before has settled. */
function timeRequests(emulator: Emulator, call: string, sectors: number, count: number): number {
  // The first request is left out: it begins the busy period.
  return emulator.evaluate(
    `new Promise((done,fail)=>{let i=0,t;const next=()=>{if(i==1)t=getTime();` +
      `i>${count}?done(getTime()-t):spindown.${call}(${sectors}*i++,data).then(next,fail)};next()})`,
  ) as number;
}

/** The board's `data` has room for the sectors. A mark at its end shows that they made the trip. */
function rates(emulator: Emulator, sectors: number, count: number): Rates {
  const requestBytes = sectors * 512;
  const mark = emulator.seconds.toFixed(8).slice(0, 8);
  emulator.evaluate(`data.set(E.toUint8Array("${mark}"),${requestBytes - 8})`);
  const writeSeconds = timeRequests(emulator, 'write', sectors, count);
  emulator.evaluate(`data.fill(0,${requestBytes - 8}).length`);
  const readSeconds = timeRequests(emulator, 'read', sectors, count);
  const stored = emulator.drive.medium.durable((count + 1) * sectors - 1).toString('latin1', 504);
  const read = emulator.evaluate(`E.toString(data.subarray(${requestBytes - 8}))`);
  if (stored !== mark || read !== mark) throw new Error('the data did not come back');
  const bytes = requestBytes * count;
  return {
    requestBytes,
    readBytesPerSecond: bytes / readSeconds,
    writeBytesPerSecond: bytes / writeSeconds,
  };
}

function allocate(emulator: Emulator, sectors: number): void {
  emulator.evaluate(`(global.data=0,data=spindown.allocate(${sectors * 512}),0)`);
}

/** One call, made from a timer so that the console's work is no part of its turn. */
function timeCall(emulator: Emulator, call: string): { overhead: number; hold: number } {
  const { drive } = emulator;
  let accesses = 0;
  drive.listeners.push(({ sectors }) => {
    if (sectors) accesses++;
  });
  emulator.evaluate(
    `(global.timed=new Promise((done,fail)=>setTimeout(()=>{let t,e;${START};` +
      `spindown.${call}.then(()=>done(${ELAPSED}),fail)},40)),0)`,
  );
  emulator.run(0.002);
  emulator.takeLongestHoldSeconds();
  const seconds = emulator.evaluate('timed') as number;
  emulator.run(0.002);
  drive.listeners.pop();
  return {
    overhead: seconds - accesses * drive.profile.accessSeconds,
    hold: emulator.takeLongestHoldSeconds(),
  };
}

function timeSync(emulator: Emulator, sectors: number): ReturnType<typeof timeCall> {
  emulator.evaluate(
    `new Promise((done,fail)=>{let i=0;const next=()=>{i<${sectors}?` +
      'spindown.write(5000+7*i++,data).then(next,fail):done()};next()})',
  );
  return timeCall(emulator, 'sync()');
}

/** The short calls count by their median, as one of the firmware's timers may fall within one. */
function overheads(emulator: Emulator): Overheads {
  const reads = [9000, 7000, 8000].map((lba) => timeCall(emulator, `read(${lba},data)`));
  const syncs = [1, 1, 1].map((sectors) => timeSync(emulator, sectors));
  const scattered = timeSync(emulator, SCATTERED_SECTORS);
  return {
    readOneOverheadSeconds: median(reads.map(({ overhead }) => overhead)),
    syncOneOverheadSeconds: median(syncs.map(({ overhead }) => overhead)),
    syncScatteredOverheadSeconds: scattered.overhead,
    longestHoldSeconds: Math.max(...[...reads, ...syncs, scattered].map(({ hold }) => hold)),
  };
}

/**
 * The slowest of some one-sector writes that each go to the front of the cache. The first finds the
 * disk stopped, and so has to start the firmware's timers.
 */
function cachedWriteSeconds(emulator: Emulator): number {
  emulator.evaluate('spindown.standby()');
  return emulator.evaluate(
    `(w=>{let most=0,t,e;for(let i=63;i>0;i--){${START};w(1000+2*i,data);` +
      `t=${ELAPSED};most=Math.max(most,t)}return spindown.sync().then(()=>most)})(spindown.write)`,
  ) as number;
}

/**
 * What the longest turn of the event loop in a second of idling takes beyond an empty turn, in
 * DDT/ES's longest case. The least of three seconds leaves out the firmware's rarer timers.
 */
function standbyCheckSeconds(emulator: Emulator): number {
  for (const setting of ['"busy_gap",0.5', '"es_timeout",5', '"es_tolerance",10']) {
    emulator.evaluate(`spindown.set(${setting},true)`);
  }
  emulator.evaluate('spindown.read(0,data).then(()=>0)');
  emulator.runUnattended(0.6);
  emulator.evaluate('spindown.read(0,data).then(()=>0)');
  const longestTurn = (seconds: number): number => {
    emulator.takeLongestHoldSeconds();
    emulator.run(seconds);
    return emulator.takeLongestHoldSeconds();
  };
  const empty = Math.min(...[0.005, 0.005, 0.005].map(longestTurn));
  emulator.unplugUsb();
  const longest = Math.min(...[1, 1, 1].map(longestTurn));
  emulator.plugUsb();
  return Math.max(0, longest - empty);
}

export function measureNative(images: Images): Speed {
  const profile: DriveProfile = { ...REFERENCE, accessSeconds: 0 };
  const emulator = bootFirmware({ ...images, profile });
  const onEachDrive = <Result>(measure: () => Result): Result[] =>
    ACCESS_SECONDS.map((accessSeconds) => {
      profile.accessSeconds = accessSeconds;
      return measure();
    });
  emulator.runUnattended(SETTLING_SECONDS);
  allocate(emulator, 1);
  const cachedWrite = cachedWriteSeconds(emulator);
  const added = onEachDrive(() => overheads(emulator));
  const standbyCheck = standbyCheckSeconds(emulator);

  // Back to the default settings.
  emulator.boot().evaluate('spindown.sync()');
  emulator.runUnattended(SETTLING_SECONDS);
  allocate(emulator, LARGE_SECTORS);
  const sequential = onEachDrive(() => rates(emulator, LARGE_SECTORS, LARGE_REQUESTS));
  return {
    board: emulator.board,
    pioMode: emulator.drive.configuration.pioMode,
    drives: ACCESS_SECONDS.map((accessSeconds, k) => ({
      accessSeconds,
      ...sequential[k],
      ...added[k],
    })),
    cachedWriteSeconds: cachedWrite,
    standbyCheckSeconds: standbyCheck,
  };
}

/** One sector a request is enough here: the time goes to the words. */
export function measureInterpreted(images: Images): Rates {
  const profile = { ...REFERENCE, accessSeconds: 0 };
  const emulator = bootFirmware({ ...images, generic: true, profile });
  emulator.evaluate('spindown.set("cache_sectors",0,true)');
  allocate(emulator, 1);
  return rates(emulator, 1, 1);
}
