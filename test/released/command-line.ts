// The commands of a built checkout: what they take, and the JSON that they print.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Command } from 'commander';
import { onTestFinished } from 'vitest';
import { startSim } from '../../src/virtual/server/server.js';
import { ESPRUINO_PICO, RASPBERRY_PI_PICO } from '../helpers/emulator.js';
import { compiled, fieldsOf } from './facts.js';

async function commandsOf(root: string) {
  const commands: Command[] = [];
  for (const file of readdirSync(join(root, 'dist/src/commands'))) {
    if (!file.endsWith('.js')) continue;
    const command = new Command(file.slice(0, -3));
    (await compiled(root, `src/commands/${file}`)).default(command);
    commands.push(command);
  }
  return commands;
}

/** `sim` now works this default out from its image. `jsonFields` holds it to the released one. */
const IMPLICIT_DEFAULTS = ['sim --board'];

export async function usage(root: string) {
  return (await commandsOf(root)).flatMap((command) => {
    const facts = [command.name()];
    command.registeredArguments.forEach((argument, i) => {
      facts.push(`${command.name()} argument ${i + 1}`);
      if (argument.variadic) facts.push(`${command.name()} argument ${i + 1} repeats`);
    });
    for (const option of command.options) {
      const flag = `${command.name()} ${option.long}`;
      facts.push(`${flag} takes ${option.required || option.optional ? 'a value' : 'no value'}`);
      if (option.short) facts.push(`${flag} is also ${option.short}`);
      if (option.defaultValue !== undefined && !IMPLICIT_DEFAULTS.includes(flag))
        facts.push(`${flag} is ${option.defaultValue} by default`);
      for (const choice of option.argChoices ?? []) facts.push(`${flag} takes ${choice}`);
    }
    return facts;
  });
}

/** What each command cannot do without. Here it is an addition that breaks a script. */
export async function demands(root: string) {
  return (await commandsOf(root)).flatMap((command) =>
    [
      ...command.registeredArguments.flatMap(({ required }, i) =>
        required ? `argument ${i + 1}` : [],
      ),
      ...command.options.flatMap(({ mandatory, long }) => (mandatory ? `${long}` : [])),
    ].map((demand) => `${command.name()} ${demand}`),
  );
}

/** Runs commands in `folder`, and gathers the fields of their JSON. */
class Shell {
  readonly facts: string[] = [];
  private readonly cli: string;

  constructor(
    root: string,
    private readonly folder: string,
  ) {
    this.cli = join(root, 'dist/src/cli.js');
  }

  run(words: string[], exitCode = 0) {
    return new Promise<string>((resolve, reject) => {
      execFile(process.execPath, [this.cli, ...words], { cwd: this.folder }, (error, out, err) =>
        (error?.code ?? 0) === exitCode
          ? resolve(out)
          : reject(new Error(`spindown ${words.join(' ')}: ${err}`)),
      );
    });
  }

  /** The facts begin with `title`, or else with the command's name. */
  async json(
    line: string,
    { title = line.split(' ')[0], exitCode = 0, more = [] as string[] } = {},
  ) {
    const json = JSON.parse(await this.run([...line.split(' '), ...more, '--json'], exitCode));
    this.facts.push(...fieldsOf(json, `${title} `));
    return json;
  }

  /** Starts `spindown sim`, and returns the flag that reaches it. */
  async sim(flags: string) {
    const words = ['sim', '--port', '0', ...flags.split(' ')];
    const child = spawn(process.execPath, [this.cli, ...words], { cwd: this.folder });
    onTestFinished(() => void child.kill());
    const [url] = await once(createInterface(child.stdout), 'line');
    return `--port ${url}`;
  }
}

const TRACE = 'time,op,lba,sectors\n0,read,0,8\n20,read,8,8\n40,read,16,8\n';
const CAPTURE = 'time (s),power (W)\n0,1\n1,2\n2,1\n';

async function withoutBoard(shell: Shell) {
  await shell.json('replay trace.csv');
  await shell.json('replay trace.csv --sweep 2,5 --csv replay.csv');
  await shell.json('compare trace.csv');
  await shell.json('energy capture.csv');
}

async function withBoard(shell: Shell, modules: string[]) {
  const port = await shell.sim('--empty --speed 100');
  const bare = await shell.json(`flash --without ${modules} ${port}`);
  const { board, files } = await shell.json(`flash ${port}`);
  shell.facts.push(`sim is the ${board} by default`);
  const has = (list: { name: string }[], module: string) =>
    list.some(({ name }) => name === `spindown.${module}`);
  for (const module of modules)
    if (has(files, module) && !has(bare.files, module))
      shell.facts.push(`flash --without ${module}`);

  await shell.json(`set meter ina226 ${port}`);
  await shell.json(`get ${port}`);
  await shell.json(`get policy ${port}`, { title: 'get NAME' });
  await shell.json(`identify ${port}`);
  await shell.run(['standby', ...port.split(' ')]);
  await shell.json(`smart --wake ${port}`);
  await shell.json(`status ${port}`);
  await shell.json(`doctor ${port}`);
  await shell.json(`bench trace.csv --policy ddt --csv bench.csv ${port}`);
  await shell.json(`calibrate --cycles 2 --idle 5 --out drive.json ${port}`);
}

async function withExternalMeter(shell: Shell) {
  const port = await shell.sim('--speed 100 --meter none --capture supply.csv');
  await shell.json(`bench trace.csv --policy ddt --meter external --log log.json ${port}`);
  await shell.json('energy supply.csv --log log.json', { title: 'energy --log' });
}

async function withFilesAndFram(shell: Shell) {
  await shell.json('replay trace.csv --fram 32', { title: 'replay --fram' });
  const port = await shell.sim('--speed 100 --fram 32');
  await shell.run(`format --yes ${port}`.split(' '));
  await shell.run(`cp trace.csv disk:/a.csv ${port}`.split(' '));
  await shell.json(`ls ${port}`);
  await shell.json(`status ${port}`, { title: 'status with an FRAM' });
}

/** No flag of `sim` takes its drive away. */
async function withoutDrive(shell: Shell) {
  const sim = await startSim({ speed: 100 });
  onTestFinished(sim.close);
  sim.board.socket.unplug(true);
  await shell.json(`doctor --port ${sim.url}`, { exitCode: 1 });
}

export async function jsonFields(root: string, folder: string, modules: string[]) {
  writeFileSync(join(folder, 'trace.csv'), TRACE);
  writeFileSync(join(folder, 'capture.csv'), CAPTURE);
  const shell = new Shell(root, folder);
  await withoutBoard(shell);
  await withBoard(shell, modules);
  await withExternalMeter(shell);
  await withoutDrive(shell);
  if (existsSync(join(root, 'dist/src/commands/ls.js'))) await withFilesAndFram(shell);
  return shell.facts;
}

export async function throughputFields(root: string, folder: string) {
  const shell = new Shell(root, folder);
  const { image, bootrom = '' } = RASPBERRY_PI_PICO.images;
  await shell.json('throughput', { more: ['--image', image, '--bootrom', bootrom] });
  return shell.facts;
}

export async function batteryFields(root: string, folder: string) {
  writeFileSync(join(folder, 'program.js'), 'setInterval(() => {}, 10000);');
  const shell = new Shell(root, folder);
  const more = ['--image', ESPRUINO_PICO.images.image];
  await shell.json('battery program.js --duration 60 --fram 32', { more });
  return shell.facts;
}
