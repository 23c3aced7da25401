import type { LineParser } from '../text/lines.js';
import type { Collector } from './collector.js';
import type { TraceRequest } from './trace.js';

/** Answers with a parser if the file's first lines are of this format. */
export type TraceFormat = (
  head: string[],
  collector: Collector,
  device: string | undefined,
) => LineParser<TraceRequest[]> | undefined;
