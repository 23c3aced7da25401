// A clock that `setTime()` cannot move. Espruino has only the one clock, and its IDE sets it.

/** A builtin costs a search of every scope each time that it is named; this does not. */
const boardTime = getTime;
let origin = boardTime();

/** Seconds since the firmware started. A double keeps microseconds for centuries. @inline */
export function now(): number {
  return boardTime() - origin;
}

/**
 * Call it before any time is taken. It wraps the global `setTime` so
 * that `now()` and all timers run on through a jump in either direction.
 */
export function startClock(jumped: () => void): void {
  origin = boardTime();
  const original = setTime;
  global.setTime = (seconds) => {
    const uptime = now();
    original(seconds);
    // Espruino's timers count from the time asked for, but an RTC drops the fraction and makes
    // 2000 of 1970. Every interval would then be 30 years behind, and run without a pause.
    original(boardTime());
    origin = boardTime() - uptime;
    jumped();
  };
}
