// blkparse's default text: device, CPU, sequence, seconds, PID, event, RWBS flags, sector + length.
import { BadInput, quote } from '../text/errors.js';
import { Devices, syncAt } from './collector.js';
import type { TraceFormat } from './format.js';
import type { TraceRequest } from './trace.js';

const EVENT = /^\s*(\d+,\s*\d+)\s+\d+\s+\d+\s+(\d+[.,]\d+)\s+\d+\s+([a-z]{1,2})\s+([a-z]+)(.*)$/i;
const EVENT_START = /^\s*\d+,\d+(\s|$)/;
const EXTENT = /^\s+(\d+)\s*\+\s*(\d+)/;
/** Queued, inserted, dispatched, completed: one request shows up at each. */
const STAGES = ['Q', 'I', 'D', 'C'];

class Stage {
  readonly requests: TraceRequest[] = [];
  /** Extents that the driver handed back, and that will pass this stage once more. */
  readonly requeued = new Set<string>();
  sectors = 0;
  discards = 0;
}

export const blkparse: TraceFormat = (head, collector, device) => {
  if (!head.some((line) => EVENT.test(line))) return undefined;
  const devices = new Devices(() => STAGES.map(() => new Stage()));
  return {
    line(text): void {
      const match = EVENT.exec(text);
      if (!match) {
        // Other lines are headings and summaries. An unplug ("U N") or a message may lack flags.
        if (!EVENT_START.test(text) || /\s(m|UT?|P)\s/.test(text)) return;
        throw new BadInput(`not a whole blkparse event: ${quote(text.trim())}`);
      }
      const [, name, seconds, event, rwbs, rest] = match;
      if (event !== 'R' && !STAGES.includes(event)) return;
      const stages = devices.get(name.replace(/\s/g, ''));
      const [, lba = '0', length = '0'] = EXTENT.exec(rest) ?? [];
      const key = `${lba}+${length}`;
      if (event === 'R') {
        for (const again of 'ID') stages[STAGES.indexOf(again)].requeued.add(key);
        return;
      }
      const stage = stages[STAGES.indexOf(event)];
      if (event === 'C') for (const { requeued } of stages) requeued.delete(key);
      if (stage.requeued.delete(key)) return;

      const time = Number(seconds.replace(',', '.'));
      const sectors = Number(length);
      // A leading F asks for a cache flush before the data, if there is any.
      if (rwbs[0] === 'F') collector.add(stage.requests, syncAt(time));
      if (rwbs.includes('D')) stage.discards++;
      else if (sectors > 0 && /[RW]/.test(rwbs)) {
        const op = rwbs.includes('W') ? 'write' : 'read';
        collector.add(stage.requests, { time, op, lba: Number(lba), sectors });
        stage.sectors += sectors;
      }
    },
    end(): TraceRequest[] {
      const stage = earliestComplete(devices.choose(device));
      collector.skip('discard', stage.discards);
      return stage.requests;
    },
  };
};

/**
 * The earlier the stage, the nearer its time to the request's arrival. But a capture may be
 * filtered, and multi-queue drivers skip the insert for most requests. Merging changes the number
 * of requests from stage to stage, so sectors are compared.
 */
function earliestComplete(stages: Stage[]): Stage {
  const most = Math.max(...stages.map(({ sectors }) => sectors));
  const [queued, inserted, dispatched, completed] = stages;
  // A capture's ends cut off a few requests' first or last events.
  const covers = (stage: Stage): boolean => stage.sectors >= most / 2;
  if (covers(queued)) return queued;
  if (covers(inserted) && inserted.sectors >= dispatched.sectors) return inserted;
  return covers(dispatched) ? dispatched : completed;
}
