import type { Command } from 'commander';
import { printable } from '../common/terminal.js';
import type { PortOptions } from '../link/link.js';
import { install, type RunOptions, SAVED_OPENING, start } from '../link/program.js';
import { ProgramOutput } from '../link/program-output.js';
import { addCopiesOption, addPortOption, withLink } from './shared/board.js';

async function runProgram(file: string, options: PortOptions & RunOptions): Promise<void> {
  // The compiler takes a second to load, which `spindown --help` need not wait for.
  const { compile } = await import('../toolchain/program/compile.js');
  const program = await compile(file);
  const output = new ProgramOutput(program, options.save ? SAVED_OPENING.length : 0, (line) =>
    console.log(line.split('\t').map(printable).join('\t')),
  );
  await withLink(options, async (link) => {
    await install(link, program, options);
    const where = options.save ? 'Saved, to start at every power-up' : 'In RAM';
    console.error(`${where}: ${program.code.length} bytes. Ctrl-C leaves it running.`);
    link.onLine = (line) => output.take(line);
    await start(link, program, options);
  });
  if (output.failed) process.exitCode = 1;
}

export default function run(command: Command): void {
  addCopiesOption(addPortOption(command))
    .description('compile a program, run it on the board, and show what it prints')
    .argument('<program>', 'a TypeScript or JavaScript file')
    .option('--save', 'store it, so that it starts at power-up too')
    .option('--force', 'go on even if the firmware cannot sync')
    .action(runProgram);
}
