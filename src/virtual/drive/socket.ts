import { Latch } from '../../../firmware/board/boards.js';
import type { VirtualDrive } from './drive.js';
import { Port, Violation } from './task-file.js';

/** The adapter's latch, bus switches and supply switch, with a drive plugged in or none. */
export class Socket {
  /** What the data lines read with no drive behind them. DD7 has a pull-down. */
  floating = 0xff7f;
  /** The register selected, if one is and the bus is connected. */
  port: Port | undefined;
  /** Called before each read or write of a register or a block. */
  beforeOperation = (): void => {};
  /** The latch's content. */
  latched = 0;
  private supplied = true;
  /** A drive whose signal lines are off, and whose supply is still on. */
  private detached: VirtualDrive | undefined;

  constructor(public drive: VirtualDrive | undefined) {}

  /** Pulls the cable. On a 44-pin cable the supply goes with the signals. */
  unplug(withSupply: boolean): void {
    const drive = this.drive ?? this.detached;
    drive?.surprise();
    drive?.resetLine(false);
    if (withSupply) drive?.supply(false);
    this.detached = withSupply ? undefined : drive;
    this.drive = undefined;
  }

  plug(drive: VirtualDrive): void {
    if (drive !== (this.drive ?? this.detached)) this.unplug(true);
    this.drive = drive;
    this.detached = undefined;
    drive.surprise();
    drive.supply(this.supplied);
  }

  latch(value: number): void {
    const connected = !(value & Latch.ISOLATE);
    if (connected && this.drive && !this.drive.powered) {
      throw new Violation('the bus connected to a drive with no supply');
    }
    this.drive?.resetLine(connected && !(value & Latch.RESET));
    const [address, selects] = [value & 7, ~value & (Latch.CS0 | Latch.CS1)];
    if (!connected || !selects) this.port = undefined;
    else if (selects === Latch.CS0) this.port = address;
    else if (selects === Latch.CS1 && address === 6) this.port = Port.AlternateControl;
    else throw new Violation(`no register has the address 0x${value.toString(16)}`);
    this.latched = value;
  }

  supply(on: boolean): void {
    if (!on && !(this.latched & Latch.ISOLATE))
      throw new Violation('the supply cut with the bus connected');
    this.supplied = on;
    (this.drive ?? this.detached)?.supply(on);
  }

  read(): number {
    const drive = this.selected();
    return drive && this.port ? drive.read(this.port) : this.floating;
  }

  write(value: number): void {
    if (this.port) this.selected()?.write(this.port, value & 0xff);
  }

  transfer(bytes: Uint8Array, toHost: boolean): void {
    const drive = this.selected();
    if (drive) drive.transfer(bytes, toHost);
    else if (toHost)
      bytes.forEach((_, i) => {
        bytes[i] = this.floating >> (8 * (i & 1));
      });
  }

  private selected(): VirtualDrive | undefined {
    if (this.port === undefined) throw new Violation('a strobe with no register selected');
    this.beforeOperation();
    return this.drive;
  }
}
