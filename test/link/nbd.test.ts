import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { LinkedDisk } from '../../src/link/nbd/disk.js';
import { fields, Peer } from '../../src/link/nbd/protocol.js';
import { CLI, scratchFolder, spindown } from '../helpers/cli.js';
import { blankImage, noise } from '../helpers/images.js';
import { virtualSim } from '../helpers/server.js';

const folder = scratchFolder();
const lacks = (tool: string) => !!spawnSync(tool, ['--version']).error;
const run = (tool: string, ...args: string[]) => promisify(execFile)(tool, args, { cwd: folder });
const KIB = 1024;
const [READ, WRITE, FLUSH, TRIM] = [0, 1, 3, 4];
const [EPERM, EIO, EINVAL, ENOSPC] = [1, 5, 22, 28];
let count = 0;

async function diskOf(content: Buffer | number) {
  const disk = join(folder, `${++count}.img`);
  if (typeof content === 'number') blankImage(disk, content);
  else writeFileSync(disk, content);
  return { disk, ...(await virtualSim({ disk, speed: 100 })) };
}

async function serve(url: string, ...flags: string[]) {
  const socket = join(folder, `${++count} nbd.sock`);
  const address = flags.includes('--tcp') ? [] : ['--socket', socket];
  const child = spawn(process.execPath, [CLI, 'nbd', '--port', url, ...address, ...flags]);
  onTestFinished(() => void child.kill('SIGKILL'));
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  const ended = once(child, 'close').then(([code]) => ({ code, stderr }));
  const uri = `${(await once(child.stdout, 'data'))[0]}`.trim();
  return { uri, socket, child, ended };
}

/** The oldest way to choose an export, which the tools do not use. */
async function client(path: string) {
  const socket = connect(path);
  onTestFinished(() => void socket.destroy());
  const peer = new Peer(socket);
  expect((await peer.read(18)).toString('latin1')).toBe('NBDMAGICIHAVEOPT\0\x03');
  await peer.write(fields([4, 1]), Buffer.from('IHAVEOPT'), fields([4, 1], [4, 0]));
  const bytes = Number((await peer.read(134)).readBigUInt64BE());
  const ask = async (type: number, offset: number, what: number | Buffer, flags = 0) => {
    const [length, data] = typeof what === 'number' ? [what, []] : [what.length, [what]];
    const start = fields([4, 0x25609513], [2, flags], [2, type], [8, 7], [8, offset], [4, length]);
    await peer.write(start, ...data);
    const errno = (await peer.read(16)).readUInt32BE(4);
    return errno || type !== READ ? errno : peer.read(length);
  };
  return { bytes, ask };
}

describe('the usual tools, against spindown nbd on sim', () => {
  it.skipIf(lacks('nbdcopy'))('nbdcopy copies the disk both ways', async () => {
    const [before, after] = [noise(256 * KIB, 1), noise(256 * KIB, 2).fill(0, 9000, 99_000)];
    const { disk, url } = await diskOf(before);
    const { uri } = await serve(url, '--write');
    await run('nbdcopy', uri, 'fetched');
    expect(readFileSync(join(folder, 'fetched')).equals(before)).toBe(true);
    writeFileSync(join(folder, 'new'), after);
    await run('nbdcopy', '--flush', 'new', uri);
    expect(readFileSync(disk).equals(after)).toBe(true);
  });

  it.skipIf(lacks('qemu-img'))('qemu-img converts and compares, over TCP', async () => {
    const { disk, url } = await diskOf(noise(128 * KIB, 3));
    const { uri } = await serve(url, '--write', '--tcp', '0');
    expect(uri).toMatch(/^nbd:\/\/127\.0\.0\.1:\d+$/);
    writeFileSync(join(folder, 'raw'), noise(128 * KIB, 4));
    await run('qemu-img', 'convert', '-n', '-f', 'raw', '-O', 'raw', 'raw', uri);
    expect((await run('qemu-img', 'compare', 'raw', uri)).stdout).toContain('identical');
    expect(readFileSync(disk).equals(noise(128 * KIB, 4))).toBe(true);
  });

  it.skipIf(lacks('fio'))('fio verifies its random writes', async () => {
    const { uri } = await serve((await diskOf(256 * KIB)).url, '--write');
    const job = `--name=x --ioengine=nbd --size=256k --rw=randwrite --bsrange=512-16k --iodepth=4
      --verify=crc32c --fsync=8 --randseed=1 --output-format=json --output=fio.json`;
    await run('fio', ...job.split(/\s+/), `--uri=${uri}`);
    const [result] = JSON.parse(readFileSync(join(folder, 'fio.json'), 'utf8')).jobs;
    expect(result).toMatchObject({ error: 0, read: { io_kbytes: 256 }, write: { io_kbytes: 256 } });
  });
});

