// NBD's transmission phase: a client's requests, each answered with a simple reply.
import { type BlockDevice, VolumeInUse } from './disk.js';
import {
  CMD,
  CMD_FLAG_FUA,
  ERRNO,
  fields,
  Hangup,
  MAGIC,
  MOST_PAYLOAD_BYTES,
  type Peer,
} from './protocol.js';

interface Request {
  flags: number;
  type: number;
  offset: number;
  length: number;
}

/** What all clients share. */
export interface Export {
  device: BlockDevice;
  /** Runs `work` once the requests before it, of any client, are done. */
  inTurn<T>(work: () => Promise<T>): Promise<T>;
  /** Hears of each failure of the device: a client gets only a number. */
  failed(error: Error): void;
}

function refusal({ flags, type, offset, length }: Request, device: BlockDevice): number {
  if (flags & ~CMD_FLAG_FUA || ![CMD.READ, CMD.WRITE, CMD.FLUSH].includes(type))
    return ERRNO.EINVAL;
  if (type === CMD.WRITE && !device.writable) return ERRNO.EPERM;
  if (length > MOST_PAYLOAD_BYTES) return ERRNO.EINVAL;
  if (offset + length > device.bytes) return type === CMD.WRITE ? ERRNO.ENOSPC : ERRNO.EINVAL;
  return 0;
}

async function perform(request: Request, data: Buffer, device: BlockDevice): Promise<Buffer[]> {
  const { flags, type, offset, length } = request;
  if (type === CMD.READ) return [await device.read(offset, length)];
  if (type === CMD.WRITE) await device.write(offset, data);
  if (type === CMD.FLUSH || flags & CMD_FLAG_FUA) await device.flush();
  return [];
}

/** Returns when the client says goodbye. */
export async function transmit(peer: Peer, { device, inTurn, failed }: Export): Promise<void> {
  while (true) {
    const header = await peer.read(28);
    if (header.readUInt32BE() !== MAGIC.request) throw new Hangup();
    const request: Request = {
      flags: header.readUInt16BE(4),
      type: header.readUInt16BE(6),
      offset: Number(header.readBigUInt64BE(16)),
      length: header.readUInt32BE(24),
    };
    if (request.type === CMD.DISC) return;
    const dataBytes = request.type === CMD.WRITE ? request.length : 0;
    if (dataBytes > MOST_PAYLOAD_BYTES) throw new Hangup();
    const data = await peer.read(dataBytes);

    let errno = refusal(request, device);
    let payload: Buffer[] = [];
    try {
      if (!errno) payload = await inTurn(() => perform(request, data, device));
    } catch (error) {
      errno = error instanceof VolumeInUse ? ERRNO.EPERM : ERRNO.EIO;
      failed(error as Error);
    }
    const cookie = header.subarray(8, 16);
    await peer.write(fields([4, MAGIC.simpleReply], [4, errno]), cookie, ...payload);
  }
}
