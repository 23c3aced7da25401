// What the latest accesses looked like: all that the learner goes by.
import { times } from '../power/accesses.js';
import { on } from '../runtime/events.js';

/** How many classes each feature has. */
export const enum Classes {
  /** Accesses in a burst: 1, up to 3, up to 7, or more. */
  Size = 4,
  /** The quiet before a burst, in octaves: under 1/8 of the break-even time, … all of it or more. */
  Lead = 5,
  Shape = Size * Lead,
}

/** The quiet that ends a burst is a fraction of the break-even time. */
export const enum Settle {
  Divisor = 25,
  LeastSeconds = 0.25,
}

const enum Arrival {
  /**
   * One that falls into a slice of the kernel's is noted this much later at most. Timers and
   * break-even times are both round figures, so a steady beat would flit between two classes.
   */
  BlurSeconds = 0.02,
}

export let bursts: {
  lastArrival: number;
  /** Of the latest burst. Its shape is its lead × `Classes.Size` + its size. */
  accesses: number;
  shape: number;
  previousSize: number;
};

export function watchBursts(): void {
  bursts = { lastArrival: -Infinity, accesses: 0, shape: 0, previousSize: 0 };
  on('access', noteAccess);
}

/** Goes by arrival, not by service: a spin-up would otherwise make the same bursts look different. */
function noteAccess(t: number): void {
  const quiet = t - bursts.lastArrival;
  bursts.lastArrival = t;
  if (quiet > Settle.LeastSeconds && quiet > times.breakEven / Settle.Divisor) {
    const ratio = (quiet + Arrival.BlurSeconds) / times.breakEven;
    const octaves = Math.log(ratio) / Math.LN2 + (Classes.Lead - 1);
    const lead = octaves < 0 ? 0 : octaves < Classes.Lead ? octaves | 0 : Classes.Lead - 1;
    bursts.previousSize = bursts.shape % Classes.Size;
    bursts.shape = lead * Classes.Size;
    bursts.accesses = 0;
  }
  bursts.accesses++;
  const n = bursts.accesses;
  if (n === 2 || n === 4 || n === 8) bursts.shape++;
}
