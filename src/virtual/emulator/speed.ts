// Speed through the public API on the real interpreter, by the board's own clock.
import { REFERENCE } from '../drive/profile.js';
import { bootFirmware, type Emulator } from './emulator.js';

export interface Images {
  image: string;
  bootrom: string;
}

export interface Rates {
  requestBytes: number;
  readBytesPerSecond: number;
  writeBytesPerSecond: number;
}

/** A drive that never keeps the bus waiting, so that only the firmware and the bus are timed. */
const INSTANT = { ...REFERENCE, accessSeconds: 0 };

/** Seconds for `count` adjacent requests, each sent when the one before has settled. */
function timeRequests(emulator: Emulator, call: string, sectors: number, count: number): number {
  // The first request is left out: it begins the busy period.
  return emulator.evaluate(
    `new Promise((done,fail)=>{let i=0,t;const next=()=>{if(i==1)t=getTime();` +
      `i>${count}?done(getTime()-t):spindown.${call}(${sectors}*i++,data).then(next,fail)};next()})`,
  ) as number;
}

function rates(emulator: Emulator, sectors: number, count: number): Rates {
  const requestBytes = sectors * 512;
  emulator.evaluate(
    `(global.data=new Uint8Array(${requestBytes}),data.set(E.toUint8Array("spindown"),${requestBytes - 8}))`,
  );
  const writeSeconds = timeRequests(emulator, 'write', sectors, count);
  emulator.evaluate(`data.fill(0,${requestBytes - 8}).length`);
  const readSeconds = timeRequests(emulator, 'read', sectors, count);
  const stored = emulator.drive.medium.durable((count + 1) * sectors - 1).toString('latin1', 504);
  const read = emulator.evaluate(`E.toString(data.subarray(${requestBytes - 8}))`);
  if (stored !== 'spindown' || read !== stored) throw new Error('the data did not come back');
  const bytes = requestBytes * count;
  return {
    requestBytes,
    readBytesPerSecond: bytes / readSeconds,
    writeBytesPerSecond: bytes / writeSeconds,
  };
}

/** The slowest of some one-sector writes that each go to the front of the cache, an empty one first. */
function cachedWriteSeconds(emulator: Emulator): number {
  return emulator.evaluate(
    '((b,w)=>{let most=0,t,e;for(let i=63;i>0;i--){t=getTime();e=getTime();w(1000+2*i,b);' +
      'most=Math.max(most,getTime()-e-(e-t))}return spindown.sync().then(()=>most)})(new Uint8Array(512),spindown.write)',
  ) as number;
}

/** The standby check is the board's only timer. It is timed in DDT/ES's longest case. */
function standbyCheckSeconds(emulator: Emulator): number {
  emulator.evaluate('spindown.set("busy_gap",0.5,true)');
  for (const idleSeconds of [0.6, 3.5]) {
    emulator.evaluate('spindown.set("es_timeout",3,true)');
    emulator.evaluate('spindown.read(0,1).then(()=>0)');
    emulator.runUnattended(idleSeconds);
  }
  return emulator.evaluate(
    '(f=>{let t=getTime(),e=getTime();f();return getTime()-e-(e-t)})(global["\\xFF"].timers.find(x=>x&&x.intr).cb)',
  ) as number;
}

export function measureNative(
  images: Images,
): Rates & { cachedWriteSeconds: number; standbyCheckSeconds: number; pioMode: number } {
  const emulator = bootFirmware({ ...images, profile: INSTANT });
  return {
    ...rates(emulator, 64, 16),
    cachedWriteSeconds: cachedWriteSeconds(emulator),
    standbyCheckSeconds: standbyCheckSeconds(emulator),
    pioMode: emulator.drive.configuration.pioMode,
  };
}

/** One sector a request is enough here: the time goes to the words. */
export function measureInterpreted(images: Images): Rates {
  const emulator = bootFirmware({ generic: true, ...images, profile: INSTANT });
  emulator.evaluate('spindown.set("cache_sectors",0,true)');
  return rates(emulator, 1, 1);
}
