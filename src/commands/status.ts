import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { wearsOut } from '../../firmware/power/life.js';
import type { Settings, Status } from '../../firmware/spindown.js';
import { printJson } from '../common/terminal.js';
import { wearAdvice } from '../energy/wear-advice.js';
import type { Link, PortOptions } from '../link/link.js';
import { describeStatus } from '../link/status.js';
import { addPortOption, withLink } from './shared/board.js';

interface Options extends PortOptions {
  watch?: boolean;
  json?: boolean;
}

const CLEAR_SCREEN = '\x1b[H\x1b[J';

/** The board warns of wear, and has no room for the advice. */
async function advisedStatus(link: Link): Promise<Status> {
  const status = await link.evaluate<Status>('spindown.status()');
  if (wearsOut(status.projected_life_years)) {
    const settings = await link.evaluate<Settings>('spindown.get()');
    // An older firmware's cache has what the setting says.
    settings.cache_sectors = status.cache_sectors ?? settings.cache_sectors;
    const advice = wearAdvice(status, status.uptime, settings);
    status.warnings = status.warnings.map((text) =>
      text.replace(/(?<= years); see .*/, `. ${advice}`),
    );
  }
  return status;
}

async function show(link: Link, { watch, json }: Options): Promise<void> {
  const read = (): Promise<Status> => advisedStatus(link);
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
