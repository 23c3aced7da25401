// Plays a trace to the firmware on a virtual board.
import { wearsOut } from '../../../firmware/power/life.js';
import { definitionOf, definitions } from '../../../firmware/settings/table.js';
import type { PolicyName, Settings } from '../../../firmware/spindown.js';
import {
  breakEvenSeconds,
  type DriveProfile,
  powerOffBreakEvenSeconds,
  REFERENCE,
} from '../../formats/drive.js';
import { LARGEST_REQUEST_SECTORS } from '../../formats/traces/fit.js';
import type { Trace, TraceRequest } from '../../formats/traces/trace.js';
import type { SegmentListener } from '../../virtual/drive/spindle.js';
import type { Issued } from '../../virtual/drive/state.js';
import { attachFram, type VirtualFram } from '../../virtual/i2c/fram.js';
import type { Attachment } from '../../virtual/model/attachments.js';
import { VirtualBoard } from '../../virtual/model/board.js';
import { ActivityMeter } from '../system/activity.js';
import { eitherSleep } from '../system/system.js';
import { wearAdvice } from '../wear-advice.js';
import { ORACLES, replayOracle } from './oracle.js';
import { type Result, Tally } from './result.js';

export interface ReplayOptions {
  profile?: DriveProfile;
  settings?: Partial<Settings>;
  attachment?: Attachment;
  /** The size of the adapter's FRAM, if it has one. The oracles have none. */
  framKib?: number;
  /** Whether the result is to have the whole system's energy. */
  system?: boolean;
  /** These get times from the first request. The oracles issue no commands. */
  onSegment?: SegmentListener;
  onCommand?: (command: Issued) => void;
  onFram?: (seconds: number, sectors: number, capacity: number) => void;
  onProgress?: (fraction: number) => void;
}

/** The most requests that the firmware lets wait. The rest queue here. */
const BOARD_QUEUE = 16;

/** The settings that describe the drive, as a user who had calibrated it would have them. */
export function settingsFor(profile: DriveProfile): Partial<Settings> {
  const settings = {
    break_even_period: breakEvenSeconds(profile),
    power_off_break_even: powerOffBreakEvenSeconds(profile),
    rated_cycles: profile.ratedCycles,
  };
  const inRange = Object.entries(settings).map(([name, value]) => {
    const [least, most] = definitionOf(name, definitions()).range ?? [];
    return [
      name,
      Math.max(least as number, Math.min(most as number, Number((value || 0).toPrecision(9)))),
    ];
  });
  return Object.fromEntries(inRange);
}

/** Hands requests to the board as they arrive, and as its queue has room. */
class Player {
  private arrived = 0;
  private sent = 0;
  private waiting = 0;
  private readonly zeros = new Uint8Array(LARGEST_REQUEST_SECTORS * 512);
  private readonly buffers: Uint8Array[] = [];

  constructor(
    private readonly board: VirtualBoard,
    private readonly requests: TraceRequest[],
    private readonly start: number,
    private readonly tally: Tally,
  ) {}

  get done(): boolean {
    return this.sent === this.requests.length && !this.waiting;
  }

  arrive(): void {
    this.arrived++;
    this.send();
  }

  private send(): void {
    while (this.sent < this.arrived && this.waiting < BOARD_QUEUE) {
      const request = this.requests[this.sent++];
      this.waiting++;
      this.submit(request).then(() => {
        this.waiting--;
        this.tally.serve(this.age(request), request.deadline);
        this.send();
      });
    }
  }

  private age(request: TraceRequest): number {
    return Math.max(0, this.board.loop.seconds - this.start - request.time);
  }

  private submit(request: TraceRequest): Promise<unknown> {
    const { op, lba, sectors, deadline } = request;
    const { spindown } = this.board;
    if (op === 'sync') return spindown.commit();
    this.buffers[sectors] ??= this.zeros.subarray(0, sectors * 512);
    const wait = deadline && Math.min(604_800, deadline - this.age(request));
    return spindown[op](lba, this.buffers[sectors], wait && wait > 0 ? { wait } : undefined);
  }
}

