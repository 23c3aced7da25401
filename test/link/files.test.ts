import { execFile, execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { copyFromDisk } from '../../src/link/files/copy.js';
import { checkName } from '../../src/link/files/paths.js';
import type { Volume } from '../../src/link/files/volume.js';
import { CLI, scratchFolder, spindown, spindownJson } from '../helpers/cli.js';
import { blankImage, noise } from '../helpers/images.js';
import { virtualSim } from '../helpers/server.js';

const folder = scratchFolder();
const lacks = (tool: string) => !!spawnSync(tool, ['--help']).error;
const env = { ...process.env, LC_ALL: 'C.UTF-8' };

/** A board with an empty volume, and a folder on the host. */
async function setUp(diskBytes = 20 << 20) {
  const home = fs.mkdtempSync(join(folder, 'test'));
  const disk = blankImage(`${home}.img`, diskBytes);
  const sim = await virtualSim({ disk, speed: 100, board: 'espruino-pico' });
  await sim.link.evaluate('spindown.use("files").format()');
  const attempt = (...args: string[]) => spindown(...args, '--port', sim.url);
  const run = async (...args: string[]) => {
    const { code, stdout, stderr } = await attempt(...args);
    expect(code, stderr).toBe(0);
    return stdout;
  };
  const names = (path: string) => sim.link.evaluate(`spindown.use("files").readdir("${path}")`);
  return { ...sim, home, disk, attempt, run, names };
}

describe('the file commands', () => {
  it.skipIf(lacks('mtype') || lacks('fsck.fat'))('agree with mtools and fsck.fat', async () => {
    const { home, disk, run, url } = await setUp();
    const name = "Grüße, 'Welt'.bin";
    const files = Object.entries({
      [name]: noise(300_001, 1),
      'a/empty': Buffer.alloc(0),
      'a/b/日本語.txt': Buffer.alloc(5000).fill('\0\x031\r\n\x10\x01\\"'),
    });
    fs.mkdirSync(join(home, 'tree/a/b'), { recursive: true });
    for (const [path, data] of files) fs.writeFileSync(join(home, `tree/${path}`), data);

    await run('mkdir', '--parents', 'disk:/x/y');
    await run('cp', '-r', join(home, 'tree'), 'disk:/x/y');
    await run('mv', 'disk:/x/y/tree', 'disk:/');
    await run('rm', '-r', 'disk:/x');
    for (const [path, data] of files)
      expect(execFileSync('mtype', ['-i', disk, `::/tree/${path}`], { env })).toEqual(data);
    execFileSync('fsck.fat', ['-n', disk]);

    expect(await run('ls')).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d {2}- {2}tree\/\n$/);
    expect((await spindownJson('ls', 'disk:/TREE', '--port', url)).entries).toMatchObject([
      { name: 'a', dir: true },
      { name, dir: false, size: 300_001 },
    ]);
    await run('cp', '-r', 'disk:/tree', join(home, 'back'));
    for (const [path, data] of files)
      expect(fs.readFileSync(join(home, `back/${path}`))).toEqual(data);
    const cat = [CLI, 'cat', `disk:/tree/${name}`, '--port', url];
    const { stdout } = await promisify(execFile)(process.execPath, cat, { encoding: 'buffer' });
    expect(stdout.equals(noise(300_001, 1))).toBe(true);
  });

  it('refuse bad input with one message, and change nothing', async () => {
    const { home, attempt, link, names } = await setUp();
    await link.evaluate('(f => (f.mkdir("d"), f.writeFile("f", "x")))(spindown.use("files"))');
    const file = join(home, 'd');
    fs.writeFileSync(file, 'mine');
    const refusals: [string[], string][] = [
      [['cp', file, home], 'must begin with disk:'],
      [['cp', file, `${file}2`, 'disk:/d'], 'd2: no such file'],
      [['cp', file, file, 'disk:/f'], 'disk:/f is not a folder'],
      [['cp', file, 'disk:/'], 'disk:/d is a folder'],
      [['cp', file, 'disk:/none/d'], 'disk:/none/d: no such file'],
      [['cp', 'disk:/d', home], 'add -r'],
      [['cp', 'disk:/\x1b[2J', file], 'disk:/\\x1b[2J: '],
      [['rm', 'disk:/f', 'disk:/d'], 'add -r'],
      [['mv', 'disk:/f', file], 'within the disk'],
      [['format'], 'erases reference'],
    ];
    for (const [args, reason] of refusals) {
      const { code, stderr } = await attempt(...args);
      expect([code, stderr.match(/^spindown: .*\n$/m)?.[0]]).toEqual([
        1,
        expect.stringContaining(reason),
      ]);
    }
    expect([await names('/'), await names('d')]).toEqual([['d', 'f'], []]);
    expect([fs.readdirSync(home), fs.readFileSync(file, 'utf8')]).toEqual([['d'], 'mine']);
  });

  it.skipIf(lacks('fsck.fat'))('keep the old file, and lose no room, on a full disk', async () => {
    const { home, disk, attempt, run, link, names } = await setUp(3 << 20);
    await link.evaluate('spindown.use("files").writeFile("f", "old")');
    const { code, stderr } = await attempt('cp', blankImage(join(home, 'f'), 3 << 20), 'disk:/');
    expect([code, stderr]).toEqual([1, expect.stringContaining('disk:/f: the disk is full\n')]);
    expect([await names('/'), await run('cat', 'disk:/f')]).toEqual([['f'], 'old']);
    expect(`${execFileSync('fsck.fat', ['-n', disk])}`).toMatch(/ 1\/\d+ clusters/);
  });

  it.skipIf(lacks('script'))('format asks first', async () => {
    const { url, link, names } = await setUp();
    await link.evaluate('spindown.use("files").writeFile("f", "x")');
    const answer = (text: string) => {
      const command = `"${process.execPath}" "${CLI}" format --port ${url}`;
      const running = promisify(execFile)('script', ['-qc', command, '/dev/null']);
      running.child.stdout?.on('data', (shown) => {
        if (shown.includes('[y/N]')) running.child.stdin?.write(text);
      });
      return running;
    };
    expect((await answer('\n')).stdout).toMatch(/of reference.*20.97 MB.*nothing was changed/s);
    expect(await names('/')).toEqual(['f']);
    await answer('y\n');
    expect(await names('/')).toEqual([]);
  });
});

