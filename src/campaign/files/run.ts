// Random file operations. Each time that the drive is about to flush, the volume is inspected as a
// power cut could leave it. Now and then the power is cut in earnest, and the run goes on from there.
// An even seed has an FRAM. Then the volume is inspected with its sectors too, also each time it takes one.
import type { FileError, Files } from '../../../firmware/spindown.js';
import { boardNamed, flashedFiles } from '../../toolchain/bundles.js';
import type { Platters } from '../../virtual/drive/medium.js';
import { VirtualBoard } from '../../virtual/model/board.js';
import { Dice } from '../dice.js';
import { Chips } from '../fram/chips.js';
import type { Contents } from '../fram/contents.js';
import type { Outcome, RunOptions } from '../run.js';
import { Damage, inspect, type Sectors, type Tree } from './inspection.js';
import { hasNote, makeVolume } from './volume.js';

const OPERATIONS = 60;
const NAMES = [
  'A',
  'B.TXT',
  'log.csv',
  'a long name.1',
  'a long name.2',
  'a name that takes five slots of its folder.txt',
  'n'.repeat(120),
];
const SIZES = [0, 30, 30, 30, 500, 512, 1500, 4000];
/** Such that a few in a row lead a chain through several sectors of the FAT. */
const LOGGED_SIZES = [1500, 4000, 4000];
const WRITES = ['appendFile', 'appendFile', 'writeFile'] as const;
/** Pairs of seeds take these in turn, so that even a few have the large caches and the small. */
const CACHE_SECTORS = [64, 64, 1, 8, 0, 2, 64];
/** Of the volume's clusters. */
const USABLE_SHARES = [0.05, 0.1, 1];
/** Of the sectors in the drive's cache, so many are tried alone and left out alone. */
const SINGLED_OUT = 4;
const MOST_TURNS = 1e5;

/** A call, and the states through which it takes the tree. */
interface Operation {
  label: string;
  start(files: Files): Promise<unknown>;
  states: Tree[];
  /** A rename's two paths. */
  moves?: [string, string];
}

function changed(tree: Tree, path: string, content: string | null): Tree {
  return new Map(tree).set(path, content);
}

function moved(tree: Tree, from: string, to?: string): Tree {
  const result = new Map(tree);
  for (const [path, content] of tree) {
    if (path !== from && !path.startsWith(`${from}/`)) continue;
    result.delete(path);
    if (to) result.set(to + path.slice(from.length), content);
  }
  return result;
}

function dataFor(serial: number, bytes: number): string {
  return ''.padEnd(bytes, `<${serial}>`);
}

function writing(call: (typeof WRITES)[number], path: string, data: string, tree: Tree): Operation {
  const before = (call === 'appendFile' && tree.get(path)) || '';
  return {
    label: `${call} ${path} ${data.length}`,
    start: (files) => files[call](path, data),
    states: [changed(tree, path, before), changed(tree, path, before + data)],
  };
}

/** One that must succeed. */
function drawOperation(tree: Tree, dice: Dice, serial: number): Operation {
  const folders = [...tree.keys()].filter((path) => tree.get(path) === null);
  const anyPath = (): string => `${dice.pick(['', '', ...folders])}/${dice.pick(NAMES)}`;
  const path = tree.size && dice.chance(0.5) ? dice.pick([...tree.keys()]) : anyPath();
  const to = anyPath();
  const old = tree.get(path);
  const data = dataFor(serial, dice.pick(SIZES));
  const choices = old === null ? [] : WRITES.map((call) => writing(call, path, data, tree));
  const offer = (label: string, start: Operation['start'], ...states: Tree[]): number =>
    choices.push({ label, start, states });
  if (old === undefined)
    offer(`mkdir ${path}`, (files) => files.mkdir(path), changed(tree, path, null));
  else {
    const emptied = moved(tree, path);
    const fits = !tree.has(to) || (old !== null && tree.get(to) !== null);
    if (emptied.size === tree.size - 1)
      offer(`unlink ${path}`, (files) => files.unlink(path), emptied);
    if (fits && !`${to}/`.startsWith(`${path}/`))
      choices.push({
        label: `rename ${path} ${to}`,
        start: (files) => files.rename(path, to),
        states: [moved(tree, path, to)],
        moves: [path, to],
      });
  }
  return choices.length ? dice.pick(choices) : drawOperation(tree, dice, serial);
}

