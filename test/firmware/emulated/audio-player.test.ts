// The whole way, as an owner goes it: from a new board to early shutdowns with no computer attached.
import { expect, it, vi } from 'vitest';
import { replay } from '../../../src/energy/replay/replay.js';
import { workload } from '../../../src/formats/traces/workloads.js';
import { flash } from '../../../src/link/flash/flash.js';
import { spindown } from '../../helpers/cli.js';
import { onEachBoard } from '../../helpers/emulator.js';
import { emulatedSim, linkTo } from '../../helpers/server.js';

const BREAK_EVEN_SECONDS = 7;
const BURSTS = 4;
/** The board's standby check and the replay's come once a second, but not in step. */
const CHECK_SECONDS = 1;

/** The workload as a saved program. It has one buffer, so a read that is due waits for the last. */
const PLAYER = `
var buffer = new Uint8Array(4096), due = 0, done = 0;
function read() {
  spindown.read(8 * done, buffer).then(function () { if (++done < due) read(); });
}
function burst() {
  var timer = setInterval(function () {
    if (due++ == done) read();
    if (due % 17 == 0) clearInterval(timer);
  }, 250);
}
setTimeout(function () { setInterval(burst, 30000); burst(); }, 5000);`;

onEachBoard('the audio player', ({ images }) => {
  it('gets its early shutdowns when `replay` says', { timeout: 600_000 }, async () => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const sim = await emulatedSim({ ...images, empty: true, speed: 10 });
    const link = await linkTo(sim);
    await flash(link);
    const emulator = sim.board.boot();
    const set = await spindown(
      'set',
      'break_even_period',
      `${BREAK_EVEN_SECONDS}`,
      '--port',
      sim.url,
    );
    expect(set.code).toBe(0);
    await link.evaluate(`require("Storage").write(".bootcde",${JSON.stringify(PLAYER)})`);
    await link.close();
    await sim.close();

    const reads: { seconds: number; lba?: number; sectors?: number }[] = [];
    emulator.drive.listeners.push((command) => command.name === 'READ' && reads.push(command));
    // The disk starts with the power, and so spins at the first request, as in a replay.
    emulator.cutPower();
    emulator.unplugUsb();
    emulator.boot().run(30 * BURSTS - 5);

    const trace = workload('audio-player');
    trace.requests = trace.requests.filter(({ time }) => time < 30 * BURSTS);
    expect(reads).toMatchObject(trace.requests.map(({ lba, sectors }) => ({ lba, sectors })));
    const predict = (policy: string) =>
      replay(
        { ...trace, requests: workload('audio-player').requests.slice(0, reads.length + 1) },
        policy,
        { settings: { break_even_period: BREAK_EVEN_SECONDS } },
      ).standbyTimes;
    const [early, plain] = [predict('ddt-es'), predict('ddt')];
    const stops = emulator.drive.spindle.standbyTimes
      .map((seconds) => seconds - reads[0].seconds)
      .filter((seconds) => seconds > 0);
    expect([stops.length, early.length]).toEqual([BURSTS, BURSTS]);
    stops.forEach((seconds, k) => {
      expect(Math.abs(seconds - early[k]), `stop ${k}`).toBeLessThan(CHECK_SECONDS);
      // The first has no earlier burst to go by.
      if (k > 0) expect(seconds).toBeLessThan(plain[k] - 3);
    });
  });
});
