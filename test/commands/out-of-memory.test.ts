// A program that takes much memory runs, and one that takes all of it gets one clear error.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFolder, spindown, spindownJson } from '../helpers/cli.js';
import { ESPRUINO_PICO } from '../helpers/emulator.js';
import { GAUGE, GLUTTON, HOARDER } from '../helpers/programs.js';
import { emulatedSim, linkTo, virtualSim } from '../helpers/server.js';

const folder = scratchFolder();

function fileOf(program: string) {
  writeFileSync(join(folder, 'program.ts'), program);
  return join(folder, 'program.ts');
}

/** It needs more than the default cache leaves. */
const LARGE_TABLE = `import disk from 'spindown';
const table = new Uint8Array(24_000);
disk.write(0, table.subarray(0, 512));
print(disk.status().cache_sectors, 'sectors');`;
const SMALL = `import disk from 'spindown';
await disk.sync();
print(disk.status().cache_sectors, 'sectors');`;
const leaving = (variables: number) =>
  `(() => { global.kept = []; while (process.memory().free > ${variables}) kept.push(new ArrayBuffer(400)); })()`;
const OUT_OF_MEMORY = /^Out of memory: [^\n]*\n( {4}at \S*program\.ts:\d+\n)*$/;

const BOARDS = [
  { name: 'modelled', skip: false, sim: () => virtualSim({ board: 'espruino-pico', speed: 20 }) },
  { name: 'emulated', skip: ESPRUINO_PICO.skip, sim: () => emulatedSim(ESPRUINO_PICO.images) },
];

for (const { name, skip, sim } of BOARDS) {
  describe.skipIf(skip)(`run, on the ${name} Espruino Pico`, { timeout: 600_000 }, () => {
    const run = async (program: string) =>
      spindown('run', fileOf(program), '--port', (await sim()).url);

    it('leaves a small program the whole cache', async () => {
      expect(await run(SMALL)).toMatchObject({ code: 0, stdout: '64 sectors\n' });
    });

    it('gives a large one its memory, and a cache at its first write', async () => {
      expect(await run(LARGE_TABLE)).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(/^[23]\d sectors\n$/),
      });
    });

    it('ends with one error if it takes all at once', async () => {
      const { code, stdout, stderr } = await run(GLUTTON);
      expect([code, stdout]).toEqual([1, expect.stringMatching(OUT_OF_MEMORY)]);
      expect(stderr).toMatch(/leaves it running\.\n$/);
    });

    it('does so if it takes all bit by bit', async () => {
      const { code, stdout } = await run(HOARDER);
      const afterWarning = stdout.replace(/^spindown: out of memory.*\n/, '');
      expect([code, afterWarning]).toEqual([1, expect.stringMatching(OUT_OF_MEMORY)]);
    });
  });
}

describe.skipIf(ESPRUINO_PICO.skip)('on the emulated Espruino Pico', { timeout: 600_000 }, () => {
  const battery = ['--image', ESPRUINO_PICO.images.image, '--duration', '30'];

  it.each([300, 600, 800])('commands tell that %d free variables are too few', async (free) => {
    const sim = await emulatedSim(ESPRUINO_PICO.images);
    const link = await linkTo(sim);
    await link.evaluate('spindown.set("cache_sectors", 0, true)');
    await link.evaluate(leaving(free), 120);
    for (const command of ['format --yes', 'ls']) {
      const { code, stderr } = await spindown(...command.split(' '), '--port', sim.url);
      expect(stderr).toMatch(/^(Formatting.*\n)?spindown: .*out of memory.*\n$/);
      expect(code).toBe(1);
    }
  });

  it('battery tells of it too', async () => {
    const { code, stderr } = await spindown('battery', fileOf(GLUTTON), ...battery);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^.*more memory than.*\n$/)]);
  });

  it('a logger runs beside the FRAM and the modules that save energy', async () => {
    const settings = ['--fram', '128', '--set', 'policy=adaptive', '--set', 'power_off=auto'];
    const day = await spindownJson('battery', fileOf(GAUGE), ...battery, ...settings);
    // Only lines that fill the FRAM start the disk.
    expect(day.spinUpsPerDay).toBeGreaterThan(0);
    expect(day.spinUpsPerDay).toBeLessThan(5);
  });
});
