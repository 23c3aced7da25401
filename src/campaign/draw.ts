// Draws a scenario from a seed. Each seed keeps to a few kinds of fault and a few places on the disk,
// so that things meet which an even spread would keep apart.
import { BOARDS } from '../../firmware/board/boards.js';
import type { Settings } from '../../firmware/spindown.js';
import { CURES } from '../virtual/drive/drive.js';
import { QUIRKS } from '../virtual/drive/state.js';
import { Dice } from './dice.js';
import { drawFram, FRAM_FAULTS } from './fram/draw.js';
import { FRAM_PLOTS } from './fram/plots.js';
import { type DrawPlot, PLOTS, type Plot } from './plots.js';
import {
  type Action,
  DRIVES,
  type Fault,
  REMAINS,
  type Request,
  type Scenario,
  type Step,
} from './scenario.js';
import { FLAWS } from './wrong-blocks.js';

const SETTINGS: { [Name in keyof Settings]?: Settings[Name][] } = {
  policy: ['ddt-es', 'ddt-es', 'ddt', 'timeout', 'always-on', 'adaptive'],
  break_even_period: [0.1, 1, 2.5, 10],
  es_tolerance: [0, 2, 10],
  es_timeout: [0, 1, 3],
  busy_gap: ['auto', 0, 0.5, 5],
  timeout: [0, 3, 40],
  dirty_expire_centisecs: [0, 50, 700, 3000],
  dirty_writeback_centisecs: [0, 20, 100, 500, 500],
  laptop_mode: [1, 1, 0],
  cache_sectors: [0, 1, 4, 16, 16, 64, 64, 300],
  power_off: ['off', 'off', 0, 10, 'auto'],
  power_off_break_even: [2, 30],
  max_spin_ups_per_day: [0, 0, 0, 3, 5000],
  read_ahead: [0, 1],
};
const NAMES = Object.keys(SETTINGS) as (keyof Settings)[];

/** The commands around which races are likeliest. */
const COMMANDS = ['READ', 'WRITE', 'WRITE', 'FLUSH CACHE', 'STANDBY IMMEDIATE', 'READ VERIFY'];
const SETUP_COMMANDS = ['IDLE', 'CHECK POWER MODE', 'IDENTIFY DEVICE'];
const PLACE_SECTORS = 24;
const MACHINE_CODE_PASSAGES = 12;

type DrawFault = (dice: Dice, lba: number) => Fault;

const FAULTS: DrawFault[] = [
  (dice) => ({ kind: 'power cut', remains: dice.pick(REMAINS) }),
  (dice) => ({ kind: dice.pick(['drive resets', 'supply dips']), remains: dice.pick(REMAINS) }),
  () => ({ kind: 'board resets' }),
  () => ({ kind: 'memory moves' }),
  (dice) => ({ kind: dice.pick(['drive stops', 'drive starts']) }),
  (_, lba) => ({ kind: 'unreadable sector', lba }),
  (dice, lba) => ({
    kind: 'unwritable sector',
    lba,
    how: dice.chance(0.1)
      ? dice.pick(['hang', 'hang', 'seizure'])
      : dice.pick(['discard', 'discard', 'abort', 'device fault']),
    seconds: dice.chance(0.6) ? Infinity : dice.between(1, 100),
  }),
  (dice) => ({
    kind: 'command fails',
    command: dice.pick([...COMMANDS, ...SETUP_COMMANDS]),
    how: dice.pick(['abort', 'abort', 'device fault', 'hang', 'slow']),
    seconds: dice.chance(0.6) ? 0 : dice.between(1, 100),
  }),
  (dice) => ({
    kind: 'command fails',
    command: 'FLUSH CACHE',
    how: 'discard',
    seconds: dice.chance(0.7) ? 0 : dice.between(1, 100),
  }),
  (dice) => ({
    kind: 'wrong IDENTIFY',
    flaw: dice.pick(FLAWS),
    seconds: dice.chance(0.4) ? 0 : dice.between(1, 100),
    cause: dice.pick([{ kind: 'board resets' }, { kind: 'drive resets', remains: 'nothing' }]),
  }),
  (dice) => ({ kind: 'BSY sticks', until: dice.pick(CURES) }),
  (dice) => ({
    kind: 'cable pulled',
    reads: dice.pick([0xffff, 0xff7f, 0]),
    withSupply: dice.chance(0.5),
    seconds: dice.between(0.01, 60),
  }),
  (dice) => ({ kind: 'drive swapped', seconds: dice.between(1, 100) }),
  (dice) => ({ kind: 'clock jumps', to: dice.pick([0, 5, 1.8e9, 4.4e9]) }),
  (dice) => ({ kind: 'memory is short', seconds: dice.between(1, 60) }),
  (dice) => ({
    kind: 'memory runs out',
    allocations: Math.floor(dice.between(1, 200)) - 1,
    seconds: dice.chance(0.6) ? 0 : dice.between(0.001, 60),
  }),
];

