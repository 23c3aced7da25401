// Espruino out of memory. It abandons the running code, past every `catch`, up to the timer, promise
// handler or executor that it is in.
import type { Clock } from '../drive/state.js';

const ABANDONED = new Error('out of memory');

export class Shortage {
  /** Whether code is being abandoned right now. */
  abandoning = false;
  /** How often memory has run out. */
  times = 0;
  /** Told each time that memory runs out. */
  listener = (): void => {};

  private allocationsLeft = Infinity;
  private seconds = 0;
  private until = -Infinity;

  constructor(private readonly clock: Clock) {}

  /** Memory runs out after so many more allocations, and stays out for so long. */
  schedule(allocations: number, seconds: number): void {
    this.allocationsLeft = allocations;
    this.seconds = seconds;
    this.until = -Infinity;
  }

  /** Stands for the interpreter's allocations, in each call that the firmware makes of the board. */
  allocate(): void {
    if (--this.allocationsLeft < 0) {
      this.allocationsLeft = Infinity;
      this.until = this.clock.seconds + this.seconds;
    } else if (!this.abandoning && this.clock.seconds >= this.until) return;
    this.abandoning = true;
    this.times++;
    this.listener();
    throw ABANDONED;
  }

  /** For where abandoning ends. Returns whether it was under way. */
  resume(): boolean {
    const was = this.abandoning;
    this.abandoning = false;
    return was;
  }

  /** Runs code that is no part of the board's program, and so takes none of its memory. */
  aside<T>(code: () => T): T {
    const { allocationsLeft, until, abandoning } = this;
    this.clear();
    const result = code();
    Object.assign(this, { allocationsLeft, until, abandoning });
    return result;
  }

  clear(): void {
    this.allocationsLeft = Infinity;
    this.until = -Infinity;
    this.abandoning = false;
  }
}
