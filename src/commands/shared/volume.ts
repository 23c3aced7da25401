// What the subcommands that work on the disk's files have in common.
import { UserError } from '../../common/errors.js';
import { Volume } from '../../link/files/volume.js';
import type { Link, PortOptions } from '../../link/link.js';
import { Channel } from '../../link/transfer/channel.js';
import { withLink } from './board.js';
import { interruptible } from './measurement.js';

type Work<T> = (volume: Volume) => Promise<T>;

/** With `writes`, it returns only once all is on the medium. Ctrl-C ends `work` in good order. */
export async function onVolume<T>(link: Link, writes: boolean, work: Work<T>): Promise<T> {
  const channel = await Channel.open(link, 'Files');
  return interruptible(async (signal) => {
    try {
      const result = await work(new Volume(channel, signal));
      if (writes) await channel.request(['sync']);
      return result;
    } catch (error) {
      throw signal.aborted ? new UserError('interrupted') : error;
    } finally {
      await channel.close();
    }
  });
}

export function readVolume<T>(options: PortOptions, work: Work<T>): Promise<T> {
  return withLink(options, (link) => onVolume(link, false, work));
}

export function changeVolume<T>(options: PortOptions, work: Work<T>): Promise<T> {
  return withLink(options, (link) => onVolume(link, true, work));
}
