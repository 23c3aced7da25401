// A drive's profile, and what follows from it. drive-profile.ts reads and writes its files.

/** What a drive's modes and transitions cost. */
export interface DriveProfile {
  name: string;
  sectors: number;
  /** Power while serving a command, which takes `accessSeconds` plus the transfer. */
  activeWatts: number;
  accessSeconds: number;
  idleWatts: number;
  /** Lower idle levels that the drive steps down to by itself, in order of time. */
  idleSteps: { afterSeconds: number; watts: number }[];
  standbyWatts: number;
  spinDownSeconds: number;
  spinDownJoules: number;
  spinUpSeconds: number;
  spinUpJoules: number;
  /** From no supply to ready, spin-up included. */
  powerUpSeconds: number;
  powerUpJoules: number;
  ratedCycles: number;
}

/** Round numbers in the range of real notebook drives. It is no real model. */
export const REFERENCE: DriveProfile = {
  name: 'reference',
  sectors: 78_140_160,
  activeWatts: 2,
  accessSeconds: 0.015,
  idleWatts: 1,
  idleSteps: [],
  standbyWatts: 0.2,
  spinDownSeconds: 0.5,
  spinDownJoules: 0.5,
  spinUpSeconds: 2,
  spinUpJoules: 8,
  powerUpSeconds: 4,
  powerUpJoules: 14,
  ratedCycles: 300_000,
};

/** The idle levels as consecutive stretches of the time since the last command. */
export function idleLevels(drive: DriveProfile): { from: number; to: number; watts: number }[] {
  const steps = [{ afterSeconds: 0, watts: drive.idleWatts }, ...drive.idleSteps];
  return steps.map(({ afterSeconds, watts }, i) => ({
    from: afterSeconds,
    to: steps[i + 1]?.afterSeconds ?? Infinity,
    watts,
  }));
}

/** The idle time at which stopping and restarting costs as much as staying on. */
export function breakEvenSeconds(drive: DriveProfile): number {
  const transitionSeconds = drive.spinDownSeconds + drive.spinUpSeconds;
  let owedJoules =
    drive.spinDownJoules + drive.spinUpJoules - drive.standbyWatts * transitionSeconds;
  for (const { from, to, watts } of idleLevels(drive)) {
    const savedWatts = watts - drive.standbyWatts;
    if (savedWatts <= 0) break;
    if (from + owedJoules / savedWatts <= to) return Math.max(0, from + owedJoules / savedWatts);
    owedJoules -= savedWatts * (to - from);
  }
  return Infinity;
}

/** The second break-even time: the standby time that costs as much as cutting the supply. */
export function powerOffBreakEvenSeconds(drive: DriveProfile): number {
  return Math.max(0, drive.powerUpJoules - drive.spinUpJoules) / drive.standbyWatts;
}