class Author {
  private readonly places: number[];
  private readonly faults: DrawFault[];
  /** Where the sequential reader has got to. */
  private position: number;

  constructor(
    private readonly dice: Dice,
    sectors: number,
    private readonly fram: boolean,
  ) {
    const edges = [2 ** 24, 2 ** 28 - 1, 2 ** 32].filter((edge) => edge < sectors);
    const places = [0, 40, sectors - PLACE_SECTORS, ...edges.map((edge) => edge - 12)];
    this.places = Array.from({ length: 1 + dice.below(3) }, () => dice.pick(places));
    this.faults = Array.from({ length: dice.pick([0, 1, 1, 2, 3, 6]) }, () => dice.pick(FAULTS));
    if (fram) {
      const own = Array.from({ length: dice.pick([0, 1, 2, 3]) }, () => dice.pick(FRAM_FAULTS));
      this.faults = [...this.faults.slice(0, dice.pick([0, 1, 6])), ...own];
    }
    this.position = this.places[0];
  }

  /** One step, or a few that belong together. */
  passage(): Step[] {
    const { dice } = this;
    if (this.fram && dice.chance(0.1)) return this.logger();
    const roll = dice.below(100);
    if (roll < 4) return this.stream();
    if (roll < 6) return this.burst();
    if (roll < 20 && this.faults.length) return [this.timed(this.fault())];
    return [this.timed(roll < 35 ? this.aside() : this.request())];
  }

  plot(draw: DrawPlot): Plot {
    return draw(this.dice, this.dice.pick(this.places));
  }

  setting(name: keyof Settings): number | string {
    return this.dice.pick<number | string>(SETTINGS[name] ?? []);
  }

  private timed(action: Action): Step {
    const { dice } = this;
    const roll = dice.below(100);
    if (roll < 25) return { seconds: 0, turns: dice.pick([0, 0, dice.below(20)]), action };
    if (roll < 55) return { seconds: dice.between(0.001, 1), action };
    if (roll < 80) return { seconds: dice.between(1, 60), action };
    return { seconds: 15, command: dice.pick(COMMANDS), turns: dice.below(12), action };
  }

  private lba(): number {
    const { dice } = this;
    return (dice.chance(0.15) ? this.position : dice.pick(this.places)) + dice.below(PLACE_SECTORS);
  }

  private request(): Request {
    const { dice } = this;
    const kind = dice.pick(['write', 'write', 'write', 'write', 'read', 'read', 'read', 'other']);
    if (this.fram && dice.chance(0.12)) return { kind: 'commit' };
    if (kind === 'other') return { kind: dice.pick(['sync', 'sync', 'standby']) };
    const sectors = dice.chance(0.1)
      ? dice.pick([16, 17, 33, 64, 65, 1 + dice.below(256), 256])
      : dice.pick([1, 1, 1, 2, 3, 4, 8]);
    const request = { kind, lba: this.lba(), sectors };
    if (dice.chance(0.88)) return request;
    return { ...request, options: { wait: dice.pick([0, 3, 12, 50]), give_up: dice.chance(0.3) } };
  }

  private aside(): Action {
    const { dice } = this;
    const kind = dice.pick(['set', 'set', 'set', 'listen', 'status', 'callback throws']);
    if (kind === 'listen') {
      return { kind, event: dice.pick(['started', 'stopping', 'error']), request: this.request() };
    }
    if (kind !== 'set') return { kind };
    if (this.fram && dice.chance(0.1))
      return { kind, name: 'fram', value: dice.pick(['auto', 'auto', 'off']) };
    const name = dice.chance(0.3) ? 'cache_sectors' : dice.pick(NAMES);
    return { kind, name, value: this.setting(name) };
  }

