// Shows that the checker can fail: each bug is planted in the compiled firmware, and must be caught.
import { join } from 'node:path';
import { rollup } from 'rollup';
import { beforeAll, expect, it } from 'vitest';
import { drawScenario } from '../../src/campaign/draw.js';
import { runScenario } from '../../src/campaign/run.js';
import { boardNamed } from '../../src/toolchain/bundles.js';
import { COMPILED } from '../../src/toolchain/kernel.js';
import { forBoard, withInstallers } from '../../src/toolchain/plugins.js';

const MOST_SEEDS = 1000;

/** The bug, the code that it replaces and its own, and the rule that must catch it. */
const BUGS: [string, string | RegExp, string, string][] = [
  [
    'skip the flush before standby',
    'return drain(stopUnless);',
    'return stopUnless(() => false);',
    'no stop with dirty data',
  ],
  [
    'mark clean without a flush',
    /count\(runs.length === 1 \? .*flush\(\)\)/,
    'count()',
    'sync() is durable',
  ],
  [
    'mark clean though the flush failed',
    'if (error.aborted && !drive.claimsFlush)',
    'if (true)',
    'sync() is durable',
  ],
  [
    'trust a second flush',
    /let previous = -1;\s+return repeat/,
    'return command(drive.flushOp).then(() => true); repeat',
    'sync() is durable',
  ],
  [
    'ignore ERR',
    /if \(outcome\)\s+throw failed/,
    'if (outcome && !(outcome & 1)) throw failed',
    'a read returns the latest write',
  ],
  [
    'read past the dirty sectors',
    /if \(dirty\(\)\)\s+return readMerged.*;/,
    '',
    'a read returns the latest write',
  ],
  [
    'keep a copy that a large write has outdated',
    'forget(runOf(lba, count));',
    '',
    'a read returns the latest write',
  ],
  [
    'write back a minute late',
    'centisecs * 10)',
    'centisecs && centisecs * 10 + 60000)',
    'nothing old is missing',
  ],
  [
    'let a bad sector block the rest',
    'refusal = error;',
    'throw error;',
    'a bad sector blocks no other',
  ],
  [
    'drop a refused sector',
    'markFailed(slot);',
    'forget(slot | 65536);',
    'a read returns the latest write',
  ],
  [
    'let a bad sector hold up the stop',
    'flushed.catch(tolerate)',
    'flushed',
    'a bad sector blocks no stop',
  ],
  [
    'never cut the supply in recovery',
    'next <= error.remedy',
    'next <= Math.min(2, error.remedy)',
    'a request fails only for a cause, which it names',
  ],
  [
    'take any drive for our own',
    'drive.stranger = ours',
    'drive.stranger = true',
    'no other drive is read or written',
  ],
  [
    'start with IDLE alone',
    /\(cause === 'drive' \? DONE : spinUp\(\)\)/,
    'DONE.then(() => idle(false)).then(() => true)',
    'a wait is met',
  ],
  [
    'stop a disk without asking whether it spins',
    /if \(mode === 'running'\)\s+doubt\(\);/,
    '',
    'no stop command to a stopped disk',
  ],
  [
    'tell a stopped disk to stop',
    /return enter\('standby'\);/,
    "return command(0xe0).then(() => enter('standby'));",
    'no stop command to a stopped disk',
  ],
  [
    'leave a disk that was found stopped unwatched',
    '!known || unguarded',
    '!known',
    'all comes to rest',
  ],
  ['believe any IDENTIFY block', 'if (flaw)', 'if (false)', 'only a true IDENTIFY is believed'],
  [
    'overlook that memory ran out',
    "errorFlags().indexOf('MEMORY') >= 0",
    'false',
    'a read returns the latest write',
  ],
];

let source = '';

beforeAll(async () => {
  // Overlays are cut from minified code. Without them the code keeps its names.
  const withoutOverlays = {
    name: 'no-overlays',
    load: (id: string) => (id === join(COMPILED, 'overlays.js') ? 'export const $ = 0;' : null),
  };
  const bundle = await rollup({
    input: join(COMPILED, 'main.js'),
    plugins: [withoutOverlays, withInstallers(), forBoard(boardNamed('raspberry-pi-pico'))],
    logLevel: 'silent',
  });
  const { output } = await bundle.generate({ format: 'es' });
  source = output[0].code.replace(/^export .*/m, '');
});

/** The first seed that breaks `rule`, or any rule if none is given. */
function firstToBreak(code: string, seeds: number, rule?: string) {
  const files = new Map([['spindown', code]]);
  for (let seed = 1; seed <= seeds; seed++) {
    const { violation } = runScenario(drawScenario(seed), { files });
    if (violation && violation.rule === (rule ?? violation.rule)) return seed;
  }
}

it('the firmware passes when it is bundled this way', () => {
  expect(firstToBreak(source, 40)).toBeUndefined();
});

it.each(BUGS)('catches: %s', (_, original, planted, rule) => {
  const places = source.split(original).length - 1;
  expect(places, 'places where the bug can be planted').toBe(1);
  const seed = firstToBreak(source.replace(original, planted), MOST_SEEDS, rule);
  expect(seed).toBeDefined();
});
