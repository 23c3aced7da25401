import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import type { Status } from '../../firmware/spindown.js';
import { printJson } from '../common/terminal.js';
import type { Link, PortOptions } from '../link/link.js';
import { describeStatus } from '../link/status.js';
import { addPortOption, withLink } from './shared/board.js';

interface Options extends PortOptions {
  watch?: boolean;
  json?: boolean;
}

const CLEAR_SCREEN = '\x1b[H\x1b[J';

async function show(link: Link, { watch, json }: Options): Promise<void> {
  const read = (): Promise<Status> => link.evaluate('spindown.status()');
  if (!watch) return json ? printJson(await read()) : console.log(describeStatus(await read()));
  while (true) {
    const status = await read();
    if (json) console.log(JSON.stringify(status));
    else console.log(`${process.stdout.isTTY ? CLEAR_SCREEN : ''}${describeStatus(status)}\n`);
    await sleep(1000);
  }
}

export default function status(command: Command): void {
  addPortOption(command)
    .description("show the firmware's state, without touching the disk")
    .option('--watch', 'again every second, until Ctrl-C')
    .option('--json', 'print JSON; with --watch, one line each time')
    .action((options: Options) => withLink(options, (link) => show(link, options)));
}
