// The sections of a report that come from replays.

import type { DriveProfile } from '../../formats/drive.js';
import type { Trace } from '../../formats/traces/trace.js';
import type { Compared } from '../replay/comparison.js';
import { ORACLES } from '../replay/oracle.js';
import { replay } from '../replay/replay.js';
import { idleGaps } from './gaps.js';
import type { LaneRecorder } from './recorder.js';
import type { Energy, Gaps, Lane, Table } from './report.js';
import { breakEvenOf } from './sweep.js';

/** From the end of each access to the next request, as the oracle meets them. */
export function gapsOfTrace(trace: Trace, profile: DriveProfile): Gaps {
  const gapSeconds: number[] = [];
  let idleSince: number | undefined;
  replay(trace, 'oracle', {
    profile,
    onSegment(state, from, to): void {
      if (state !== 'active' && state !== 'spinUp') return;
      if (idleSince !== undefined) gapSeconds.push(from - idleSince);
      idleSince = state === 'active' ? to : undefined;
    },
  });
  return idleGaps(gapSeconds, breakEvenOf(profile), 'modelled');
}

/** The oracles issue no commands, so their lanes mark the requests as they arrive. */
export function lanesOfRecorders(
  trace: Trace,
  results: Compared[],
  recorders: Record<string, LaneRecorder>,
): Lane[] {
  const arrivals = (op: string): number[] =>
    trace.requests.filter((request) => request.op === op).map((request) => request.time);
  return results.map(({ policy }) => {
    const lane = recorders[policy].lane(policy);
    if (!ORACLES.includes(policy)) return lane;
    return { ...lane, marks: { reads: arrivals('read'), writes: arrivals('write') } };
  });
}

export function energyOfResults(results: Compared[]): Energy {
  return {
    bars: results.map(({ policy, energyJoules, joulesByState }) => ({
      name: policy,
      basis: 'modelled',
      joules: energyJoules,
      joulesByMode: joulesByState,
    })),
    oracleJoules: results.find((result) => result.policy === 'oracle')?.energyJoules,
  };
}

export function tableOfResults(results: Compared[], withDeadlines: boolean): Table {
  return {
    title: 'Policies',
    caption:
      "Life is how long the drive's rated start/stop cycles last at this rate. " +
      "A delay runs from a request's arrival until it is served.",
    rows: results.map((result) => ({
      name: result.policy,
      basis: 'modelled',
      figures: [
        { label: 'Energy', value: result.energyJoules, unit: 'J' },
        { label: 'Against oracle', value: result.ratioToOracle, unit: '×' },
        { label: 'Spin-ups', value: result.spinUps },
        { label: 'Spin-ups a day', value: result.spinUpsPerDay },
        { label: 'Life', value: result.projectedLifeYears, unit: 'years' },
        { label: 'Mean delay', value: result.meanDelaySeconds, unit: 's' },
        { label: 'Longest delay', value: result.maxDelaySeconds, unit: 's' },
        ...(withDeadlines ? [{ label: 'Late', value: result.missedDeadlines }] : []),
        ...(result.fram ? [{ label: 'Sectors left in FRAM', value: result.fram.sectorsLeft }] : []),
      ],
    })),
  };
}
