// A chip's GPIO ports, wired to the adapter as a board's description says.
import type { Board } from '../../firmware/board/boards.js';
import { Adapter } from './drive/adapter.js';
import type { Socket } from './drive/socket.js';
import type { Clock } from './drive/state.js';

export interface PortState {
  output: number;
  /** A bit for each pin that is an output. */
  enabled: number;
}

export interface Pin {
  port: PortState;
  bit: number;
}

export class Ports {
  readonly adapter: Adapter;
  readonly byLetter: Record<string, PortState> = {};
  private readonly lanes: Pin[];
  private readonly controls: Pin[];

  constructor(board: Board, clock: Clock, socket: Socket) {
    // Both chips pass an input through two flip-flops.
    this.adapter = new Adapter(clock, socket, 2e9 / board.clockHz);
    for (const letter in board.gpio.ports) this.byLetter[letter] = { output: 0, enabled: 0 };
    const { data, read, write, latch, supplyOff } = board.wiring;
    this.lanes = [data[0], data[8]].map((name) => this.pin(name));
    this.controls = [read, write, latch, supplyOff].map((name) => this.pin(name));
  }

  pin(name: string): Pin {
    const port = this.byLetter[name[0]];
    if (!port) throw new Error(`Invalid pin ${name}`);
    return { port, bit: Number(name.slice(1)) };
  }

  /** To be called after each change to a port. */
  changed(): void {
    const [low, high] = this.lanes;
    const [read, write, latch, supplyOff] = this.controls;
    const word = (register: keyof PortState): number =>
      ((low.port[register] >> low.bit) & 0xff) | (((high.port[register] >> high.bit) & 0xff) << 8);
    const level = ({ port, bit }: Pin, pulled: boolean): boolean =>
      (port.enabled >> bit) & 1 ? ((port.output >> bit) & 1) === 1 : pulled;
    this.adapter.update({
      data: word('output'),
      driven: word('enabled'),
      read: level(read, true),
      write: level(write, true),
      latch: level(latch, false),
      supplyOff: level(supplyOff, false),
    });
  }

  /** The port's input register, as far as the data lines go. */
  input(port: PortState): number {
    const word = this.adapter.sample();
    let levels = 0;
    this.lanes.forEach((lane, i) => {
      if (lane.port === port) levels |= ((word >> (8 * i)) & 0xff) << lane.bit;
    });
    return levels;
  }

  /** A board in reset drives nothing. */
  release(): void {
    for (const port of Object.values(this.byLetter)) port.output = port.enabled = 0;
    this.changed();
  }
}
