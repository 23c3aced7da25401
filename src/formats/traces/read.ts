// Reads a trace in any of the formats, which are told apart by content.
import { basename } from 'node:path';
import { Progress } from '../../common/progress.js';
import { BadInput, quote } from '../text/errors.js';
import { parseFile } from '../text/lines.js';
import { blkparse } from './blkparse.js';
import { Collector } from './collector.js';
import { projectCsv } from './csv.js';
import { fioLog } from './fio.js';
import { msrCambridge } from './msr.js';
import type { Trace } from './trace.js';

const FORMATS = [fioLog, blkparse, projectCsv, msrCambridge];

/** `device` picks one from a trace of several; the refusal without it names `--device`. */
export async function readTrace(path: string, options: { device?: string } = {}): Promise<Trace> {
  const collector = new Collector();
  const progress = new Progress('Reading the trace');
  const requests = await parseFile(
    path,
    (head) => {
      for (const format of FORMATS) {
        const parser = format(head, collector, options.device);
        if (parser) return { line: parser.line, end: () => collector.finish(parser.end()) };
      }
      throw new BadInput(
        `it starts with ${quote(head.find((line) => line.trim()) ?? '')}, but a trace is CSV with ` +
          'the header time,op,lba,sectors, blkparse text, MSR Cambridge CSV or a fio iolog',
      );
    },
    (fraction) => progress.update(fraction),
  ).finally(() => progress.finish());
  return { name: basename(path), requests, notices: collector.notices };
}