describe('a name on the disk', () => {
  const volumeWith = (name: string) =>
    ({
      stat: async () => ({ name: 'd', dir: true }),
      list: async () => [{ name, dir: false, size: 1 }],
      read: () => [Buffer.from('x')],
    }) as unknown as Volume;

  it.each(['..', '.', '', '../out', '/out', '..\\out', 'C:out', '\x1b[2J', '\x9b2J'])(
    '%j leads nowhere',
    async (name) => {
      const home = fs.mkdtempSync(join(folder, 'test'));
      const copy = copyFromDisk(volumeWith(name), ['disk:/d'], home, true);
      await expect(copy).rejects.toThrow(/^disk:\/d has an unsafe name: [ -~]+$/);
      expect(fs.readdirSync(home)).toEqual([]);
    },
  );

  it('is no device on Windows', () => {
    for (const name of ['NUL', 'con.txt', 'Com1 .log', 'LPT²', '.. ', 'a.'])
      expect(() => checkName(name, '/', 'win32')).toThrow('unsafe');
    for (const name of ['console', 'com10', 'a.nul']) checkName(name, '/', 'win32');
    checkName('aux.c', '/', 'linux');
  });

  it('does not follow a link in the target folder', async () => {
    const home = fs.mkdtempSync(join(folder, 'test'));
    fs.mkdirSync(join(home, 'd'));
    fs.writeFileSync(join(home, 'outside'), 'mine');
    fs.symlinkSync('../outside', join(home, 'd/f'));
    await copyFromDisk(volumeWith('f'), ['disk:/d'], home, true);
    const read = (path: string) => fs.readFileSync(join(home, path), 'utf8');
    expect([read('outside'), read('d/f')]).toEqual(['mine', 'x']);
  });
});
