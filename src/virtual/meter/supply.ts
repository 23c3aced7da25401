// The virtual drive's 5 V supply, as a meter in its lead sees it.
import type { VirtualDrive } from '../drive/drive.js';

export const SUPPLY_VOLTS = 5;
/** The adapter's switch and the wires. */
const LEAD_OHMS = 0.05;
/** Longer than the longest mean that either chip can take. */
const HISTORY_SECONDS = 40;

/** The current and the voltage at a drive that takes `watts` through the shunt and the leads. */
export function operatingPoint(
  watts: number,
  shuntOhms: number,
): { amperes: number; volts: number } {
  const ohms = shuntOhms + LEAD_OHMS;
  const volts = (SUPPLY_VOLTS + Math.sqrt(Math.max(0, SUPPLY_VOLTS ** 2 - 4 * ohms * watts))) / 2;
  return { amperes: watts / volts, volts };
}

/** Remembers the drive's recent power. */
export class Supply {
  private readonly stretches: { from: number; to: number; watts: number }[] = [];

  constructor(private readonly drive: VirtualDrive) {
    const { stretches } = this;
    drive.spindle.listeners.push((_state, from, to, watts) => {
      const last = stretches.at(-1);
      if (last?.watts === watts) last.to = to;
      else stretches.push({ from, to, watts });
      while (stretches[0].to < to - HISTORY_SECONDS) stretches.shift();
    });
  }

  get seconds(): number {
    return this.drive.clock.seconds;
  }

  /** The mean, over a stretch of the recent past, of something that follows from the power. */
  mean(from: number, to: number, quantity: (watts: number) => number): number {
    this.drive.spindle.stateAt(this.seconds);
    let sum = 0;
    for (let i = this.stretches.length - 1; i >= 0 && this.stretches[i].to > from; i--) {
      const stretch = this.stretches[i];
      const overlap = Math.min(to, stretch.to) - Math.max(from, stretch.from);
      if (overlap > 0) sum += overlap * quantity(stretch.watts);
    }
    return sum / (to - from);
  }
}