/** Tells how full the FRAM is after each turn that has used it. Returns what tells of the last. */
function watchFram(
  { loop, spindown }: VirtualBoard,
  chips: VirtualFram,
  onFram: NonNullable<ReplayOptions['onFram']>,
): () => void {
  const { seconds: start, beforeEvent } = loop;
  let { idleSeconds } = loop;
  let busBytes: number | undefined;
  const tell = (): void => {
    const turnEnded = loop.seconds - (loop.idleSeconds - idleSeconds);
    const fram = busBytes !== chips.busBytes && spindown.status().fram;
    if (fram) onFram(Math.max(0, turnEnded - start), fram.sectors, fram.capacity);
    idleSeconds = loop.idleSeconds;
    busBytes = chips.busBytes;
  };
  loop.beforeEvent = () => {
    tell();
    beforeEvent();
  };
  tell();
  return tell;
}

function replayFirmware(trace: Trace, policy: PolicyName, options: ReplayOptions): Result {
  const { profile = REFERENCE, onSegment, onCommand, onFram, onProgress } = options;
  const board = new VirtualBoard({ profile, attachment: options.attachment });
  const chips = options.framKib ? attachFram(board, options.framKib) : undefined;
  // Taking a new chip into use takes seconds, which the policy would count as idle time.
  if (chips) board.wait(board.boot().spindown.sync());
  const { loop, drive, spindown } = board.boot();
  board.wait(spindown.sync());
  // What another board remembers of its FRAM does not hold for this one.
  const { fram_seen: _, ...settings } = { ...settingsFor(profile), ...options.settings, policy };
  for (const [name, value] of Object.entries(settings))
    spindown.set(name as keyof Settings, value, true);
  spindown.on('error', (error) => loop.abort(error));

  const start = loop.seconds;
  const tally = new Tally(drive.spindle, start);
  if (onSegment)
    drive.spindle.listeners.push((state, from, to, watts) =>
      onSegment(state, from - start, to - start, watts),
    );
  if (onCommand)
    drive.listeners.push((command) => onCommand({ ...command, seconds: command.seconds - start }));
  const meter = new ActivityMeter(board);
  const tellFram = chips && onFram && watchFram(board, chips, onFram);

  const player = new Player(board, trace.requests, start, tally);
  trace.requests.forEach(({ time }, i) => {
    loop.runUntil(start + time);
    // A program would make the call from a timer of its own.
    if (time !== trace.requests[i - 1]?.time) loop.turns++;
    player.arrive();
    if (i % 64 === 0) onProgress?.(i / trace.requests.length);
  });
  while (!player.done && loop.step(Infinity));
  // With no write-back timer, what is dirty could stay so for ever.
  if (spindown.get('dirty_writeback_centisecs') === 0) board.wait(spindown.commit());
  while (spindown.status().dirty_sectors && loop.step(Infinity));
  const result = tally.result(policy, loop.seconds, { ratedCycles: spindown.get('rated_cycles') });
  tellFram?.();
  const status = spindown.status();
  const { fram } = status;
  if (wearsOut(result.projectedLifeYears))
    result.wearAdvice = wearAdvice(status, result.durationSeconds, spindown.get());
  if (fram) result.fram = { kib: fram.kib, capacity: fram.capacity, sectorsLeft: fram.sectors };
  if (options.system) result.system = eitherSleep(meter.read(), spindown.get());
  return result;
}

/** `policy` is one of the firmware's, or an oracle. The trace must fit the drive: see `fitTrace`. */
export function replay(trace: Trace, policy: string, options: ReplayOptions = {}): Result {
  if (!ORACLES.includes(policy)) return replayFirmware(trace, policy as PolicyName, options);
  const { profile = REFERENCE, settings } = options;
  const ratedCycles = settings?.rated_cycles ?? profile.ratedCycles;
  return replayOracle(trace, policy, { ...profile, ratedCycles }, options.onSegment);
}
