import type { Command } from 'commander';
import { definitions } from '../../firmware/settings/table.js';
import type { Settings } from '../../firmware/spindown.js';
import { printable, printJson, table } from '../common/terminal.js';
import { settingNamed } from '../formats/settings.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption, withLink } from './shared/board.js';

async function run(
  given: string | undefined,
  options: PortOptions & { json?: boolean },
): Promise<void> {
  const name = given === undefined ? undefined : settingNamed(given).name;
  const values = await withLink(options, (link) => link.evaluate<Settings>('spindown.get()'));
  if (options.json) return printJson(name ? { [name]: values[name] } : values);
  if (name) return console.log(printable(`${values[name]}`));
  const rows = definitions().map(({ name, unit, help }) => {
    const value = values[name];
    return [name, typeof value === 'number' ? `${value} ${unit}` : printable(`${value}`), help];
  });
  console.log(table(rows, 3));
}

export default function get(command: Command): void {
  addPortOption(command)
    .description("show the board's settings")
    .argument('[name]', 'one setting, whose bare value is printed')
    .option('--json', 'print JSON')
    .action(run);
}
