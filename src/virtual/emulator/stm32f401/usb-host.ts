// The computer at the other end of the cable: it configures the device, and moves the console's bytes.
import type { Terminal } from '../microcontroller.js';
import type { Clock } from './clock.js';
import { ENDPOINTS, type OtgFs } from './otg-fs.js';

const SET_ADDRESS = [0, 5, 1, 0, 0, 0, 0, 0];
const SET_CONFIGURATION = [0, 9, 1, 0, 0, 0, 0, 0];
const PACKET_BYTES = 64;
/** Espruino drops what comes before it has moved its console to USB. */
const SETTLING_FRAMES = 10;

export class UsbHost {
  /** Without a program that has the port open, the host takes nothing from the device. */
  portOpen = true;
  /** Whether the device is configured, and its console can be used. */
  connected = false;
  /** Nothing is typed before this tick, unless the device has printed something. */
  quietUntil = 0;
  private script: Iterator<void> | undefined;

  /** A frame lasts 1 ms, which is `frameTicks` of `clock`. */
  constructor(
    private readonly device: OtgFs,
    private readonly terminal: Terminal,
    private readonly clock: Clock,
    private readonly frameTicks: number,
  ) {}

  start(): void {
    this.stop();
    this.clock.setAlarm(this.halfFrame, this.clock.ticks + this.frameTicks);
  }

  stop(): void {
    this.connected = false;
    this.script = undefined;
    this.clock.clearAlarm(this.halfFrame);
  }

  private readonly halfFrame = (): void => {
    if (!this.device.attached) {
      this.start();
      return;
    }
    this.clock.setAlarm(this.halfFrame, this.clock.ticks + this.frameTicks / 2);
    this.script ??= this.session();
    this.script.next();
  };

  /** Yields twice in each frame. */
  private *session(): Generator<void> {
    const { device } = this;
    device.busReset();
    yield;
    for (const request of [SET_ADDRESS, SET_CONFIGURATION]) {
      device.setup(request);
      do yield;
      while (!device.in(0));
    }
    for (let frames = 0; ; frames++) {
      this.connected = frames >= SETTLING_FRAMES && this.clock.ticks >= this.quietUntil;
      device.startOfFrame();
      // A host asks a bulk endpoint again and again within a frame. So what the device gets ready
      // in its start-of-frame interrupt still moves in that frame.
      yield;
      for (let endpoint = 1; endpoint < ENDPOINTS; endpoint++) this.exchange(endpoint);
      yield;
    }
  }

  private exchange(endpoint: number): void {
    const { device, terminal } = this;
    const packet = this.portOpen && device.in(endpoint);
    if (packet) {
      this.quietUntil = 0;
      terminal.print(String.fromCharCode(...packet));
    }
    if (this.connected && terminal.typed.length && device.readyForOut(endpoint)) {
      device.out(endpoint, terminal.typed.splice(0, PACKET_BYTES));
    }
  }
}
