import type { Status } from '../../../firmware/spindown.js';
import { literal } from '../encode.js';
import type { Link } from '../link.js';
import type { Target } from './suite.js';

/** Variables that the firmware and the console need beside the buffer. */
const RESERVE_VARIABLES = 600;
/** Longer than a command's whole recovery. */
const PATIENCE_SECONDS = 300;
const BUFFER = 'global.spindownBuffer';

interface LinkedTarget extends Target {
  /** Frees the board's buffer. */
  release(): Promise<unknown>;
}

/** The drive on a board. Data crosses the console a sector at a time, since memory is short there. */
export async function linkedTarget(link: Link): Promise<LinkedTarget> {
  const ask = <T>(expression: string): Promise<T> => link.evaluate<T>(expression, PATIENCE_SECONDS);
  const memory = await ask<{ free: number | null; blocksize: number }>('process.memory()');

  // A view into an Espruino array cannot begin past 64 KiB.
  const fitting = (((memory.free ?? Infinity) - RESERVE_VARIABLES) * memory.blocksize) / 512;
  const allocated = async (sectors: number): Promise<number> => {
    // Collecting the garbage sorts the free variables, so that the console's come from the bottom.
    await ask(`(${BUFFER}=0,process.memory().free)`);
    return ask(`E.getAddressOf(${BUFFER}=new Uint8Array(${sectors * 512}),1)`);
  };
  // One buffer serves throughout, since the free memory is in pieces and may get more so.
  let largestSectors = Math.max(1, Math.floor(Math.min(128, fitting)));
  while (!(await allocated(largestSectors)) && largestSectors > 1) largestSectors--;
  const view = (at: number, bytes: number): string =>
    `new Uint8Array(${BUFFER}.buffer,${at},${bytes})`;

  return {
    largestSectors,
    async read(lba, sectors) {
      const data = Buffer.alloc(sectors * 512);
      await ask(`spindown.read(${lba},${view(0, data.length)}.fill(0)).then(()=>0)`);
      for (let at = 0; at < data.length; at += 512)
        data.write(await ask(`btoa(${view(at, 512)})`), at, 'base64');
      return data;
    },
    async write(lba, data) {
      for (let at = 0; at < data.length; at += 512)
        await ask(`${BUFFER}.set(E.toUint8Array(${literal(data.subarray(at, at + 512))}),${at})`);
      await ask(`spindown.write(${lba},${view(0, data.length)})`);
    },
    release: () => ask(`delete ${BUFFER}`),
    sync: () => ask('spindown.sync()'),
    standby: () => ask('spindown.standby()'),
    status: () => ask<Status>('spindown.status()'),
  };
}
