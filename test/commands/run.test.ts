import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { CLI, scratchFolder, spindown } from '../helpers/cli.js';
import { onEachBoard } from '../helpers/emulator.js';
import { started } from '../helpers/process.js';
import { emulatedSim, linkTo, virtualSim } from '../helpers/server.js';

const folder = scratchFolder();

function run(url: string, text: string, ...flags: string[]) {
  writeFileSync(join(folder, 'program.ts'), text);
  return spindown('run', join(folder, 'program.ts'), '--port', url, ...flags);
}

async function pipe(url: string, text: string) {
  const terminal = started(process.execPath, [CLI, 'console', '--port', url]);
  terminal.stdin.end(text);
  return { code: await terminal.code, printed: terminal.printed };
}

const READS_BACK = `import disk from 'spindown';
const [byte] = await disk.read(7, 1);
setTimeout(() => disk.read(7, 1).then(() => print('°', byte)), 500);`;
const THROWS = `type Unused = number;
async function main() {
  await 0;
  throw new Error('no sensor');
}
main();`;
const STATEMENTS = `const disk = require('spindown');
disk
  .write(100, new Uint8Array(512).fill(5))
  // Espruino would take this for a new statement.
  .then(() => disk.standby())
  .then(() => disk.read(100, 1))
  .then((bytes) => (global.first = bytes[0]));
if (!global.first) print('early');
else print('waited');
disk.read(-1, 1)
reset()
typeof disk`;
const ANSWERS = /\n=5\r\n.*\nwaited\r\n.*\nUncaught .*whole number.*\n="undefined"\r\n$/s;

describe('run', () => {
  it('syncs first, ends the old program, and ends with the new one', async () => {
    const { url, link, board } = await virtualSim({ speed: 5 });
    await link.evaluate('spindown.standby()');
    await link.evaluate('(global.old = 1, spindown.write(7, new Uint8Array(512).fill(9)))');
    expect(await run(url, READS_BACK)).toMatchObject({ code: 0, stdout: '° 9\n' });
    expect(board.evaluate('global.old')).toBeUndefined();
    expect(board.storage.read('.bootcde')).toBeUndefined();
  });

  it.each([[[]], [['--save']]])('names the line of an uncaught error, with %j', async (flags) => {
    const { url } = await virtualSim({ speed: 100 });
    const { code, stdout } = await run(url, THROWS, ...flags);
    expect(stdout).toMatch(/^Uncaught .*no sensor\n {4}at \S*program\.ts:4\n/);
    expect(code).toBe(1);
  });

  it('saves for power-up, compacts only with a word, and keeps the old program if there is no room', async () => {
    const { url, link, board } = await virtualSim({ board: 'espruino-pico', speed: 100 });
    const taking = (share: number) =>
      `global.text = "${'x'.repeat(board.storage.getFree() * share)}";`;
    const [first, second, tooLarge] = [taking(0.6), taking(0.7), taking(1)];
    expect((await run(url, first, '--save')).stderr).not.toMatch(/Compacting/);
    expect(board.storage.compactions).toBe(0);
    expect((await run(url, second, '--save')).stderr).toMatch(/Compacting/);
    expect((await run(url, tooLarge, '--save')).stderr).toMatch(/Nothing was changed/);
    expect(board.storage.compactions).toBe(1);
    await link.evaluate('E.reboot()');
    expect(second).toContain(`"${await link.evaluate('text')}"`);
  });

  it('refuses what the board lacks, before it ends the old program', async () => {
    const { url, board } = await virtualSim();
    board.evaluate('global.old = 1');
    const { stderr } = await run(url, 'import "lodash";\nfetch("x");');
    expect(stderr).toMatch(/program\.ts:2: fetch is not defined.*\n.*program\.ts:1: .* lodash/);
    expect(board.evaluate('old')).toBe(1);
  });
});

describe('a piped console', () => {
  it('takes statements of several lines, and waits for promises', async () => {
    const { url } = await virtualSim();
    expect((await pipe(url, STATEMENTS)).printed).toMatch(ANSWERS);
  });

  it('stops at a syntax error, and names its line', async () => {
    const { url, board } = await virtualSim();
    const { code, printed } = await pipe(url, 'a = 1\nif (a {\n  a = 2\n}');
    expect([code, board.evaluate('a')]).toEqual([1, 1]);
    expect(printed).toContain('spindown: line 2: Unexpected token');
  });
});

const BYTES = 'E.toString([65, 66], "c", new Uint8Array([67]), 68, { data: 69, count: 2 })';

describe('the modelled board', () => {
  it("has a Date that follows the board's clock", async () => {
    const { link } = await virtualSim({ speed: 10_000 });
    await link.evaluate('setTime(1e9)');
    const later = 'new Promise(done => setTimeout(() => done(new Date().toISOString()), 3600e3))';
    expect(await link.evaluate(later)).toMatch(/^2001-09-09T02:[45]/);
    expect(await link.evaluate('new Date(2020, 0, 1, 5).getTime()')).toBe(Date.UTC(2020, 0, 1, 5));
  });

  it("has Espruino's globals or says that it lacks them, and has none of Node's", async () => {
    const { link } = await virtualSim({ board: 'espruino-pico' });
    expect(await link.evaluate(`[process.version, ${BYTES}, typeof Map]`)).toEqual([
      '2v29',
      'ABcCDEE',
      'undefined',
    ]);
    expect(await link.evaluate('new Date().getFullYear()')).toBe(2000);
    for (const code of [
      'LED1.set()',
      'analogRead(A5)',
      'E.getTemperature()',
      'require("heatshrink").compress',
      'require("Flash").erasePage(0)',
    ])
      await expect(link.evaluate(code)).rejects.toThrow(/modelled board lacks.*--image/);
  });
});

onEachBoard('programs', ({ name, images }) => {
  it('run, name the line of an error, and take piped statements', async () => {
    const { url } = await emulatedSim(images);
    // With its port closed, the Raspberry Pi Pico's Espruino sleeps until its next timer.
    await linkTo({ url });
    expect(await run(url, READS_BACK)).toMatchObject({ code: 0, stdout: '° 0\n' });
    for (const flags of [[], ['--save']])
      expect((await run(url, THROWS, ...flags)).stdout).toMatch(
        /no sensor\n {4}at \S*program\.ts:4\n/,
      );
    const { printed } = await pipe(url, STATEMENTS);
    expect(printed).toMatch(ANSWERS);
    expect(printed.match(/Uncaught/g)).toHaveLength(1);
  });

  it('make strings of bytes as on the modelled board', async () => {
    const links = [
      await linkTo(await emulatedSim(images)),
      (await virtualSim({ board: name })).link,
    ];
    const [there, here] = await Promise.all(links.map((link) => link.evaluate(BYTES)));
    expect(here).toEqual(there);
  });
});
