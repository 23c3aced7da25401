import type { Status } from '../../../firmware/spindown.js';
import { literal } from '../encode.js';
import type { Link } from '../link.js';
import type { Target } from './suite.js';

/** Variables that the firmware and the console need beside the buffer. */
const RESERVE_VARIABLES = 600;
/** Longer than a command's whole recovery. */
const PATIENCE_SECONDS = 300;
const BUFFER = 'global.spindownBuffer';

/** The drive on a board. Data crosses the console a sector at a time, since memory is short there. */
export async function linkedTarget(link: Link): Promise<Target> {
  const ask = <T>(expression: string): Promise<T> => link.evaluate<T>(expression, PATIENCE_SECONDS);
  const memory = await ask<{ free: number | null; blocksize: number }>('process.memory()');

  async function withBuffer<T>(sectors: number, use: () => Promise<T>): Promise<T> {
    await ask(`(${BUFFER}=new Uint8Array(${sectors * 512})).length`);
    try {
      return await use();
    } finally {
      await ask(`delete ${BUFFER}`);
    }
  }

  return {
    // A view into an Espruino array cannot begin past 64 KiB.
    largestSectors: Math.min(
      128,
      (((memory.free ?? Infinity) - RESERVE_VARIABLES) * memory.blocksize) / 512,
    ),
    read: (lba, sectors) =>
      withBuffer(sectors, async () => {
        await ask(`spindown.read(${lba},${BUFFER}).then(()=>0)`);
        const data = Buffer.alloc(sectors * 512);
        for (let at = 0; at < data.length; at += 512) {
          data.write(await ask(`btoa(new Uint8Array(${BUFFER}.buffer,${at},512))`), at, 'base64');
        }
        return data;
      }),
    write: (lba, data) =>
      withBuffer(data.length / 512, async () => {
        for (let at = 0; at < data.length; at += 512) {
          await ask(`${BUFFER}.set(E.toUint8Array(${literal(data.subarray(at, at + 512))}),${at})`);
        }
        await ask(`spindown.write(${lba},${BUFFER})`);
      }),
    sync: () => ask('spindown.sync()'),
    standby: () => ask('spindown.standby()'),
    status: () => ask<Status>('spindown.status()'),
  };
}