  private fault(): Action {
    const { dice } = this;
    const fault = dice.pick(this.faults)(dice, this.lba());
    if (dice.chance(0.4)) return { kind: 'fault', fault };
    if (this.fram && dice.chance(0.6))
      return { kind: 'fault', fault, i2c: true, operations: this.i2cBytes() };
    const command = dice.pick([undefined, dice.pick(SETUP_COMMANDS), ...COMMANDS]);
    return { kind: 'fault', fault, command, operations: Math.floor(dice.between(1, 150)) - 1 };
  }

  /** Half of them fall where the tag of a sector that is being stored is written, or soon after. */
  private i2cBytes(): number {
    const { dice } = this;
    return dice.chance(0.5) ? 1030 + dice.below(220) : Math.floor(dice.between(1, 6000));
  }

  /** Writes that are committed one by one while the disk stands still. */
  private logger(): Step[] {
    const { dice } = this;
    const lines = Array.from({ length: 1 + dice.below(4) }, (): Step[] => {
      const sectors = dice.pick([1, 1, 1, 2, 5]);
      const faulty = this.faults.length && dice.chance(0.25);
      return [
        { seconds: dice.between(0.02, 3), action: { kind: 'write', lba: this.lba(), sectors } },
        ...(faulty ? [{ seconds: 0, action: this.fault() }] : []),
        { seconds: 0, turns: dice.pick([0, 3]), action: { kind: 'commit' } },
      ];
    });
    return [this.timed({ kind: 'standby' }), ...lines.flat()];
  }

  /** A sequential reader, with other things going on. */
  private stream(): Step[] {
    const { dice } = this;
    const [sectors, seconds] = [dice.pick([1, 1, 2, 5]), dice.between(0.003, 3)];
    this.position = dice.pick(this.places);
    return Array.from({ length: 4 + dice.below(24) }, (): Step => {
      if (dice.chance(0.2)) {
        const action = dice.chance(0.4) ? this.aside() : this.request();
        return { seconds: 0, turns: dice.below(30), action };
      }
      this.position += sectors;
      return { seconds, action: { kind: 'read', lba: this.position - sectors, sectors } };
    });
  }

  /** Perhaps more requests at once than may wait. */
  private burst(): Step[] {
    const length = 4 + this.dice.below(18);
    return Array.from({ length }, () => ({ seconds: 0, action: this.request() }));
  }
}

/** The seeds take the plots in turn, so that even a few of them have each. Every other has an FRAM. */
function plotFor(seed: number): DrawPlot {
  const turn = seed >>> 1;
  if (seed % 2) return PLOTS[turn % PLOTS.length];
  const plots = [...FRAM_PLOTS, ...FRAM_PLOTS, ...PLOTS];
  return plots[turn % plots.length];
}

export function drawScenario(seed: number, mostPassages = 40): Scenario {
  const dice = new Dice(seed);
  const others = Object.keys(DRIVES) as Scenario['drive'][];
  const drive = dice.pick(['reference', 'past 2^32 sectors', dice.pick(others)]);
  const fram = seed % 2 ? undefined : drawFram(dice);
  const author = new Author(dice, DRIVES[drive].sectors, !!fram);
  const chosen = NAMES.filter(() => dice.chance(0.6));
  const plot = author.plot(plotFor(seed));
  const passages = Array.from({ length: 1 + dice.below(mostPassages) }, () => author.passage());
  const place = plot.place ?? dice.pick(['first', 'first', 'last']);
  const passagesBefore = place === 'first' ? 0 : passages.length;
  return {
    seed,
    drive,
    speed: dice.pick(['reference', 'quick', 'quick', 'quick', 'instant']),
    initially: dice.pick(['idle', 'standby']),
    destages: dice.chance(0.3),
    resetLosesCache: dice.chance(0.5),
    turnSeconds: dice.pick([0, 0.001, 0.001, 0.003]),
    freeVariables: dice.pick([1400, Infinity, Infinity]),
    fram,
    settings: {
      ...Object.fromEntries(chosen.map((name) => [name, author.setting(name)])),
      ...(fram && dice.chance(0.03) && { fram: 'off' }),
      ...(dice.chance(0.8) && plot.settings),
    },
    steps: passages.toSpliced(passagesBefore, 0, plot.steps).flat(),
    quirks: QUIRKS.filter(() => dice.chance(0.5)),
    ...plot.needs,
  };
}

/** Each instruction is emulated, so such a run is kept short. The boards take turns by pairs of seeds. */
export function drawForMachineCode(seed: number): Scenario {
  const board = BOARDS[(seed >>> 1) % BOARDS.length];
  return { ...drawScenario(seed, MACHINE_CODE_PASSAGES), machineCode: board.name };
}
