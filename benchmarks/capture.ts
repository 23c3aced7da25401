// Times `readCapture` on 10 million rows of four shapes, each in a process of its own.
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { table } from '../src/common/terminal.js';
import { readCapture } from '../src/formats/captures/read.js';

const ROWS = 10_000_000;
const BATCH_ROWS = 100_000;
const LIMIT_SECONDS = 15;
const LIMIT_MEGABYTES = 200;

/** A sawtooth about 200 mA, at 5 V and 1 kHz: 1 W for 10,000 s. */
const milliamperes = (row: number): number => 150.05 + (row % 1000) / 10;
const EXPECTED_JOULES = ROWS / 1000;

const SHAPES: Record<string, { header: string; row(i: number): string }> = {
  'time, current, voltage': {
    header: 'Time (s),Current (mA),Voltage (V)',
    row: (i) => `${(i / 1000).toFixed(3)},${milliamperes(i).toFixed(3)},5.000`,
  },
  'semicolons, decimal commas': {
    header: 'Time (s);Current (mA);Voltage (V)',
    row: (i) => `${(i / 1000).toFixed(3)};${milliamperes(i).toFixed(3)};5.000`.replaceAll('.', ','),
  },
  'every cell quoted': {
    header: '"Time (s)","Current (mA)","Voltage (V)"',
    row: (i) => `"${(i / 1000).toFixed(3)}","${milliamperes(i).toFixed(3)}","5.000"`,
  },
  'date-times, power': {
    header: 'Timestamp,Power (mW)',
    row: (i) => `${new Date(1.7e12 + i).toISOString()},${(5 * milliamperes(i)).toFixed(3)}`,
  },
};

async function measure(path: string): Promise<void> {
  const { energyJoules } = await readCapture(path, {});
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  const cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
  console.log(JSON.stringify({ energyJoules, cpuSeconds, megabytes: (maxRSS * 1024) / 1e6 }));
}

function compare(folder: string): void {
  const path = join(folder, 'capture.csv');
  const rows = [['Shape', 'File', 'CPU time', 'Peak memory', '']];
  for (const [name, { header, row }] of Object.entries(SHAPES)) {
    writeFileSync(path, `${header}\n`);
    for (let start = 0; start < ROWS; start += BATCH_ROWS) {
      appendFileSync(
        path,
        Array.from({ length: BATCH_ROWS }, (_, i) => `${row(start + i)}\n`).join(''),
      );
    }
    const output = execFileSync(process.execPath, [fileURLToPath(import.meta.url), path]);
    const { energyJoules, cpuSeconds, megabytes } = JSON.parse(output.toString());
    const isRight = Math.abs(energyJoules / EXPECTED_JOULES - 1) < 1e-6;
    const passes = isRight && cpuSeconds < LIMIT_SECONDS && megabytes < LIMIT_MEGABYTES;
    if (!passes) process.exitCode = 1;
    rows.push([
      name,
      `${Math.round(statSync(path).size / 1e6)} MB`,
      `${cpuSeconds.toFixed(1)} s`,
      `${Math.round(megabytes)} MB`,
      passes ? 'ok' : isRight ? 'over the limit' : `wrong: ${energyJoules} J`,
    ]);
  }
  console.log(table(rows));
}

if (process.argv[2]) await measure(process.argv[2]);
else {
  const folder = mkdtempSync(join(tmpdir(), 'spindown-'));
  try {
    compare(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
