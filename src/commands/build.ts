import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { filesFor, MAIN_FILE, type ModuleChoice } from '../link/flash/plan.js';
import { addModuleOptions } from './shared/board.js';

interface Options extends ModuleChoice {
  board: string;
  out: string;
  modules?: string;
}

function save(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text, 'latin1');
  console.log(`${path}: ${text.length.toLocaleString('en')} bytes`);
}

export default function build(command: Command): void {
  addModuleOptions(command)
    .description('write the bytes that flash stores to a file, for the Web IDE')
    .requiredOption('--board <name>', 'espruino-pico, raspberry-pi-pico or generic')
    .requiredOption('--out <file>', 'gets the Storage file "spindown"')
    .option('--modules <folder>', 'gets the optional modules, under their names in Storage')
    .action(({ board, out, modules, ...choice }: Options) => {
      for (const [name, text] of filesFor(board, choice)) {
        if (name === MAIN_FILE) save(out, text);
        else if (modules) save(join(modules, name), text);
      }
    });
}
