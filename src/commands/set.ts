import type { Command } from 'commander';
import { UserError } from '../common/errors.js';
import { notice, printJson } from '../common/terminal.js';
import { parseAssignments, parseSetting, settingNamed } from '../formats/settings.js';
import { call } from '../link/encode.js';
import { saveSetting } from '../link/flash/saved-settings.js';
import type { Link, PortOptions } from '../link/link.js';
import { explainRefusal } from '../link/refused-setting.js';
import { addPortOption, withLink } from './shared/board.js';

interface Options extends PortOptions {
  temporary?: boolean;
  json?: boolean;
}

async function noticeSmallerCache(link: Link, wanted: number): Promise<void> {
  const sectors = await link.evaluate<number>('spindown.status().cache_sectors');
  if (sectors < wanted) notice(`the board's memory leaves the cache ${sectors} sectors for now`);
}

async function run(given: string, words: string[], options: Options): Promise<void> {
  if (!words.length && !given.includes('='))
    throw new UserError(`give a value: spindown set ${settingNamed(given).name} VALUE`);
  const [name, value] = given.includes('=')
    ? Object.entries(parseAssignments([[given, ...words].join(' ')]))[0]
    : parseSetting(given, words.join(' '));
  await withLink(options, async (link) => {
    if (options.temporary) await link.evaluate(call('spindown.set', name, value, true));
    else await saveSetting(link, name, value);
    if (name === 'cache_sectors') await noticeSmallerCache(link, value as number);
  }).catch(explainRefusal);
  if (options.json) return printJson({ [name]: value });
  console.log(
    `${name} = ${value} ${typeof value === 'number' ? settingNamed(name).unit : ''}`.trim(),
  );
}

export default function set(command: Command): void {
  addPortOption(command)
    .description('change a setting on the board, and save it there')
    .argument('<name>', '"spindown get" lists them')
    .argument('[value...]', 'such as 8.7, 8,7, 8.7s or 8700ms')
    .option('--temporary', 'do not save it: it lasts until the board restarts')
    .option('--json', 'print JSON')
    .action(run);
}
