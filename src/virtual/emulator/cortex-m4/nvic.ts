// The interrupt controller: which exceptions are enabled, pending and active, and their priorities.

export const SYSTICK = 15;
/** Exception numbers of interrupts begin here. */
export const IRQ0 = 16;
const EXCEPTIONS = IRQ0 + 96;
const THREAD_PRIORITY = 256;

/** All of a priority preempts: Espruino sets no subpriorities. */
export class Nvic {
  /** VTOR. */
  vectorTable = 0;
  /** Each by exception number. */
  readonly priorities = new Uint8Array(EXCEPTIONS);
  readonly enabled = new Set<number>();
  readonly pending = new Set<number>();
  /** The handlers that have begun and not returned, the innermost last. */
  readonly active: number[] = [];
  private readonly raised = new Set<number>();

  /** `changed` is told whenever another handler may have become due. */
  constructor(readonly changed: () => void) {}

  reset(): void {
    this.priorities.fill(0);
    for (const set of [this.enabled, this.pending, this.raised]) set.clear();
    this.enabled.add(SYSTICK);
    this.active.length = 0;
  }

  pend(exception: number): void {
    this.pending.add(exception);
    this.changed();
  }

  /** A peripheral's request. If it is still up when its handler returns, the handler runs again. */
  setLine(irq: number, level: boolean): void {
    const exception = IRQ0 + irq;
    if (!level) this.raised.delete(exception);
    else if (!this.raised.has(exception)) {
      this.raised.add(exception);
      if (!this.active.includes(exception)) this.pend(exception);
    }
  }

  /** The pending exception that is more urgent than what runs now, or 0. */
  preempting(): number {
    if (this.pending.size === 0) return 0;
    const running = this.active.at(-1);
    let priority = running ? this.priorities[running] : THREAD_PRIORITY;
    let best = 0;
    for (const exception of this.pending) {
      const its = this.priorities[exception];
      if (this.enabled.has(exception) && (its < priority || (its === priority && exception < best)))
        [best, priority] = [exception, its];
    }
    return best;
  }

  activate(exception: number): void {
    this.pending.delete(exception);
    this.active.push(exception);
  }

  deactivate(): void {
    const exception = this.active.pop() as number;
    if (this.raised.has(exception)) this.pending.add(exception);
    this.changed();
  }
}
