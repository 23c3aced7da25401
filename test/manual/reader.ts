// Does what a reader of one page would: in a folder of their own, with `sim` for a board.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { FRESH_LINE, Link } from '../../src/link/link.js';
import { openPort } from '../../src/link/port.js';
import { CLI, DATA } from '../helpers/cli.js';
import { ESPRUINO_PICO, RASPBERRY_PI_PICO } from '../helpers/emulator.js';
import { type Started, started } from '../helpers/process.js';
import { CHECKOUT } from './samples.js';

/** Files that no test can make up, by the names that the manual gives them. */
const REAL_FILES = {
  'espruino_2v29_pico_1r3.bin': ESPRUINO_PICO.images.image,
  'espruino.uf2': RASPBERRY_PI_PICO.images.image,
  'bootrom.bin': RASPBERRY_PI_PICO.images.bootrom,
  'hplajw_week.csv': DATA && join(DATA, 'traces/hplajw_week.csv'),
};

const MADE_UP_FILES = {
  TRACE: 'time,op,lba,sectors\n0,read,0,8\n40,write,8,8\n100,read,16,8\n',
  'ppk2.csv': 'Timestamp(ms),Current(uA)\n0,1000\n100,3000\n200,2000\n',
};

type Change = [from: RegExp, to: string];

/** Smaller counts for what would take long, and the test's own board. */
const SHORTENINGS: Change[] = [
  [/TRACE\.\.\./, 'TRACE'],
  [/^spindown campaign$/, '$& --cut 1'],
  [/(?<=^spindown campaign.*)--first (\d+) --seeds \d+/, '--seed $1'],
  [/--duration \w+/, '--duration 2min'],
  [/^spindown sim\b/, '$& --port 0'],
  // The build has just run, and the tests are running.
  [/^npm run build && /, ''],
  [/^npm (start|test)$/, '$& --ignore-scripts'],
  [/^npm test .*/, '$& -- test/virtual/i2c-bus.test.ts'],
];