describe('spindown nbd', () => {
  it('is read-only, private, starts the disk only for a read, and ends cleanly', async () => {
    const content = noise(64 * KIB, 5);
    const { url, link, board } = await diskOf(content);
    await link.evaluate('spindown.standby()');
    const { socket, child, ended } = await serve(url);
    expect(statSync(socket).mode & 0o777).toBe(0o600);
    expect((await spindown('nbd', '--port', url, '--socket', socket)).stderr).toContain('in use');
    const { bytes, ask } = await client(socket);
    expect(bytes).toBe(64 * KIB);
    expect(await ask(WRITE, 0, noise(512, 6))).toBe(EPERM);
    expect(await ask(READ, bytes - 1, 2)).toBe(EINVAL);
    expect(await ask(TRIM, 0, 512)).toBe(EINVAL);
    expect(await ask(FLUSH, 0, 0)).toBe(0);
    expect(await link.evaluate('spindown.status().mode')).toBe('standby');
    expect(await ask(READ, 777, 5001)).toEqual(content.subarray(777, 5778));
    board.drive.medium.unreadable.add(100);
    expect(await ask(READ, 100 * 512, 1)).toBe(EIO);
    expect(await ask(READ, 0, 1)).toEqual(content.subarray(0, 1));
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ code: 0, stderr: expect.stringContaining('sector 100') });
    expect(existsSync(socket)).toBe(false);
  });

  it('has a write on the medium after FUA, FLUSH or Ctrl-C, and not before', async () => {
    const { url, disk, link } = await diskOf(64 * KIB);
    await link.evaluate('spindown.set("policy", "always-on")');
    await link.evaluate('spindown.set("dirty_expire_centisecs", 3e6)');
    const { socket, child, ended } = await serve(url, '--write');
    const { ask } = await client(socket);
    const start = () => readFileSync(disk, 'latin1').slice(0, 3);
    expect(await ask(WRITE, 0, Buffer.from('one'))).toBe(0);
    expect(start()).toBe('\0\0\0');
    await ask(FLUSH, 0, 0);
    expect(start()).toBe('one');
    await ask(WRITE, 0, Buffer.from('two'), 1);
    expect(start()).toBe('two');
    expect(await ask(WRITE, 64 * KIB - 1, Buffer.from('ab'))).toBe(ENOSPC);
    await ask(WRITE, 0, Buffer.from('end'));
    child.kill('SIGINT');
    await ended;
    expect(start()).toBe('end');
  });

  it('reads and writes any bytes, like a plain buffer', async () => {
    const model = noise(32 * KIB, 7);
    const { link, disk } = await diskOf(model);
    const device = await LinkedDisk.open(link, true);
    const stretch = fc.tuple(fc.nat(model.length), fc.nat(6000), fc.boolean());
    for (const [offset, most, writes] of fc.sample(stretch, { seed: 1, numRuns: 60 })) {
      const part = model.subarray(offset, offset + most);
      if (writes) await device.write(offset, part.fill(noise(most + 1, offset)));
      else expect((await device.read(offset, part.length)).equals(part)).toBe(true);
    }
    await device.close();
    expect(readFileSync(disk).equals(model)).toBe(true);
  });

  it('never writes under a volume that the board has in use', async () => {
    const { url, link } = await diskOf(64 * KIB * KIB);
    const files = 'spindown.use("files")';
    expect((await spindown('format', '--yes', '--port', url)).code).toBe(0);
    await link.evaluate(`${files}.writeFile("a", "first").then(() => spindown.sync())`);
    const refused = await spindown('nbd', '--write', '--tcp', '0', '--port', url);
    expect(refused).toMatchObject({ code: 1, stdout: '' });
    expect(refused.stderr).toContain(`${files}.unmount()`);

    await link.evaluate(`${files}.unmount()`);
    const { ask } = await client((await serve(url, '--write')).socket);
    const at = ((await ask(READ, 0, 2 * KIB * KIB)) as Buffer).indexOf('first');
    // A command of the host's leaves the volume as unmounted as it found it.
    expect((await spindown('cat', 'disk:/a', '--port', url)).stdout).toBe('first');
    expect(await ask(WRITE, at, Buffer.from('other'))).toBe(0);
    expect(await link.evaluate(`${files}.readFile("a")`)).toBe('other');
    expect(await ask(WRITE, at, Buffer.from('third'))).toBe(EPERM);
    await link.evaluate(`${files}.unmount()`);
    expect(await ask(WRITE, at, Buffer.from('third'))).toBe(EPERM);
    expect(await link.evaluate(`${files}.readFile("a")`)).toBe('other');
  });

  it('ends when the board goes away, and leaves what is no socket alone', async () => {
    const sim = await diskOf(KIB);
    const taken = await spindown('nbd', '--port', sim.url, '--socket', sim.disk);
    expect(taken.stderr).toContain('is no socket');
    const { socket, ended } = await serve(sim.url);
    await sim.close();
    expect(await ended).toMatchObject({ code: 1, stderr: expect.stringContaining('lost the') });
    expect(existsSync(socket)).toBe(false);
  });
});