class Run {
  readonly outcome: Outcome = { requests: 0, operationsAtStep: [], struck: [], seconds: 0 };
  private readonly dice: Dice;
  private readonly board: VirtualBoard;
  private readonly chips: Chips | undefined;
  private readonly cacheSectors: number;
  /** The tree at the latest sync, and each state since. A path must be as in one of them. */
  private states: Tree[] = [new Map()];
  /** Which of them the latest commit has covered. With the FRAM's sectors, no earlier one will do. */
  private committed = 0;
  /** The paths of the rename under way, if what it moves has been there ever since that sync. */
  private moving?: [string, string];

  constructor(
    seed: number,
    private readonly options: RunOptions,
  ) {
    this.dice = new Dice(seed);
    this.board = this.newBoard();
    const turn = (seed - 1) >>> 1;
    this.cacheSectors = CACHE_SECTORS[turn % CACHE_SECTORS.length];
    const usable = USABLE_SHARES[turn % USABLE_SHARES.length];
    makeVolume(this.board.drive.medium, this.dice.chance(0.5), usable, this.dice);
    this.board.drive.listeners.push(({ name }) => name === 'FLUSH CACHE' && this.tryCuts());
    if (seed % 2) return;
    const chips = new Chips(this.board, this.dice, { parts: ['MB85RC256V'], holds: 'its format' });
    let places = 0;
    chips.onStored = () => {
      if (chips.contents.sectors.size > places) this.checkWithFram([]);
      places = chips.contents.sectors.size;
    };
    this.chips = chips;
  }

  play(): void {
    const { board, dice, outcome } = this;
    this.boot();
    while (outcome.requests < OPERATIONS && !outcome.violation) {
      if (this.chips && dice.chance(0.1)) this.logToFram();
      const operation = drawOperation(this.tree, dice, outcome.requests);
      const turns = dice.chance(0.05) ? dice.between(1, 100) : Infinity;
      if (!this.perform(operation, turns)) this.cutPower();
      else if (this.chips && dice.chance(0.4)) this.commit(dice.chance(0.6));
      else if (dice.chance(0.1)) this.sync();
      else if (dice.chance(0.2)) board.run(dice.between(1, 60));
    }
    this.sync();
    outcome.seconds = board.loop.seconds;
  }

  private get tree(): Tree {
    return this.states.at(-1) as Tree;
  }

  /** Returns whether it has ended within so many turns. */
  private perform({ label, start, states, moves }: Operation, turns = Infinity): boolean {
    const { board } = this;
    this.outcome.requests++;
    this.options.log?.(`${board.loop.seconds.toFixed(3)} ${label}`);
    this.moving = moves && this.states.every((state) => state.has(moves[0])) ? moves : undefined;
    this.states.push(...states);
    return this.settles(start(board.spindown.use('files')), turns);
  }

  /** As a logger does: a file that is on the stopped disk grows, a commit at a time. */
  private logToFram(): void {
    const { board, dice, outcome } = this;
    const files = [...this.tree].filter(([, content]) => content);
    if (!files.length) return;
    const [path] = dice.pick(files);
    this.sync();
    this.settles(board.spindown.standby(), Infinity);
    for (let lines = 4 + dice.below(3); lines > 0; lines--) {
      const data = dataFor(outcome.requests, dice.pick(LOGGED_SIZES));
      this.perform(writing('appendFile', path, data, this.tree));
      this.commit(false);
    }
    this.sync();
  }

  private newBoard(platters?: Platters): VirtualBoard {
    const { files = [], kernel } = this.options;
    const flashed = flashedFiles(boardNamed('raspberry-pi-pico'));
    return new VirtualBoard({ files: new Map([...flashed, ...files]), kernel, platters });
  }

  private boot(): void {
    const { spindown } = this.board.boot();
    spindown.set('cache_sectors', this.cacheSectors, true);
    spindown.set('laptop_mode', +this.dice.chance(0.7), true);
  }

  private violate(rule: string, detail: string): void {
    if (!this.outcome.violation) this.options.log?.(`Violated: ${rule}: ${detail}`);
    this.outcome.violation ??= { rule, detail };
  }

  /** Runs the board for at most so many turns. */
  private settles(promise: Promise<unknown>, turns: number): boolean {
    let settled = false;
    const settle = (error?: FileError): void => {
      settled = true;
      if (error) this.violate('a call succeeds', error.message);
    };
    promise.then(() => settle(), settle);
    for (let turn = 0; !settled && turn < turns; turn++) {
      if (turn < MOST_TURNS && this.board.loop.step(Infinity)) continue;
      this.violate('a call succeeds', 'it never ends');
      return true;
    }
    return settled;
  }

