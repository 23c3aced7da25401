// What the tests of the meter, calibration and the bench share.
import { writeFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { seededRandom } from '../../src/common/random.js';
import type { VirtualDrive } from '../../src/virtual/drive/drive.js';
import { type SimOptions, startSim } from '../../src/virtual/server/server.js';

/** The drive's own account of its energy, from now on. */
export function watchSupply({ spindle, clock }: VirtualDrive) {
  const segments: { from: number; to: number; watts: number }[] = [];
  spindle.listeners.push((_state, from, to, watts) => {
    const last = segments.at(-1);
    if (last?.watts === watts) last.to = to;
    else segments.push({ from, to, watts });
  });
  return (from: number, to: number) => {
    spindle.stateAt(clock.seconds);
    return segments.reduce(
      (sum, s) => sum + s.watts * Math.max(0, Math.min(s.to, to) - Math.max(s.from, from)),
      0,
    );
  };
}

/** A fast `sim` that ends with the test. Its uptime is within a millisecond of its drive's clock. */
export async function fastSim(options: Omit<SimOptions, 'image'> = {}) {
  const sim = await startSim({ speed: 600, ...options });
  onTestFinished(() => sim.close());
  return { ...sim, port: ['--port', sim.url], joules: watchSupply(sim.board.drive) };
}

/** As a noisy meter with a clock of its own would save that stretch, at 20 rows a second. */
export function saveCapture(
  path: string,
  joules: (from: number, to: number) => number,
  { from = 0, to = 0, rate = 1, without = [0, 0] },
) {
  const random = seededRandom(3);
  const rows = ['Time (s);Current (mA)'];
  for (let t = from; t < to; t += 0.05) {
    const milliamperes = (joules(t - 0.025, t + 0.025) / 0.05 / 5) * 1000 + 4 * (random() - 0.5);
    if (t < without[0] || t > without[1])
      rows.push(`${(777 + (t - from) * rate).toFixed(3)};${milliamperes.toFixed(2)}`);
  }
  writeFileSync(path, `${rows.join('\n').replaceAll('.', ',')}\n`);
}

export const errorShare = (value: number, truth: number) => Math.abs(value / truth - 1);
