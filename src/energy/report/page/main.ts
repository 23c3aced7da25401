/// <reference lib="dom" />
// The page's script. All of this folder runs in the browser: see ../script.ts.
import type { PageData } from '../html.js';
import { unpackLane } from '../packing.js';
import { element } from './chart.js';
import { showGaps } from './gaps.js';
import { showPower } from './power.js';
import { showSweep } from './sweep.js';

async function main(): Promise<void> {
  const bytes = Uint8Array.from(atob(element('#data').textContent), (c) => c.charCodeAt(0));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  const { lanes, gaps, sweep }: PageData = await new Response(text).json();
  if (lanes.length) showPower(lanes.map(unpackLane));
  if (gaps) showGaps(gaps);
  if (sweep) showSweep(sweep);
  document.body.ariaBusy = 'false';
}

main();
