import { execFile } from 'node:child_process';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { scratchFolder, spindown } from '../helpers/cli.js';
import { onEachBoard } from '../helpers/emulator.js';
import { blankImage, noise } from '../helpers/images.js';
import { emulatedSim, linkTo, virtualSim } from '../helpers/server.js';

const folder = scratchFolder();

describe('sim --disk', () => {
  it('serves a sparse image of many GB, and writes to it only what reaches the medium', async () => {
    const disk = blankImage(join(folder, 'large'), 200e9);
    const { link, board } = await virtualSim({ disk, speed: 100 });
    const lba = 200e9 / 512 - 1;
    const { medium } = board.drive;
    medium.write(9, noise(512, 8));
    medium.loseCache();
    await link.evaluate('spindown.write(5, new Uint8Array(65536)).then(() => spindown.sync())');
    expect(statSync(disk).blocks).toBe(0);
    await link.evaluate(`spindown.write(${lba}, new Uint8Array(512).fill(7))`);
    await link.evaluate('spindown.sync()');
    const last = await promisify(execFile)('tail', ['-c', '512', disk]);
    expect(last.stdout).toBe('\x07'.repeat(512));
    expect(statSync(disk).blocks * 512).toBeLessThan(65536);
    expect(await link.evaluate('spindown.status().sectors')).toBe(lba + 1);
  });

  it.each([
    ['missing', undefined, 'there is no such file'],
    ['odd', 513, 'it has 513 bytes'],
    ['empty', 0, 'it has 0 bytes'],
  ])('refuses an image that is %s', async (name, bytes, reason) => {
    if (bytes !== undefined) blankImage(join(folder, name), bytes);
    const result = await spindown('sim', '--port', '0', '--disk', join(folder, name));
    expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(reason) });
  });
});

onEachBoard('sim --disk', ({ images }) => {
  it('reads and writes the image', { timeout: 200_000 }, async () => {
    const disk = join(folder, images.board);
    writeFileSync(disk, noise(1024, 1));
    const link = await linkTo(await emulatedSim({ ...images, disk, speed: 10 }));
    await link.evaluate('spindown.read(0, 1).then(d => spindown.write(1, d)).then(spindown.sync)');
    expect(readFileSync(disk).subarray(512)).toEqual(noise(512, 1));
  });
});
