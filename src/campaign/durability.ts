// Which writes a power cut would lose now, and whether any of them was promised to be safe.

import type { Discrepancy, Ledger, Write } from './ledger.js';
import type { Range } from './scenario.js';
import type { Witness } from './witness.js';

/** A `safe` write would outlast a power cut. A `durable` one needs no FRAM for that. */
export type Level = 'safe' | 'durable';
type Which = (write: Write) => boolean;

export class Durability {
  /** Acknowledged writes that the medium lacked when last seen, and since when they count as such. */
  readonly owed = new Map<Write, number>();

  constructor(
    private readonly ledger: Ledger,
    private readonly world: Witness,
  ) {}

  /** The board has lost its RAM. */
  restarted(): void {
    this.refresh('safe');
    this.giveUp((write) => !write.safe);
  }

  /** The user has been told that the FRAM's sectors are lost. */
  framLost(): void {
    const { chips } = this.world;
    this.refresh('safe');
    this.giveUp((write) => write.safe || !!chips?.contents.holdsAnyOf(write));
  }

  /** What has been safe or has reached the medium stays so, and nothing else has got there. */
  checkKept(): void {
    const { chips, violated } = this.world;
    for (const write of this.ledger.writes) {
      if (write.state === 'refused') continue;
      const [wrong] = this.onMedium(write, (other) => other.durable);
      if (wrong) violated('the medium never goes back', wrong.text);
      if (!chips || chips.suspect || !(this.owed.has(write) || chips.contents.holdsAnyOf(write)))
        continue;
      const [lost] = this.withFram(write, (other) => other.safe).flat();
      if (lost) violated('what was safe stays safe', lost.text);
    }
  }

  onMedium(range: Range, mustShow: Which): Discrepancy[] {
    const { medium } = this.world.drive;
    return this.ledger.compare(range, (lba) => medium.durable(lba), mustShow);
  }

  /**
   * Notes how far the writes have got, and returns what they lack of that level. `promised` names
   * those that should have reached it. With none named, it looks at all.
   */
  refresh(level: Level, promised?: (write: Write, since: number) => boolean): Discrepancy[] {
    const { chips } = this.world;
    const lacking = new Map<number, Discrepancy>();
    for (const [write, since] of this.owed) {
      if (promised && (write[level] || !promised(write, since))) continue;
      const itself: Which = (other) => other === write;
      const unwritten = this.onMedium(write, itself);
      let unsafe = unwritten;
      if (chips?.contents.holdsAnyOf(write)) {
        const views = this.withFram(write, itself);
        // Faulty chips may keep outdated copies. Whether the firmware knows them shows after a boot.
        const nowhere = ({ lba }: Discrepancy): boolean =>
          views.every((view) => view.some((other) => other.lba === lba));
        unsafe = chips.suspect && promised ? unwritten.filter(nowhere) : views.flat();
      }
      write.safe ||= !unsafe.length;
      write.durable = !unsafe.length && !unwritten.length;
      if (write.durable) this.owed.delete(write);
      for (const found of level === 'safe' ? unsafe : [...unsafe, ...unwritten])
        lacking.set(found.lba, found);
    }
    return [...lacking.values()];
  }

  /** The FRAM's sectors over the medium's. Of two copies a boot may take either, so there are two views. */
  private withFram(range: Range, mustShow: Which): Discrepancy[][] {
    const { chips, drive } = this.world;
    return [0, -1].map((which) =>
      this.ledger.compare(
        range,
        (lba) => chips?.contents.copyOf(lba, which) ?? drive.medium.durable(lba),
        mustShow,
      ),
    );
  }

  private giveUp(lost: Which): void {
    for (const write of this.owed.keys()) {
      if (!lost(write)) continue;
      write.state = 'uncertain';
      write.safe = false;
      this.owed.delete(write);
    }
  }
}
