import type { Command } from 'commander';
import { runTerminal } from '../link/console.js';
import type { PortOptions } from '../link/link.js';
import { runPiped } from '../link/piped-console.js';
import { openPort } from '../link/port.js';
import { addPortOption } from './shared/board.js';

export default function openConsole(command: Command): void {
  addPortOption(command)
    .description("type at the board's console, or pipe statements to it")
    .action(async (options: PortOptions) => {
      const port = await openPort(options.port);
      const { stdin } = process;
      if (stdin.isTTY) console.error(`On ${port.name}. Try spindown.help(). Ctrl-C leaves.`);
      await (stdin.isTTY ? runTerminal(port) : runPiped(port, stdin)).finally(() => {
        stdin.destroy();
        return port.close();
      });
    });
}
