// What spin-ups do to a drive's life. The host tool reckons with this code too.

const enum Wear {
  SecondsPerYear = 31557600,
  WantedYears = 5,
}

/** How long the drive lasts at this rate. Null if that cannot be told yet. */
export function projectedLifeYears(
  spinUps: number,
  seconds: number,
  ratedCycles: number,
): number | null {
  return spinUps ? ((ratedCycles / spinUps) * seconds) / Wear.SecondsPerYear : null;
}

export function wearWarning(years: number | null): string | undefined {
  if (years === null || years >= Wear.WantedYears) return;
  return (
    'at this rate of spin-ups the drive lasts ' +
    years.toFixed(1) +
    ' years; see max_spin_ups_per_day'
  );
}
