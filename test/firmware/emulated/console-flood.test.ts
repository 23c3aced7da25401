// The console's interrupts come in the middle of transfers, and must leave the drive's lines alone.
import { expect, it } from 'vitest';
import { boardNamed } from '../../../src/toolchain/bundles.js';
import { onEachBoard } from '../../helpers/emulator.js';

onEachBoard('a console that is sent more than it can take', ({ boot, name }) => {
  it('raises no data line', () => {
    const lines = `[${boardNamed(name).wiring.data}]`;
    const emulator = boot();
    emulator.evaluate('spindown.standby()');
    const busy = 'for(let t=getTime();getTime()<t+.1;);';
    emulator.send(`\x10digitalWrite(${lines},0);${busy}levels=digitalRead(${lines})\n`);
    emulator.run(0.02);
    emulator.send(`\x10${' '.repeat(100)}\n`.repeat(30));
    expect(emulator.evaluate('levels')).toBe(0);
  });
});
