// What the meter adds to a status, and the calls by which the host tool runs a bench.

/** What the board has gathered since it was last asked. */
export interface Gathered {
  uptime: number;
  /** Base64 of rows of doubles: see firmware/modules/journal/rows.ts. */
  journal: string;
  /** Rows that the journal had no room for. */
  lost: number;
  /** Steps that have not begun. */
  queued: number;
  /** The totals at each mark. */
  marks: number[][];
  /** What has gone wrong with a step, or with a write-back. */
  failure: string | null;
}

/** `spindown.use("bench")()`. It changes with the host tool, and is not for programs. */
export interface BenchCalls {
  /** Unless the host calls this or `take` again within that time, the board calls `close` itself. */
  hold(seconds: number): void;
  /** After `hold`: changes a setting until `close`. */
  change(name: string, value: number | string): void;
  /** Begins a journal of that many rows. With 0 sectors it records requests, and plays none. */
  open(rows: number, sectors: number, mostInFlight: number): void;
  /** Queues rows of steps. Returns by how many seconds they came too late. */
  feed(steps: number[]): number;
  take(holdSeconds?: number): Gathered;
  /** Ends the steps and the journal, and puts the settings back. Returns those that it could not. */
  close(): string[];
}
