// The parts of a modelled board that the firmware's machine code, or what stands in for it, reaches.
import type { Board } from '../../../firmware/board/boards.js';
import type { Socket } from '../drive/socket.js';
import type { I2cBus } from '../i2c/bus.js';
import type { Ports } from '../ports.js';
import type { EventLoop } from './event-loop.js';
import type { Memory } from './memory.js';

export interface Hardware {
  board: Board;
  loop: EventLoop;
  memory: Memory;
  ports: Ports;
  i2c: I2cBus;
  socket: Socket;
  /** The kernel as JavaScript, if not the built one. */
  kernel?: string;
}
