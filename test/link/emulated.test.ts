// The commands that ask most of a board's memory, with the default settings on the smaller board.
import { describe, expect, it } from 'vitest';
import { spindown, spindownJson } from '../helpers/cli.js';
import { ESPRUINO_PICO } from '../helpers/emulator.js';
import { emulatedSim } from '../helpers/server.js';

const port = async () => [
  '--port',
  (await emulatedSim({ ...ESPRUINO_PICO.images, speed: 10 })).url,
];

describe.skipIf(ESPRUINO_PICO.skip)('on the emulated Espruino Pico', { timeout: 900_000 }, () => {
  it('conformance passes', async () => {
    const { code, stdout, stderr } = await spindown(
      'conformance',
      '--overwrite',
      ...(await port()),
    );
    expect(code, stdout + stderr).toBe(0);
  });

  it('bench measures a burst of the audio player', async () => {
    const args = ['audio-player', '--duration', '5', '--policy', 'ddt-es', ...(await port())];
    const [result] = (await spindownJson('bench', ...args)).results;
    expect(result).toMatchObject({ complete: true, warnings: [] });
    // The prediction leaves out the interpreter's time, which tells in so short a run.
    expect(Math.abs(result.energyJoules / result.predictedJoules - 1)).toBeLessThan(0.1);
  });
});
