import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Command, Option } from 'commander';
import { BOARDS } from '../../firmware/board/boards.js';
import { UserError } from '../common/errors.js';
import { MAIN_FILE } from '../formats/firmware-files.js';
import { chosenFiles, type ModuleChoice } from '../link/flash/modules.js';
import { pageScript } from '../link/flash/page-script.js';
import { filesForNewBoard } from '../link/flash/plan.js';
import { addModuleOptions } from './shared/board.js';

interface Options extends ModuleChoice {
  board: string;
  out: string;
  modules?: string;
  storage?: boolean;
  pageScript?: string;
}

function save(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text, 'latin1');
  console.log(`${path}: ${text.length.toLocaleString('en')} bytes`);
}

function build(options: Options): void {
  const { board, out, modules } = options;
  const page = BOARDS.find(({ name }) => name === board)?.sparePage;
  const inPage = page && !options.storage;
  const files = inPage ? chosenFiles(board, options) : filesForNewBoard(board, options);
  if (options.pageScript) {
    if (!page) throw new UserError(`--page-script needs a spare page, and ${board} has none`);
    save(options.pageScript, pageScript(page, files));
  }
  for (const [name, text] of files) {
    if (name === MAIN_FILE) save(out, text);
    else if (modules) save(join(modules, name), text);
  }
}

export default function buildCommand(command: Command): void {
  addModuleOptions(command)
    .description('write the bytes that flash stores to a file, for the Web IDE')
    .requiredOption('--board <name>', 'espruino-pico, raspberry-pi-pico or generic')
    .requiredOption('--out <file>', 'gets the main file, "spindown"')
    .option('--modules <folder>', 'gets the optional modules, under their names in Storage')
    .addOption(
      new Option('--page-script <file>', 'gets a script that fills the spare page').conflicts(
        'storage',
      ),
    )
    .action(build);
}