  private sync(): void {
    this.options.log?.('sync');
    this.settles(this.board.spindown.sync(), Infinity);
    this.states = this.states.slice(-1);
    this.committed = 0;
    this.check([]);
  }

  /** The disk is stopped now and then, or the FRAM would have nothing to do. */
  private commit(thenStop: boolean): void {
    const { spindown } = this.board;
    this.options.log?.('commit');
    this.settles(spindown.commit(), Infinity);
    this.committed = this.states.length - 1;
    this.checkWithFram([]);
    if (thenStop) this.settles(spindown.standby(), Infinity);
  }

  private someCached(): number[] {
    return this.board.drive.medium.cached.filter(() => this.dice.chance(0.5));
  }

  private tryCuts(): void {
    const { cached } = this.board.drive.medium;
    if (!cached.length) return;
    const drawn = Array.from({ length: SINGLED_OUT }, () => this.dice.pick(cached));
    const cuts = [...new Set(drawn)].flatMap((one) => [[one], cached.filter((lba) => lba !== one)]);
    for (const landed of cached.length > 1 ? [...cuts, this.someCached(), cached] : [cached]) {
      this.outcome.struck.push('power cut');
      this.check(landed);
      if (this.chips?.contents.sectors.size) this.checkWithFram(landed);
    }
  }

  private cutPower(): void {
    const { board } = this;
    this.options.log?.('power cut');
    for (const lba of this.someCached()) board.drive.medium.destage(lba);
    for (const on of [false, true]) board.drive.supply(on);
    this.chips?.device.losePower();
    this.check([]);
    this.boot();
    // Mounting may undo a rename, and must stand a cut as well.
    this.settles(board.spindown.use('files').stat('/'), Infinity);
    this.settles(board.spindown.commit(), Infinity);
    // With an FRAM that was no sync: it may keep sectors that the new boot did not write.
    this.states = [...(this.chips ? this.states : []), this.checkWithFram([]) ?? new Map()];
    this.committed = this.states.length - 1;
    this.moving = undefined;
    if (this.chips) this.settles(board.spindown.standby(), Infinity);
  }

  /** What a board makes of those sectors by mounting the volume. They stay as they are. */
  private mounted(sector: Sectors): Sectors {
    const written = new Map<number, Buffer>();
    const get: Sectors = (lba) => written.get(lba) ?? sector(lba);
    const board = this.newBoard({
      get,
      set: (lba, data) => written.set(lba, data),
      delete: (lba) => written.set(lba, Buffer.alloc(512)),
    }).boot();
    board.wait(board.spindown.use('files').stat('/'));
    board.wait(board.spindown.sync());
    return get;
  }

  private checkWithFram(landed: number[]): Tree | undefined {
    return this.check(landed, this.chips?.contents);
  }

  /**
   * Inspects the medium, with those of the drive's cached sectors on it: as a PC would find it, and
   * if a rename has left its note, again after a board has mounted it.
   */
  private check(landed: number[], fram?: Contents): Tree | undefined {
    const { medium } = this.board.drive;
    const when = `with sectors [${landed}] of [${medium.cached}]${fram ? ' and the FRAM' : ''}`;
    const states = this.states.slice(fram ? this.committed : 0);
    const sector: Sectors = (lba) => {
      const copy = fram?.copyOf(lba, -1);
      if (copy) return Buffer.from(copy.buffer, copy.byteOffset, copy.length);
      return (landed.includes(lba) && medium.read(lba)) || medium.durable(lba);
    };
    try {
      let tree = this.checkFiles(inspect(sector), states, when);
      if (hasNote(sector)) tree = this.checkFiles(inspect(this.mounted(sector)), states, when);
      const [from, to] = this.moving ?? [];
      if (from && to && !tree.has(from) && tree.get(to) !== this.tree.get(to))
        this.violate('a file has its old name or its new one', `${from}, ${when}`);
      return tree;
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      this.violate('the volume stays sound', `${error.message}, ${when}`);
    }
  }

  private checkFiles(tree: Tree, states: Tree[], when: string): Tree {
    for (const path of [...tree.keys(), ...states[0].keys()]) {
      if (!states.some((state) => state.get(path) === tree.get(path)))
        this.violate('a file is as it was at some time since the last sync', `${path}, ${when}`);
    }
    return tree;
  }
}

export function runFiles(seed: number, options: RunOptions = {}): Outcome {
  const run = new Run(seed, options);
  run.play();
  return run.outcome;
}
