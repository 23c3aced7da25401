import type { SegmentListener } from '../../virtual/drive/spindle.js';
import type { Issued } from '../../virtual/drive/state.js';
import { PowerCollector } from './power.js';
import type { FramFill, Lane, Marks, ModeChange } from './report.js';

/** Makes a modelled lane of a replay: pass its listeners in its options. */
export class LaneRecorder {
  private readonly power = new PowerCollector(100_000);
  private readonly modes: ModeChange[] = [];
  private readonly marks: Required<Marks> = { reads: [], writes: [], flushes: [] };
  private fram: FramFill | undefined;

  readonly onSegment: SegmentListener = (state, from, to, watts) => {
    this.power.addSegment(from, to, watts);
    // An access is no change of mode, and has a mark of its own.
    const mode = state === 'active' || state === 'idle' ? 'running' : state;
    if (mode !== this.modes.at(-1)?.mode) this.modes.push({ seconds: from, mode });
  };

  readonly onCommand = ({ name, seconds }: Issued): void => {
    if (name.startsWith('READ')) this.marks.reads.push(seconds);
    else if (name.startsWith('WRITE')) this.marks.writes.push(seconds);
    else if (name.startsWith('FLUSH')) this.marks.flushes.push(seconds);
  };

  readonly onFram = (seconds: number, sectors: number, capacity: number): void => {
    this.fram ??= { capacity, seconds: [], sectors: [] };
    if (sectors === this.fram.sectors.at(-1)) return;
    this.fram.seconds.push(seconds);
    this.fram.sectors.push(sectors);
  };

  lane(name: string): Lane {
    const { modes, marks, fram } = this;
    return { name, curves: [this.power.curve('modelled')], modes, marks, fram };
  }
}
