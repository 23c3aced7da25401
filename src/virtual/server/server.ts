// Serves a board's console on a loopback port, with the board's time tied to the wall clock.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { UserError } from '../../common/errors.js';
import type { Emulator } from '../emulator/emulator.js';
import { VirtualBoard } from '../model/board.js';
import { EmulatedConsole } from './emulated-console.js';
import type { Machine } from './machine.js';
import { makeBoard, type SimBoardOptions } from './make-board.js';
import { ModelledConsole } from './modelled-console.js';

export interface SimOptions extends SimBoardOptions {
  /** 0, the default, takes any free port. */
  port?: number;
  /** The board's seconds in one of the wall clock's, as far as the host keeps up. */
  speed?: number;
}

export interface Sim<Board = VirtualBoard | Emulator> {
  url: string;
  board: Board;
  close(): Promise<void>;
}

const HOST = '127.0.0.1';
/** The longest that the board runs, or sleeps, between two looks at the sockets. */
const SLICE_MS = 20;
/** Any web page can make a browser send HTTP or TLS to a loopback port, and the console runs code. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they begin a TLS handshake
const FROM_A_BROWSER = /^(?:[A-Z]{3,} (?:[/*]|\S+ HTTP\/)|\x16\x03)/;
const OPENING_BYTES = 256;

/** Keeps the machine's time in step with the wall clock. Time that it cannot keep up with is dropped. */
function pace(machine: Machine, speed: number): { catchUp(): void; stop(): void } {
  let lastMs = performance.now();
  let timer: NodeJS.Timeout | undefined;
  const catchUp = (): void => {
    const nowMs = performance.now();
    const seconds = ((nowMs - lastMs) / 1000) * speed;
    lastMs = nowMs;
    machine.run(seconds, () => performance.now() > nowMs + SLICE_MS);
    clearTimeout(timer);
    timer = setTimeout(catchUp, Math.min(SLICE_MS, (machine.idleSeconds * 1000) / speed));
  };
  catchUp();
  return { catchUp, stop: () => clearTimeout(timer) };
}

/** Passes on what the client types, unless it turns out to be a browser. */
function listenTo(client: Socket, type: (text: string) => void): void {
  let opening = '';
  client.on('data', (bytes) => {
    const text = bytes.toString('latin1');
    opening = (opening + text).slice(0, OPENING_BYTES);
    if (FROM_A_BROWSER.test(opening)) client.destroy();
    else type(text);
  });
}

export function startSim(options?: SimOptions & { image?: undefined }): Promise<Sim<VirtualBoard>>;
export function startSim(options: SimOptions & { image: string }): Promise<Sim<Emulator>>;
export function startSim(options: SimOptions): Promise<Sim>;
export async function startSim(options: SimOptions = {}): Promise<Sim> {
  const board = makeBoard(options);
  const machine: Machine =
    board instanceof VirtualBoard ? new ModelledConsole(board) : new EmulatedConsole(board);
  const server = createServer({ noDelay: true }).listen(options.port ?? 0, HOST);
  await once(server, 'listening').catch((error) => {
    if (error.code !== 'EADDRINUSE') throw error;
    throw new UserError(`port ${options.port} is in use: choose another with --port`);
  });

  const clients = new Set<Socket>();
  const clock = pace(machine, options.speed ?? 1);
  machine.output = (text) => {
    for (const client of clients) client.write(text, 'latin1');
  };
  server.on('connection', (client) => {
    clients.add(client);
    machine.attend(true);
    client.on('error', () => client.destroy());
    client.on('close', () => {
      clients.delete(client);
      machine.attend(clients.size > 0);
    });
    listenTo(client, (text) => {
      clock.catchUp();
      machine.send(text);
      clock.catchUp();
    });
  });

  return {
    url: `tcp://${HOST}:${(server.address() as AddressInfo).port}`,
    board,
    close() {
      clock.stop();
      for (const client of clients) client.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}
