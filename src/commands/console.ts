import type { Command } from 'commander';
import { runTerminal } from '../link/console.js';
import type { PortOptions } from '../link/link.js';
import { openPort } from '../link/port.js';
import { addPortOption } from './shared/board.js';

export default function openConsole(command: Command): void {
  addPortOption(command)
    .description("type at the board's console")
    .action(async (options: PortOptions) => {
      const port = await openPort(options.port);
      if (process.stdin.isTTY)
        console.error(`On ${port.name}. Try spindown.help(). Ctrl-C leaves.`);
      await runTerminal(port).finally(port.close);
    });
}
