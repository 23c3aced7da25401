import { once } from 'node:events';
import { type Command, Option } from 'commander';
import { UserError } from '../common/errors.js';
import { notice } from '../common/terminal.js';
import { BoardError, type Link, type PortOptions } from '../link/link.js';
import { LinkedDisk, VolumeInUse } from '../link/nbd/disk.js';
import { NbdServer } from '../link/nbd/server.js';
import { addPortOption, portNumber, withLink } from './shared/board.js';
import { interruptible } from './shared/measurement.js';

interface Options extends PortOptions {
  socket?: string;
  tcp?: number;
  write?: boolean;
}

/** Until `signal`, or until the board is out of reach. */
async function serve(
  server: NbdServer,
  link: Link,
  write: boolean,
  signal: AbortSignal,
): Promise<void> {
  const disk = await LinkedDisk.open(link, write, signal);
  const broken = new AbortController();
  let told = '';
  const failed = (error: Error): void => {
    if (signal.aborted || error.message === told) return;
    told = error.message;
    if (error instanceof BoardError || error instanceof VolumeInUse) notice(told);
    else broken.abort(error);
  };
  link.port.stream.on('close', () => failed(new UserError(`lost the connection to ${link.name}`)));
  server.serve(disk, failed);
  console.log(server.uri);
  const access = write ? 'for reading and writing' : 'read-only';
  console.error(`Serving ${disk.bytes.toLocaleString('en')} bytes ${access}. Ctrl-C ends it.`);

  await Promise.race([signal, broken.signal].map((end) => end.aborted || once(end, 'abort')));
  await server.close();
  await disk.close();
  broken.signal.throwIfAborted();
}

export default function nbd(command: Command): void {
  addPortOption(command)
    .description('export the disk as a network block device, until Ctrl-C')
    .option('--socket <path>', 'the Unix socket to make, which only you can open')
    .addOption(
      new Option('--tcp <number>', 'or a loopback port, open to every user here; 0: any free one')
        .argParser(portNumber)
        .conflicts('socket'),
    )
    .option('--write', 'let clients write')
    .action(async (options: Options) => {
      const address = options.socket || options.tcp;
      if (address === undefined) throw new UserError('nbd needs --socket PATH, or --tcp NUMBER');
      const server = new NbdServer();
      await interruptible(async (signal) => {
        await server.listen(address);
        await withLink(options, (link) => serve(server, link, !!options.write, signal));
      }).finally(() => server.close());
      // Ctrl-C is how a server is meant to end.
      process.exitCode = 0;
    });
}
