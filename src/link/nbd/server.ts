// Serves a block device by NBD, on a Unix socket that is the user's alone or on a loopback port.
import { once } from 'node:events';
import { lstatSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { resolve } from 'node:path';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import type { BlockDevice } from './disk.js';
import { negotiate } from './handshake.js';
import { Hangup, Peer } from './protocol.js';
import { type Export, transmit } from './transmission.js';

/** A Unix socket's path, or a TCP port. */
export type Address = string | number;

const HOST = '127.0.0.1';
/** The least that `sun_path` holds, which is on macOS. A longer path would be cut short silently. */
const MOST_PATH_BYTES = process.platform === 'linux' ? 107 : 103;

/** A server that was killed leaves its socket behind. Anything else at the path is not ours to remove. */
async function clearPath(path: string): Promise<void> {
  const found = lstatSync(path, { throwIfNoEntry: false });
  if (!found) return;
  if (!found.isSocket()) throw new UserError(`${printable(path)} exists, and is no socket`);
  const probe = connect(path);
  const refused = await once(probe, 'connect').then(
    () => false,
    (error) => error.code === 'ECONNREFUSED',
  );
  probe.destroy();
  if (!refused) throw new UserError(`${printable(path)} is in use by another server`);
  rmSync(path);
}

async function listenOnPath(server: Server, given: string): Promise<string> {
  const path = resolve(given);
  if (Buffer.byteLength(path) > MOST_PATH_BYTES)
    throw new UserError(`a socket's whole path can have at most ${MOST_PATH_BYTES} bytes`);
  await clearPath(path);
  // The socket is made within `listen`, so there is no moment at which others could open it.
  const umask = process.umask(0o177);
  server.listen(path);
  process.umask(umask);
  await once(server, 'listening').catch(({ code }) => {
    throw new UserError(
      `cannot make ${printable(path)} (${code}): is its folder there, and yours?`,
    );
  });
  return `nbd+unix:///?socket=${encodeURIComponent(path).replaceAll('%2F', '/')}`;
}

async function listenOnPort(server: Server, port: number): Promise<string> {
  await once(server.listen(port, HOST), 'listening').catch((error) => {
    throw error.code === 'EADDRINUSE' ? new UserError(`port ${port} is in use`) : error;
  });
  return `nbd://${HOST}:${(server.address() as AddressInfo).port}`;
}

/** Takes its address before it has a device, so that a wrong one is found before the board is touched. */
export class NbdServer {
  uri = '';
  // A client may close its half as soon as it has sent its last request.
  private readonly server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) =>
    this.attend(socket),
  );
  private readonly clients = new Set<Socket>();
  private exported: Export | undefined;
  private last: Promise<unknown> = Promise.resolve();

  async listen(address: Address): Promise<void> {
    this.uri = await (typeof address === 'string'
      ? listenOnPath(this.server, address)
      : listenOnPort(this.server, address));
  }

  serve(device: BlockDevice, failed: Export['failed']): void {
    const inTurn: Export['inTurn'] = (work) => {
      const done = this.last.then(work);
      this.last = done.catch(() => {});
      return done;
    };
    this.exported = { device, inTurn, failed };
    for (const socket of this.clients) this.converse(socket, this.exported);
  }

  /** Drops the clients, removes the socket, and waits for the request in hand. */
  async close(): Promise<void> {
    for (const client of this.clients) client.destroy();
    this.clients.clear();
    await new Promise((closed) => this.server.close(closed));
    await this.last;
  }

  private attend(socket: Socket): void {
    this.clients.add(socket.on('error', () => {}));
    if (this.exported) this.converse(socket, this.exported);
  }

  private async converse(socket: Socket, exported: Export): Promise<void> {
    const { device, inTurn, failed } = exported;
    try {
      const peer = new Peer(socket);
      await negotiate(peer, device);
      await transmit(peer, exported);
    } catch (error) {
      if (!(error instanceof Hangup)) throw error;
    }
    // Not every client flushes before it leaves.
    if (this.clients.delete(socket)) await inTurn(() => device.flush()).catch(failed);
    socket.destroy();
  }
}
