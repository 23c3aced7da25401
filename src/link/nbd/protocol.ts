// The numbers of the NBD protocol (doc/proto.md of github.com/NetworkBlockDevice/nbd), and its framing.
import type { Socket } from 'node:net';

export const MAGIC = {
  greeting: 0x4e42444d41474943n,
  option: 0x49484156454f5054n,
  optionReply: 0x3e889045565a9n,
  request: 0x25609513,
  simpleReply: 0x67446698,
};

export const HANDSHAKE = { FIXED_NEWSTYLE: 1, NO_ZEROES: 2 };
export const OPT = { EXPORT_NAME: 1, ABORT: 2, LIST: 3, INFO: 6, GO: 7 };
export const REP = {
  ACK: 1,
  SERVER: 2,
  INFO: 3,
  ERR_UNSUP: 0x80000001,
  ERR_INVALID: 0x80000003,
};
export const INFO = { EXPORT: 0, BLOCK_SIZE: 3 };
export const FLAG = { HAS_FLAGS: 1, READ_ONLY: 2, SEND_FLUSH: 4, SEND_FUA: 8, ROTATIONAL: 16 };
export const CMD = { READ: 0, WRITE: 1, DISC: 2, FLUSH: 3 };
export const CMD_FLAG_FUA = 1;
export const ERRNO = { EPERM: 1, EIO: 5, EINVAL: 22, ENOSPC: 28 };
/** What a client may ask for at once, unless it is told otherwise. */
export const MOST_PAYLOAD_BYTES = 32 << 20;

/** The client has gone, or does not speak NBD. Either ends its connection, and nothing else. */
export class Hangup extends Error {}

/** Big-endian fields, each as its size in bytes and its value. */
export function fields(...list: [bytes: number, value: number | bigint][]): Buffer {
  return Buffer.concat(
    list.map(([bytes, value]) => Buffer.from(value.toString(16).padStart(bytes * 2, '0'), 'hex')),
  );
}

/** A client's socket. It is read no further than is asked, so a client cannot fill the memory. */
export class Peer {
  private readonly chunks: AsyncIterator<Buffer>;
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly socket: Socket) {
    this.chunks = socket[Symbol.asyncIterator]();
  }

  async read(bytes: number): Promise<Buffer> {
    const parts = [this.rest];
    for (let have = this.rest.length; have < bytes; have += parts[parts.length - 1].length) {
      const next = await this.chunks.next().catch(() => undefined);
      if (!next || next.done) throw new Hangup();
      parts.push(next.value);
    }
    const all = parts.length > 1 ? Buffer.concat(parts) : this.rest;
    this.rest = all.subarray(bytes);
    return all.subarray(0, bytes);
  }

  write(...parts: Buffer[]): Promise<void> {
    return new Promise((resolve, reject) => {
      this.socket.write(Buffer.concat(parts), (error) =>
        error ? reject(new Hangup()) : resolve(),
      );
    });
  }
}
