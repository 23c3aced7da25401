export type Operation = 'read' | 'write' | 'sync';

export interface TraceRequest {
  /** Arrival, in seconds from the trace's first request. */
  time: number;
  op: Operation;
  /** In 512-byte sectors; both are 0 for a sync. */
  lba: number;
  sectors: number;
  /** How many seconds after its arrival the request is due. Absent: at once. */
  deadline?: number;
}

export interface Trace {
  name: string;
  /** Never empty, and in order of arrival. */
  requests: TraceRequest[];
  /** What the user should know about how the input was read. */
  notices: string[];
}
