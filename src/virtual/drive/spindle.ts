// The drive's mechanics: which state it is in at each moment, and the energy that takes.
import { type DriveProfile, idleLevels } from '../../formats/drive.js';

export const STATES = [
  'active',
  'idle',
  'spinDown',
  'standby',
  'spinUp',
  'powerUp',
  'off',
] as const;
export type State = (typeof STATES)[number];
export type ByState = Record<State, number>;

/** A stretch of constant power. Consecutive ones meet, and may share a state. */
export type SegmentListener = (state: State, from: number, to: number, watts: number) => void;

const zeros = (): ByState => Object.fromEntries(STATES.map((state) => [state, 0])) as ByState;

/** Times are in seconds and never go back. */
export class Spindle {
  readonly joules = zeros();
  readonly seconds = zeros();
  /** When each start (from standby or from no supply) and each stop began. */
  readonly spinUpTimes: number[] = [];
  readonly standbyTimes: number[] = [];
  /** Times that the supply went while the heads could be loaded. */
  emergencyUnloads = 0;
  /** The idle time after which the drive stops by itself. */
  timerSeconds = Infinity;
  /** When that timer last began afresh, other than by an access. */
  timerSince = 0;
  readonly listeners: SegmentListener[] = [];

  private state: State;
  private since = 0;
  private integrated = 0;
  /** The changes to come, in order. */
  private plan: { at: number; state: State }[] = [];
  private readonly levels: ReturnType<typeof idleLevels>;
  private readonly watts: ByState;

  constructor(
    private readonly profile: DriveProfile,
    initial: 'idle' | 'standby' | 'off' = 'idle',
  ) {
    this.state = initial;
    this.levels = idleLevels(profile);
    this.watts = {
      active: profile.activeWatts,
      idle: profile.idleWatts,
      spinDown: profile.spinDownJoules / profile.spinDownSeconds,
      standby: profile.standbyWatts,
      spinUp: profile.spinUpJoules / profile.spinUpSeconds,
      powerUp: profile.powerUpJoules / profile.powerUpSeconds,
      off: 0,
    };
  }

  stateAt(t: number): State {
    this.advance(t);
    return this.state;
  }

  /** All energy from time 0 to `t`. */
  joulesAt(t: number): number {
    this.advance(t);
    return STATES.reduce((sum, state) => sum + this.joules[state], 0);
  }

  /** Whether it spins, or will once the transitions under way are over. */
  spinning(t: number): boolean {
    this.advance(t);
    const final = this.plan.at(-1)?.state ?? this.state;
    return final === 'idle' || final === 'active';
  }

  /** Starts it if need be, once it has finished stopping. Returns when it is up to speed. */
  start(t: number): number {
    const spinning = this.spinning(t);
    const free = this.plan.at(-1)?.at ?? t;
    if (spinning) return free;
    const cold = this.state === 'off';
    const ready = free + (cold ? this.profile.powerUpSeconds : this.profile.spinUpSeconds);
    this.spinUpTimes.push(free);
    this.plan.push({ at: free, state: cold ? 'powerUp' : 'spinUp' }, { at: ready, state: 'idle' });
    return ready;
  }

  /** Begins an access. Returns when the heads can begin to move. */
  work(t: number): number {
    const ready = this.start(t);
    this.plan.push({ at: ready, state: 'active' });
    return ready;
  }

  /** Ends the access at `t`, which may lie ahead. */
  rest(t: number): void {
    const last = this.plan.at(-1);
    if ((last?.state ?? this.state) !== 'active') return;
    this.plan.push({ at: Math.max(t, last?.at ?? t), state: 'idle' });
  }

  /** Returns when the spindle stands still. */
  stop(t: number): number {
    const spinning = this.spinning(t);
    const free = this.plan.at(-1)?.at ?? t;
    return spinning ? this.planStop(free) : free;
  }

  switchOff(t: number): void {
    const state = this.stateAt(t);
    if (state !== 'standby' && state !== 'off') this.emergencyUnloads++;
    this.plan = [{ at: t, state: 'off' }];
  }

  private planStop(at: number): number {
    const still = at + this.profile.spinDownSeconds;
    this.standbyTimes.push(at);
    this.plan.push({ at, state: 'spinDown' }, { at: still, state: 'standby' });
    return still;
  }

  private advance(t: number): void {
    for (;;) {
      const expiry = Math.max(this.since, this.timerSince) + this.timerSeconds;
      if (!this.plan.length && this.state === 'idle' && expiry <= t) {
        this.planStop(Math.max(this.integrated, expiry));
      }
      const next = this.plan[0];
      if (!next || next.at > t) break;
      this.integrate(next.at);
      this.state = next.state;
      this.since = next.at;
      this.plan.shift();
    }
    this.integrate(t);
  }

  private integrate(t: number): void {
    if (this.state !== 'idle') {
      this.spend(t, this.watts[this.state]);
      return;
    }
    for (const level of this.levels) this.spend(Math.min(t, this.since + level.to), level.watts);
  }

  private spend(to: number, watts: number): void {
    const from = this.integrated;
    if (to <= from) return;
    this.joules[this.state] += watts * (to - from);
    this.seconds[this.state] += to - from;
    this.integrated = to;
    for (const listener of this.listeners) listener(this.state, from, to, watts);
  }
}
