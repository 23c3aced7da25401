import type { Command } from 'commander';
import { UserError } from '../common/errors.js';
import { printable } from '../common/terminal.js';
import { linkedTarget } from '../link/conformance/linked-target.js';
import { CASES, type Target } from '../link/conformance/suite.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption, withLink } from './shared/board.js';

async function runCases(target: Target): Promise<void> {
  await target.read(0, 1);
  const { drive, sectors } = await target.status();
  console.log(`${printable(drive)}, ${sectors} sectors`);
  for (const [name, run] of Object.entries(CASES)) {
    try {
      const skipped = await run(target, sectors);
      console.log(skipped ? `skip  ${name}: ${skipped}` : `pass  ${name}`);
    } catch (error) {
      // A drive that has put a sector in the wrong place must not be given more.
      throw new UserError(`failed "${name}": ${printable((error as Error).message)}`);
    }
  }
}

export default function conformance(command: Command): void {
  addPortOption(command)
    .description("run the conformance suite on a board's drive")
    .option('--overwrite', 'allow writes all over the disk; each sector is put back afterwards')
    .action(async (options: PortOptions & { overwrite?: boolean }) => {
      if (!options.overwrite) {
        throw new UserError(
          'this writes all over the disk, and a failure can lose what was there: use a spare disk, and add --overwrite',
        );
      }
      await withLink(options, async (link) => {
        const target = await linkedTarget(link);
        await runCases(target).finally(target.release);
      });
    });
}
