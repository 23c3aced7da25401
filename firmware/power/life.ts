// What spin-ups do to a drive's life. The host tool reckons with this code too.

const enum Wear {
  SecondsPerYear = 31557600,
  SecondsPerDay = 86400,
  WantedYears = 5,
}

/** The rate at which the drive lasts as long as it should. */
export function lastingSpinUpsPerDay(ratedCycles: number): number {
  return (ratedCycles * Wear.SecondsPerDay) / (Wear.WantedYears * Wear.SecondsPerYear);
}

/** How long the drive lasts at this rate. Null if that cannot be told yet. */
export function projectedLifeYears(
  spinUps: number,
  seconds: number,
  ratedCycles: number,
): number | null {
  return spinUps ? ((ratedCycles / spinUps) * seconds) / Wear.SecondsPerYear : null;
}

export function wearsOut(years: number | null): years is number {
  return years !== null && years < Wear.WantedYears;
}
