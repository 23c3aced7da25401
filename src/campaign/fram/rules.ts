// The checker's rules that only a run with an FRAM has.

import type { Durability } from '../durability.js';
import { markOf } from '../ledger.js';
import type { Call, Witness } from '../witness.js';
import type { Chips } from './chips.js';

/** The reports that tell the user of sectors that will not reach the disk. */
const LOSS =
  /is missing|not all there|ha(s|ve) lost|holds (other data|.*outdated|.*changed)|takes no|garbage/;

export class FramRules {
  /** For each commit that must not start the disk: how often a sync had started it before. */
  private readonly startsBefore = new WeakMap<Call, number>();

  constructor(
    private readonly chips: Chips,
    private readonly durability: Durability,
    private readonly world: Witness,
  ) {
    chips.onStored = (left) => {
      if (chips.foreign) world.violated("someone else's FRAM is not written to", 'it is');
      if (!left || chips.suspect) return;
      const mark = markOf(left.lba, left.data);
      const [wrong] = durability.onMedium({ ...left, sectors: 1 }, ({ called }) => called === mark);
      if (wrong) world.violated('a sector leaves the FRAM only after a flush', wrong.text);
    };
  }

  /** By the error event, the console at boot, or a warning in the status. */
  reported(message: string): void {
    if (!/\bthe FRAM\b/.test(message)) return;
    if (!this.chips.suspect) this.world.violated('a sound FRAM is used', message);
    else if (LOSS.test(message)) this.durability.framLost();
  }

  /** Whether the request may fail with that message. Any other has the disk to fall back on. */
  excuses({ request, seconds }: Call, message: string): boolean {
    const needsIt = request.kind === 'read' || request.kind === 'sync';
    return needsIt && /^FRAM/.test(message) && this.chips.faultyUntil >= seconds;
  }

  called(call: Call): void {
    const { chips, world } = this;
    if (call.request.kind !== 'commit' || !call.alone || chips.suspect) return;
    const { dirty_sectors, spin_ups, fram, sectors } = world.status();
    // It keeps one place free, for a sector that is written again.
    const room = chips.contents.capacity - chips.contents.sectors.size - 1;
    // The chips are of no use before it is known which drive their sectors would be for.
    if (sectors && fram?.state === 'ready' && dirty_sectors <= room)
      this.startsBefore.set(call, spin_ups.sync ?? 0);
  }

  fulfilled(call: Call): void {
    const { chips, world } = this;
    const before = this.startsBefore.get(call);
    if (before === undefined || !call.alone || chips.suspect) return;
    // One that goes to a disk that spins, and meets a fault there, is seen through on the disk.
    if (world.faults.blows > call.blows) return;
    const { spin_ups, fram } = world.status();
    if (fram?.state === 'ready' && (spin_ups.sync ?? 0) > before)
      world.violated('no spin-up for a commit that the FRAM has room for', `#${call.called}`);
  }

  checkAtRest(): void {
    const { chips, world } = this;
    if (chips.suspect) return;
    const state = world.status().fram?.state;
    if (state !== (world.settings().fram === 'off' ? 'off' : 'ready'))
      world.violated('a sound FRAM is used', `it is ${state}`);
    if (state === 'ready' && !chips.device.asleep)
      world.violated('the FRAM sleeps at rest', 'it is awake');
  }
}
