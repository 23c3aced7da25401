// Saving settings in the real Espruino's Storage, on flash that tears when it loses power.
import { describe, expect, it, vi } from 'vitest';
import { saveSetting } from '../../../src/link/flash/saved-settings.js';
import type { Emulator } from '../../../src/virtual/emulator/emulator.js';
import { ESPRUINO_PICO, onEachBoard } from '../../helpers/emulator.js';
import { emulatedSim, linkTo } from '../../helpers/server.js';

const LOG = 'spindown.set.v2';
const LOG_BYTES = 1536;
const STORAGE = 'require("Storage")';
const files = new Map([
  ['mine', 'my own file'],
  [LOG, '\xff'.repeat(LOG_BYTES)],
]);

/** All of Storage but the log's content. */
function otherBytes({ storage }: Emulator) {
  const at = storage.indexOf(LOG.padEnd(28, '\0')) + 28;
  return Buffer.concat([storage.subarray(0, at), storage.subarray(at + LOG_BYTES)]);
}

onEachBoard('saving', (board) => {
  it('erases no page and touches no other file, however often', () => {
    const emulator = board.boot({ files });
    const before = otherBytes(emulator);
    const saveMany = `(n => {
      try { while (n < 100) spindown.set("timeout", ++n + 1 / 3); } catch (error) { return [n, error.message]; }
    })(0)`;
    const [tries, message] = (emulator.evaluate(saveMany) ?? [100]) as [number, string];
    expect(Math.max(...emulator.flash.eraseCounts)).toBe(0);
    expect(otherBytes(emulator).equals(before)).toBe(true);
    expect(message).toMatch(/no room to save/);
    expect(emulator.boot().evaluate('spindown.get("timeout")')).toBeCloseTo(tries - 1 + 1 / 3, 6);
  });

  it('leaves the old value or the new, and all files, wherever the power is cut', () => {
    const emulator = board.boot({ files });
    const { flash } = emulator;
    const before = otherBytes(emulator);
    let saved = 600;
    let cuts = 0;
    // Each save follows the torn one before it, and is cut one operation of the flash later.
    for (let cut = true; cut; cuts++) {
      const wanted = 100.25 + cuts;
      const operation = flash.operationCount + cuts + 1;
      emulator.send(`spindown.set("timeout",${wanted})\n`);
      cut = emulator.run(0.3, () => flash.operationCount >= operation);
      if (cut) flash.advance(flash.busySeconds * 0.7);
      emulator.cutPower();
      const value = emulator.boot().evaluate('global.spindown && spindown.get("timeout")');
      expect(cut ? [saved, wanted] : [wanted]).toContain(value);
      expect(otherBytes(emulator).equals(before)).toBe(true);
      saved = value as number;
    }
    expect(cuts).toBeGreaterThan(2);
  });
});

describe.skipIf(ESPRUINO_PICO.skip)('the host, on the emulated Espruino Pico', () => {
  it('makes room under the running firmware, though that takes a compaction', async () => {
    const said = vi.spyOn(console, 'error').mockImplementation(() => {});
    const sim = await emulatedSim({ ...ESPRUINO_PICO.images, speed: 10 });
    const link = await linkTo(sim);
    await link.evaluate('spindown.set("policy","ddt")');
    // As if many saves had been torn.
    await link.evaluate(`${STORAGE}.write("${LOG}","?".repeat(1500),10)`);
    await link.evaluate(`${STORAGE}.write("mine","x",0,${STORAGE}.getFree()-400)`);
    await link.evaluate('spindown.write(7,new Uint8Array(512).fill(9))');

    await saveSetting(link, 'timeout', 77);
    expect(said.mock.calls.join()).toMatch(/Making room.*Compacting/);
    await link.evaluate('spindown.sync()');
    expect(sim.board.drive.medium.durable(7)[511]).toBe(9);
    sim.board.boot();
    expect(
      await link.evaluate(
        `[spindown.get("policy"),spindown.get("timeout"),${STORAGE}.read("mine")[0]]`,
      ),
    ).toEqual(['ddt', 77, 'x']);
  });
});
