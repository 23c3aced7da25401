// A booted virtual board, with a record of the commands that reach the drive.
import type { Settings } from '../../firmware/spindown.js';
import type { Target } from '../../src/link/conformance/suite.js';
import type { Issued } from '../../src/virtual/drive/state.js';
import { type BoardOptions, VirtualBoard } from '../../src/virtual/model/board.js';

export { randomSectors as pattern } from '../../src/common/random.js';

export const describeCommand = ({ name, lba, sectors }: Issued) =>
  sectors ? `${name} ${lba}+${sectors}` : name;

/** Whether a command moves data or stops the disk. The others only ask, configure or start it. */
export const isEffective = ({ name }: Issued) => /^(READ|WRITE|FLUSH CACHE|STANDBY.*)$/.test(name);

/** What a power cut would leave. */
function durable({ drive }: VirtualBoard, lba: number, sectors: number) {
  return Uint8Array.from(
    Buffer.concat(Array.from({ length: sectors }, (_, i) => drive.medium.durable(lba + i))),
  );
}

export function rig(settings: Partial<Settings> = {}, options: BoardOptions = {}) {
  const board = new VirtualBoard(options).boot();
  const { spindown, drive, loop } = board;
  board.wait(spindown.sync());
  for (const [name, value] of Object.entries(settings))
    spindown.set(name as never, value as never, true);
  const commands: Issued[] = [];
  drive.listeners.push((command) => commands.push(command));
  return {
    board,
    spindown,
    drive,
    loop,
    commands,
    wait: board.wait.bind(board),
    /** The commands since the last call. */
    take: () => commands.splice(0).map(describeCommand),
    takeEffective: () => commands.splice(0).filter(isEffective).map(describeCommand),
    read: (lba: number, sectors = 1) => board.wait(spindown.read(lba, sectors)),
    write: (lba: number, data: Uint8Array) => board.wait(spindown.write(lba, data)),
    durable: (lba: number, sectors = 1) => durable(board, lba, sectors),
  };
}

/** A virtual board as the conformance suite wants it. */
export function targetOf(board: VirtualBoard): Target {
  const { spindown } = board;
  return {
    read: async (lba, sectors) => board.wait(spindown.read(lba, sectors)),
    write: async (lba, data) => board.wait(spindown.write(lba, data)),
    sync: async () => board.wait(spindown.sync()),
    standby: async () => board.wait(spindown.standby()),
    status: async () => spindown.status(),
    largestSectors: 256,
    medium: (lba, sectors) => durable(board, lba, sectors),
  };
}