/** What runs until Ctrl-C, and what it must have printed by then. */
const ENDLESS: [RegExp, RegExp][] = [
  [/^spindown status --watch/, /warnings/],
  [/^spindown nbd/, /nbd\+unix:/],
  [/^spindown run examples\//, /running\.\n.+\n/],
];

const TOOLS = /^(spindown|npm|npx|node|export|echo|printf|cat)$/;
const DEFAULT_URL = 'tcp://127.0.0.1:2323';

export class Reader {
  /** What the samples wanted and this machine lacks. */
  readonly lacking = new Set<string>();

  private sim: Started | undefined;
  private url = '';
  private readonly edited = new Set<string>();

  /** `changes` are made to each command, after the usual shortenings. */
  constructor(
    private readonly folder: string,
    private readonly changes: Change[] = [],
  ) {
    mkdirSync(join(folder, 'bin'), { recursive: true });
    this.link(CLI);
    for (const [name, text] of Object.entries(MADE_UP_FILES)) this.save(name, text);
    for (const [name, path] of Object.entries(REAL_FILES))
      if (path) symlinkSync(path, join(folder, name));
    for (const name of ['dist', 'examples']) symlinkSync(join(CHECKOUT, name), join(folder, name));
  }

  save(name: string, text: string): void {
    writeFileSync(join(this.folder, name), text);
  }

  /** Makes the change that a diff without line numbers shows, in a copy of the checkout. */
  edit(path: string, diff: string): void {
    const file = join(this.copyOfCheckout('firmware', 'dist'), path);
    const [before, after] = [/^\+.*\n|^[ -]/gm, /^-.*\n|^[ +]/gm].map((other) =>
      diff.replace(other, ''),
    );
    const parts = readFileSync(file, 'utf8').split(before);
    expect(parts, `${path} must hold once:\n${before}`).toHaveLength(2);
    writeFileSync(file, parts.join(after));
    this.edited.add(path);
  }

  async shell(line: string): Promise<void> {
    const commands = line
      .replace(/(^|\s+)#.*/, '')
      .replace(/&$/, '')
      .trim();
    for (const command of changed(commands, [...SHORTENINGS, ...this.changes]).split(' && ')) {
      if (!command || this.lacksMeansFor(command)) return;
      if (command.startsWith('spindown sim')) await this.startSim(command);
      else if (command === 'npm run build' && this.edited.size) await this.rebuild();
      else await this.run(command);
    }
  }

  /** Pastes it into a serial terminal. */
  async type(text: string): Promise<void> {
    if (!this.sim) await this.startSim();
    const port = await openPort(this.url);
    const link = new Link(port);
    const printed: string[] = [];
    link.onLine = (line) => printed.push(line);
    port.stream.write(`${FRESH_LINE}\n${text}`);
    // An unfinished line would be dropped without a word.
    port.stream.write('"pasted"\n');
    await link.evaluate('spindown.sync().then(() => new Promise(done => setTimeout(done, 100)))');
    await link.close();
    expect(printed.join('\n')).not.toMatch(/Uncaught/);
    expect(printed).toContain('="pasted"');
  }

  /** In place of the page's board so far. */
  async startSim(command = 'spindown sim --port 0 --speed 100'): Promise<void> {
    await this.sim?.stop();
    this.sim = this.start(`exec ${command}`);
    [this.url] = await this.sim.until(/tcp:\S+(?=\n)/);
  }

  private link(cli: string): void {
    const script = `#!/bin/sh\nexec node "${cli}" "$@"\n`;
    writeFileSync(join(this.folder, 'bin/spindown'), script, { mode: 0o755 });
  }

  /** From here on, `spindown` is the edited copy's. */
  private async rebuild(): Promise<void> {
    const cwd = this.copyOfCheckout();
    const script = join(CHECKOUT, 'test/manual/rebuild.js');
    const build = started(process.execPath, [script, ...this.edited], { cwd });
    expect(await build.code, build.printed).toBe(0);
    this.link(join(cwd, 'dist/src/cli.js'));
  }

  private lacksMeansFor(command: string): boolean {
    const words = command.split(' ');
    const files = Object.entries(REAL_FILES).filter(
      ([name, path]) => !path && words.includes(name),
    );
    const absent = !TOOLS.test(words[0]) && spawnSync('which', [words[0]]).status !== 0;
    const lacking = [...files.map(([name]) => name), ...(absent ? [words[0]] : [])];
    for (const name of lacking) this.lacking.add(name);
    // What follows a tool that is absent would miss that tool's files.
    return lacking.length > 0 || [...this.lacking].some((name) => !(name in REAL_FILES));
  }

  private async run(command: string): Promise<void> {
    const offline =
      /^(np[mx]|node|truncate|spindown (replay|compare|energy|campaign|build|throughput)) /;
    if (!this.sim && !offline.test(command)) await this.startSim();
    const ready = ENDLESS.find(([pattern]) => pattern.test(command))?.[1];
    const process = this.start(
      `${ready ? 'exec ' : ''}${command.replaceAll(DEFAULT_URL, this.url)}`,
    );
    process.stdin.end();
    if (ready) await process.until(ready).then(process.stop);
    else expect(await process.code, `${command}\n${process.printed}`).toBe(0);
    expect(process.printed).not.toMatch(/Uncaught/);
  }

  private start(command: string): Started {
    const PATH = `${join(this.folder, 'bin')}:${process.env.PATH}`;
    // The port is never left to be found: a real board may be plugged in.
    const env = { ...process.env, PATH, SPINDOWN_PORT: this.url || 'none' };
    return started('sh', ['-c', command], { cwd: this.folderFor(command), env });
  }

  /** npm's commands are for the checkout, but the one that writes there gets a copy. */
  private folderFor(command: string): string {
    if (command !== 'npm run hw') return /^np[mx] /.test(command) ? CHECKOUT : this.folder;
    return this.copyOfCheckout('hw', 'dist/hw', 'dist/firmware');
  }

  /** It is made at the first call, of those parts. */
  private copyOfCheckout(...parts: string[]): string {
    const copy = join(this.folder, 'checkout');
    if (existsSync(copy)) return copy;
    for (const name of [...parts, 'package.json'])
      cpSync(join(CHECKOUT, name), join(copy, name), { recursive: true });
    symlinkSync(join(CHECKOUT, 'node_modules'), join(copy, 'node_modules'));
    return copy;
  }
}

function changed(command: string, changes: Change[]): string {
  return changes.reduce((text, [from, to]) => text.replace(from, to), command);
}
