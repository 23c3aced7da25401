// Puts a virtual meter on a board's I²C pins.
import { GPIOPinState, type RP2040 } from 'rp2040js';
import type { Wiring } from '../../../firmware/boards.js';
import type { Emulator } from '../emulator/emulator.js';
import { VirtualBoard } from '../model/board.js';
import { INA_ADDRESS, type InaOptions, VirtualIna } from './ina.js';

/** A byte and its acknowledgement at 100 kbit/s. */
const BYTE_SECONDS = 9 / 100e3;

/** Call it before the board boots. */
export function attachMeter(board: VirtualBoard | Emulator, options?: InaOptions): VirtualIna {
  const ina = new VirtualIna(board.drive, options);
  if (board instanceof VirtualBoard) board.extraGlobals.I2C = softwareBus(board, ina);
  else board.onReset.push((chip) => wire(chip, board.board.wiring, new Target(ina)));
  return ina;
}

/** Espruino's `I2C` class. Like the original, it reads all ones where nothing answers. */
function softwareBus({ board, loop }: VirtualBoard, ina: VirtualIna): unknown {
  return class {
    private wired = false;

    setup({ scl, sda }: Partial<Wiring>): void {
      this.wired = scl === board.wiring.scl && sda === board.wiring.sda;
    }

    writeTo(address: number, data: number | number[]): void {
      const bytes = typeof data === 'number' ? [data] : data;
      if (this.reaches(address, bytes.length)) ina.write(bytes);
    }

    readFrom(address: number, count: number): Uint8Array {
      const bytes = new Uint8Array(count).fill(0xff);
      const word = this.reaches(address, count) ? ina.read() : 0xffff;
      bytes[0] = word >> 8;
      bytes[1] = word;
      return bytes;
    }

    private reaches(address: number, bytes: number): boolean {
      loop.seconds += (1 + bytes) * BYTE_SECONDS;
      return this.wired && address === INA_ADDRESS && ina.connected;
    }
  };
}

/** The chip's side of the bus, bit by bit. */
class Target {
  /** False while the chip pulls the data line low. */
  released = true;
  private state: 'idle' | 'address' | 'receiving' | 'sending' = 'idle';
  /** The clock's rising edges in this byte, of which the ninth is the acknowledgement's. */
  private clocks = 0;
  private byte = 0;
  private received: number[] = [];
  private toSend = 0;

  constructor(private readonly ina: VirtualIna) {}

  /** The data line has moved while the clock was high: a start if it fell, or else a stop. */
  condition(fell: boolean): void {
    if (this.state === 'receiving') this.ina.write(this.received);
    this.state = fell && this.ina.connected ? 'address' : 'idle';
    this.clocks = 0;
    this.received = [];
  }

  clockRose(data: boolean): void {
    if (++this.clocks <= 8) this.byte = ((this.byte << 1) | Number(data)) & 0xff;
    else if (data) this.state = 'idle';
  }

  clockFell(): void {
    this.clocks %= 9;
    if (this.clocks === 8) this.released = !this.acknowledges();
    else if (this.state !== 'sending') this.released = true;
    else {
      this.released = (this.toSend & 0x8000) !== 0;
      this.toSend = (this.toSend << 1) | 1;
    }
  }

  private acknowledges(): boolean {
    if (this.state === 'receiving') this.received.push(this.byte);
    if (this.state !== 'address') return this.state === 'receiving';
    if (this.byte >> 1 !== INA_ADDRESS) this.state = 'idle';
    else this.state = this.byte & 1 ? 'sending' : 'receiving';
    if (this.state === 'sending') this.toSend = this.ina.read();
    return this.state !== 'idle';
  }
}

/** Both lines have pull-ups, and are low if either side pulls them low. */
function wire(chip: RP2040, wiring: Wiring, target: Target): void {
  const [scl, sda] = [wiring.scl, wiring.sda].map((name) => chip.gpio[Number(name.slice(1))]);
  let [clock, data] = [true, true];
  const settle = (): void => {
    const [wasClock, wasData] = [clock, data];
    clock = scl.value !== GPIOPinState.Low;
    if (wasClock && !clock) target.clockFell();
    data = sda.value !== GPIOPinState.Low && target.released;
    if (clock && !wasClock) target.clockRose(data);
    else if (clock && data !== wasData) target.condition(!data);
    scl.setInputValue(clock);
    sda.setInputValue(data);
  };
  scl.addListener(settle);
  sda.addListener(settle);
  settle();
}
