import type { Command } from 'commander';
import { duration, notice, printable, printJson, quantity, table } from '../common/terminal.js';
import { readLog } from '../energy/bench/log.js';
import { reportOfRuns } from '../energy/bench/report.js';
import { provenance, resultTable } from '../energy/bench/result.js';
import {
  addReportOptions,
  checkOutputs,
  type ReportOptions,
  saveOutputs,
} from '../energy/report/outputs.js';
import { PowerCollector } from '../energy/report/power.js';
import { lineUp } from '../formats/captures/align.js';
import { readCurve } from '../formats/captures/curve.js';
import { addCaptureOptions, type CaptureOptions } from '../formats/captures/options.js';
import { type Capture, readCapture } from '../formats/captures/read.js';
import { runsIn } from '../formats/captures/runs.js';

interface Options extends CaptureOptions, ReportOptions {
  log?: string;
  json?: boolean;
}

export default function energy(command: Command): void {
  addCaptureOptions(command)
    .description("work out the energy in a power meter's capture")
    .argument('<capture>', 'CSV or a similar table, gzipped or not')
    .option('--log <file>', 'the log of the bench that it shows, for energy by policy and mode')
    .option('--json', 'print the result as JSON');
  addReportOptions(command).action((path: string, options: Options) => {
    checkOutputs(options, [path, options.log]);
    return options.log ? byRun(path, options.log, options) : whole(path, options);
  });
}

type Totals = Pick<Capture, 'basis' | 'energyJoules' | 'durationSeconds' | 'peakWatts'> &
  Pick<Capture, 'samples' | 'holeCount' | 'holeSeconds'> & { meanWatts: number };

function totalsOf(capture: Capture): Totals {
  const { basis, energyJoules, durationSeconds, peakWatts, samples, holeCount, holeSeconds } =
    capture;
  const meanWatts = energyJoules / durationSeconds;
  return {
    basis,
    energyJoules,
    durationSeconds,
    meanWatts,
    peakWatts,
    samples,
    holeCount,
    holeSeconds,
  };
}

async function whole(path: string, options: Options): Promise<void> {
  const power = new PowerCollector();
  const capture = await readCapture(path, options, options.report ? power.addSample : undefined);
  const totals = totalsOf(capture);
  const { basis, energyJoules, durationSeconds, meanWatts, peakWatts, samples } = totals;
  const { name, formula, notices } = capture;
  notices.forEach(notice);
  const rows = [
    [`Energy, ${basis}`, quantity(energyJoules, 'J')],
    ['Duration', duration(durationSeconds) + (totals.holeCount > 0 ? ', without the holes' : '')],
    ['Mean power', quantity(meanWatts, 'W')],
    ['Peak power', quantity(peakWatts, 'W')],
    ['Samples', samples.toLocaleString('en')],
    ['Power from', formula],
  ];
  if (options.json) printJson(totals);
  else console.log(table(rows, 2));

  const figures = [
    { label: 'Energy', value: energyJoules, unit: 'J' },
    { label: 'Duration', value: durationSeconds, unit: 's' },
    { label: 'Mean power', value: meanWatts, unit: 'W' },
    { label: 'Peak power', value: peakWatts, unit: 'W' },
    { label: 'Samples', value: samples },
    { label: 'Holes', value: totals.holeCount },
    { label: 'Time in holes', value: totals.holeSeconds, unit: 's' },
  ];
  saveOutputs(options, {
    title: `Energy in ${name}`,
    facts: { 'Power from': formula },
    notes: notices,
    tables: [{ title: 'Capture', rows: [{ name, basis, figures }] }],
    power: [{ name, curves: [power.curve(basis)] }],
  });
}

async function byRun(path: string, logPath: string, options: Options): Promise<void> {
  const logged = await readLog(logPath, 'bench');
  const capture = await readCurve(path, options);
  capture.notices.forEach(notice);
  const { log, description } = lineUp(capture, logged);
  notice(description);
  const results = runsIn(capture.curve, log);
  if (options.json) printJson({ ...totalsOf(capture), basis: log.basis, results });
  else {
    console.log(`${printable(log.trace)} on ${printable(log.drive)}`);
    console.log(
      `${provenance(log.basis, 'external')}; modelled on the profile ${printable(log.profile)}.\n`,
    );
    console.log(resultTable(results, log.basis));
  }
  const report = reportOfRuns(results, log, 'external', capture.curve);
  saveOutputs(options, { ...report, notes: [...capture.notices, description, ...report.notes] });
}
