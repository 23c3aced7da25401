// A host command that dies without a word leaves nothing changed for long.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { savedFile } from '../../src/link/program.js';
import type { VirtualBoard } from '../../src/virtual/model/board.js';
import { fastSim } from '../helpers/bench.js';
import { CLI, scratchFolder, spindown } from '../helpers/cli.js';

const CALIBRATE = ['calibrate', '--out', join(scratchFolder(), 'drive.json')];
const BENCH = 'bench audio-player --duration 60 --policy always-on --set cache_sectors=8'.split(
  ' ',
);

const stateOf = ({ spindown }: VirtualBoard) => ({
  settings: spindown.get(),
  borrowed: spindown.status().warnings.some((warning) => /borrowed/.test(warning)),
});
type State = ReturnType<typeof stateOf>;
const alwaysOn = (state: State) => state.settings.policy === 'always-on';
const recording = (state: State) => state.borrowed;

async function killed(args: string[], begun: typeof recording, speed = 1) {
  const { board, port } = await fastSim({ speed });
  board.wait(board.spindown.sync());
  board.spindown.set('power_off', 100, true);
  const state = () => stateOf(board);
  const before = state();
  const child = spawn(process.execPath, [CLI, ...args, ...port]);
  await vi.waitUntil(() => begun(state()), { timeout: 60_000, interval: 5 });
  child.kill('SIGKILL');
  await once(child, 'exit');
  return { board, port, before, state, warnings: () => board.spindown.status().warnings };
}

describe('a killed command', () => {
  it.each([
    ['calibrate', CALIBRATE, alwaysOn, /borrowed the board, policy/],
    ['bench', BENCH, alwaysOn, /cache_sectors, meter, policy/],
    ['record', ['record'], recording, /borrowed the board/],
  ])(
    '%s shows in the status, and is undone after a minute',
    async (_name, args, begun, warning) => {
      const { board, before, state, warnings } = await killed(args, begun);
      expect(warnings()).toEqual([expect.stringMatching(warning)]);
      board.run(62);
      expect([state(), warnings()]).toEqual([before, []]);
      board.run(200);
      expect([board.spindown.status().mode, board.loop.timerCount]).toEqual(['off', 0]);
    },
  );

  it('does not take back what the user has set since', async () => {
    const { board, before, state } = await killed(CALIBRATE, alwaysOn);
    board.spindown.set('policy', 'timeout');
    board.run(62);
    expect(state().settings).toEqual({ ...before.settings, policy: 'timeout' });
  });

  it('does not leave a program paused', async () => {
    const files = new Map([savedFile('global.timer=setInterval(()=>spindown.read(0,1),1000)')]);
    const { board, port } = await fastSim({ files, speed: 5 });
    const has = (name: string) => board.evaluate(`!!global.${name}`);
    const child = spawn(process.execPath, [CLI, ...CALIBRATE, ...port]);
    await vi.waitUntil(() => has('spindownLookout'), { timeout: 60_000, interval: 20 });
    child.kill('SIGKILL');
    await once(child, 'exit');
    expect(has('timer')).toBe(false);
    board.run(1000);
    await vi.waitUntil(() => has('timer'), { timeout: 10_000 });
  });

  it('is not taken for the user’s wish by the next command', async () => {
    const { port, before, state, warnings } = await killed(CALIBRATE, alwaysOn, 300);
    expect((await spindown('bench', 'audio-player', '--duration', '1', ...port)).code).toBe(0);
    expect([state(), warnings()]).toEqual([before, []]);
  });
});
