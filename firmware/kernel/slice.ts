// Espruino does one thing at a time, so the kernel works in slices and lets the user's timers run in
// between. It reads no clock: whatever takes time says how much.

const enum Slice {
  Microseconds = 20000,
}

let spentMicroseconds = 0;

export function beginSlice(): void {
  spentMicroseconds = 0;
}

export function spend(microseconds: number): void {
  spentMicroseconds += microseconds;
}

export function sliceIsOver(): boolean {
  return spentMicroseconds >= Slice.Microseconds;
}
