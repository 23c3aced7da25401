// The adapter at pin level: turns edges into bus cycles, and checks the timing of every one.

import { type Lines, pullAmps } from './pulls.js';
import type { Socket } from './socket.js';
import type { Clock } from './state.js';
import { Port, Violation } from './task-file.js';

/** The least nanoseconds in PIO modes 0 to 2. The firmware has its own table, on purpose. */
const DATA_TIMING = [
  { t0: 600, t1: 70, t2: 165, t3: 60, t4: 30, t5: 50, t9: 20 },
  { t0: 383, t1: 50, t2: 125, t3: 45, t4: 20, t5: 35, t9: 15 },
  { t0: 240, t1: 30, t2: 100, t3: 30, t4: 15, t5: 20, t9: 10 },
];
/** The shortest cycle for one word, by PIO mode. */
export const WORD_SECONDS = DATA_TIMING.map(({ t0 }) => t0 / 1e9);
const REGISTER_TIMING = DATA_TIMING.map((timing) => ({
  ...timing,
  t0: Math.max(330, timing.t0),
  t2: 290,
}));
const BUS_RELEASE_NS = 30;
/** The adapter's delay each way, and the latch's setup, hold, pulse and delay. */
const SWITCH_NS = 10;
const LATCH_NS = 30;

export class Adapter {
  /** Faults in the data lines between the adapter and the drive, in either direction. */
  miswire = (word: number, _toHost: boolean): number => word;

  private lines: Lines = {
    data: 0,
    driven: 0,
    read: true,
    write: true,
    latch: false,
    supplyOff: false,
  };
  /** When each thing last happened, in seconds. */
  private readonly at = { data: -1, latchRose: -1, fell: -1, readRose: -1, writeRose: -1 };
  /** At the latest look at a register. No host can know of a reset in the middle of a block. */
  private pioMode = 0;
  private timing = REGISTER_TIMING[0];
  private readonly word = Buffer.alloc(2);

  /** `inputDelayNs` is how long a level takes from the pin to the processor. */
  constructor(
    private readonly clock: Clock,
    readonly socket: Socket,
    private readonly inputDelayNs: number,
  ) {}

  update(lines: Lines): void {
    const old = this.lines;
    this.lines = lines;
    if (lines.driven !== old.driven || (lines.data ^ old.data) & lines.driven) this.dataChanged();
    if (lines.latch !== old.latch) this.latchChanged();
    if (lines.read !== old.read) this.strobeChanged(lines.read, true);
    if (lines.write !== old.write) this.strobeChanged(lines.write, false);
    if (lines.supplyOff !== old.supplyOff) this.socket.supply(!lines.supplyOff);
  }

  /** The data lines as the board reads them. */
  sample(): number {
    const { read, data, driven } = this.lines;
    if (read) return (data & driven) | (this.socket.floating & ~driven);
    const validNs = this.timing.t2 - this.timing.t5 + 2 * SWITCH_NS + this.inputDelayNs;
    this.require('t5, read data valid', this.at.fell, validNs);
    return this.miswire(this.word.readUInt16LE(), true);
  }

  /** The current through the pull resistors now, by line. */
  get pullAmps(): Record<string, number> {
    return pullAmps(this.lines, this.socket.latched);
  }

  private require(what: string, since: number, leastNs: number): void {
    const ns = (this.clock.seconds - since) * 1e9;
    // The clock is a double, which blurs a tenth of a nanosecond after a week.
    if (ns < leastNs - 0.5) throw new Violation(`${what}: ${ns.toFixed(0)} ns, under ${leastNs}`);
  }

  private dataChanged(): void {
    if (this.lines.driven) {
      if (!this.lines.read) throw new Violation('bus contention: the board drives during a read');
      this.require('bus contention after a read', this.at.readRose, BUS_RELEASE_NS + 2 * SWITCH_NS);
    }
    this.require('t4, write hold', this.at.writeRose, this.timing.t4 + SWITCH_NS);
    this.require('latch hold', this.at.latchRose, LATCH_NS);
    this.at.data = this.clock.seconds;
  }

  private latchChanged(): void {
    const { latch, read, write, data, driven } = this.lines;
    if (!latch) {
      this.require('latch pulse', this.at.latchRose, LATCH_NS);
      return;
    }
    if (!read || !write) throw new Violation('the address changed during a strobe');
    if ((driven & 0xff) !== 0xff) throw new Violation('the latch clocked from floating lines');
    this.require('latch setup', this.at.data, LATCH_NS);
    this.require('t9, address hold', Math.max(this.at.readRose, this.at.writeRose), this.timing.t9);
    this.at.latchRose = this.clock.seconds;
    this.socket.latch(data & 0xff);
  }

  private strobeChanged(high: boolean, reading: boolean): void {
    const { socket, lines } = this;
    const isData = socket.port === Port.Data;
    if (high) {
      this.require('t2, strobe width', this.at.fell, this.timing.t2);
      this.at[reading ? 'readRose' : 'writeRose'] = this.clock.seconds;
      if (reading) return;
      if (lines.driven !== 0xffff) throw new Violation('a write from floating lines');
      this.require('t3, write setup', this.at.data, this.timing.t3 + SWITCH_NS);
      this.word.writeUInt16LE(this.miswire(lines.data, false));
      if (isData) socket.transfer(this.word, false);
      else socket.write(this.word[0]);
      return;
    }
    if (!lines.read && !lines.write) throw new Violation('both strobes low');
    this.require('t0, cycle time', this.at.fell, this.timing.t0);
    if (!isData) this.pioMode = Math.min(2, socket.drive?.configuration.pioMode ?? 2);
    this.timing = (isData ? DATA_TIMING : REGISTER_TIMING)[this.pioMode];
    this.require('t1, address setup', this.at.latchRose, LATCH_NS + this.timing.t1);
    this.at.fell = this.clock.seconds;
    if (!reading) return;
    if (lines.driven) throw new Violation('bus contention: a read while the board drives');
    if (isData) socket.transfer(this.word, true);
    else this.word.writeUInt16LE(socket.read() | (socket.floating & 0xff00));
  }
}
