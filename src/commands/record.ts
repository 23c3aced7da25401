import { writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { UserError } from '../common/errors.js';
import { notice } from '../common/terminal.js';
import { record } from '../energy/bench/record.js';
import { count } from '../formats/text/errors.js';
import { formatTrace } from '../formats/traces/write.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption, withLink } from './shared/board.js';
import { checkFiles, interruptible, parseSeconds } from './shared/measurement.js';

interface Options extends PortOptions {
  duration?: number;
  out?: string;
}

async function run(options: Options): Promise<void> {
  const { duration = Infinity, out } = options;
  checkFiles({ out });
  const { requests, lost, failure } = await withLink(options, (link) => {
    console.error('Recording. Ctrl-C ends it and keeps the trace.');
    return interruptible((signal) => record(link, duration, signal));
  });
  // With no duration, Ctrl-C is the only way to end.
  if (duration === Infinity) process.exitCode = 0;
  if (requests.length === 0) throw failure ?? new UserError("the board's program made no request");
  if (out) writeFileSync(out, formatTrace(requests));
  else process.stdout.write(formatTrace(requests));
  console.error(`Recorded ${count(requests.length, 'request')}.`);
  if (lost) notice(`the trace lacks ${count(lost, 'request')} that came faster than the link`);
  if (failure) throw failure;
}

export default function recordCommand(command: Command): void {
  addPortOption(command)
    .description("record the requests of the board's program as a trace")
    .option('--duration <time>', 'how long to record (default: until Ctrl-C)', parseSeconds)
    .option('--out <file>', 'where to write the trace (default: standard output)')
    .action(run);
}
