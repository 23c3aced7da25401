// The kernel's time. The caller sets it before anything that stamps a sector or asks its age.

export const clock = {
  /** It may wrap. */
  nowMs: 0,
};

export function setClock(milliseconds: number): void {
  clock.nowMs = milliseconds;
}
