// NBD's fixed newstyle handshake. There is one export, and any name means it.
import type { BlockDevice } from './disk.js';
import {
  FLAG,
  fields,
  HANDSHAKE,
  Hangup,
  INFO,
  MAGIC,
  MOST_PAYLOAD_BYTES,
  OPT,
  type Peer,
  REP,
} from './protocol.js';

/** A name has at most 4096 bytes. */
const MOST_OPTION_BYTES = 1 << 16;
const PREFERRED_BYTES = 4096;
const ZEROES_BYTES = 124;

function sizeAndFlags({ bytes, writable }: BlockDevice): Buffer {
  const access = writable ? FLAG.SEND_FLUSH | FLAG.SEND_FUA : FLAG.READ_ONLY;
  return fields([8, bytes], [2, FLAG.HAS_FLAGS | FLAG.ROTATIONAL | access]);
}

/** A name's length and the name, then a count and that many requests of two bytes. */
function isInfoRequest(data: Buffer): boolean {
  const countAt = data.length >= 6 ? 4 + data.readUInt32BE() : Infinity;
  return countAt + 2 <= data.length && data.length === countAt + 2 + 2 * data.readUInt16BE(countAt);
}

/** Returns once the client has chosen the export. */
export async function negotiate(peer: Peer, device: BlockDevice): Promise<void> {
  const offered = HANDSHAKE.FIXED_NEWSTYLE | HANDSHAKE.NO_ZEROES;
  await peer.write(fields([8, MAGIC.greeting], [8, MAGIC.option], [2, offered]));
  const taken = (await peer.read(4)).readUInt32BE();
  if (taken & ~offered) throw new Hangup();

  while (true) {
    const header = await peer.read(16);
    const [option, length] = [header.readUInt32BE(8), header.readUInt32BE(12)];
    if (header.readBigUInt64BE() !== MAGIC.option || length > MOST_OPTION_BYTES) throw new Hangup();
    const data = await peer.read(length);
    const reply = (type: number, ...parts: Buffer[]): Promise<void> => {
      const body = Buffer.concat(parts);
      const start = fields([8, MAGIC.optionReply], [4, option], [4, type], [4, body.length]);
      return peer.write(start, body);
    };

    if (option === OPT.EXPORT_NAME) {
      const zeroes = Buffer.alloc(taken & HANDSHAKE.NO_ZEROES ? 0 : ZEROES_BYTES);
      return peer.write(sizeAndFlags(device), zeroes);
    }
    if (option === OPT.ABORT) {
      await reply(REP.ACK);
      throw new Hangup();
    }
    if (option === OPT.LIST) {
      if (!length) await reply(REP.SERVER, fields([4, 0]));
      await reply(length ? REP.ERR_INVALID : REP.ACK);
    } else if (option !== OPT.INFO && option !== OPT.GO) await reply(REP.ERR_UNSUP);
    else if (!isInfoRequest(data)) await reply(REP.ERR_INVALID);
    else {
      await reply(REP.INFO, fields([2, INFO.EXPORT]), sizeAndFlags(device));
      const sizes = fields([4, 1], [4, PREFERRED_BYTES], [4, MOST_PAYLOAD_BYTES]);
      await reply(REP.INFO, fields([2, INFO.BLOCK_SIZE]), sizes);
      await reply(REP.ACK);
      if (option === OPT.GO) return;
    }
  }
}
