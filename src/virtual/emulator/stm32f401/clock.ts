// A clock of the chip. It counts its own ticks, and rings alarms at given counts.

/** The core runs ahead of the clocks, by so many cycles, until they are advanced. */
export interface Runner {
  readonly cycles: number;
  pause(): void;
}

export class Clock {
  private counted = 0;
  private readonly alarms = new Map<() => void, number>();

  /** `ticksPerCycle` is its rate against the core's. It is 0 while the clock is halted. */
  constructor(
    private readonly core: Runner,
    public ticksPerCycle = 1,
  ) {}

  get ticks(): number {
    return this.counted + this.core.cycles * this.ticksPerCycle;
  }

  get cyclesToNextAlarm(): number {
    let next = Infinity;
    for (const at of this.alarms.values()) next = Math.min(next, at);
    return this.ticksPerCycle ? (next - this.counted) / this.ticksPerCycle : Infinity;
  }

  /** Replaces any earlier alarm for the same function. */
  setAlarm(ring: () => void, atTicks: number): void {
    this.alarms.set(ring, atTicks);
    this.core.pause();
  }

  clearAlarm(ring: () => void): void {
    this.alarms.delete(ring);
  }

  advance(cycles: number): void {
    this.counted += cycles * this.ticksPerCycle;
  }

  ringAlarms(): void {
    for (const [ring, at] of this.alarms) {
      if (at > this.counted) continue;
      this.alarms.delete(ring);
      ring();
    }
  }
}
