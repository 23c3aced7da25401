import { existsSync, writeFileSync } from 'node:fs';
import { type Command, InvalidArgumentError } from 'commander';
import { UserError } from '../common/errors.js';
import { notice, printable, printJson } from '../common/terminal.js';
import type { MeterChoice } from '../energy/bench/board.js';
import { type CalibrationLog, readLog, writeLog } from '../energy/bench/log.js';
import { provenance } from '../energy/bench/result.js';
import { apply } from '../energy/calibration/apply.js';
import { calibrate, ON_BOARD_STEP_SECONDS } from '../energy/calibration/calibration.js';
import { runCycles } from '../energy/calibration/cycles.js';
import { reportOfCalibration } from '../energy/calibration/report.js';
import { figureTable } from '../energy/calibration/table.js';
import type { EnergyCurve } from '../energy/curve.js';
import { addReportOptions, type ReportOptions, saveOutputs } from '../energy/report/outputs.js';
import { lineUp } from '../formats/captures/align.js';
import { readCurve } from '../formats/captures/curve.js';
import { addCaptureOptions, type CaptureOptions } from '../formats/captures/options.js';
import type { DriveProfile } from '../formats/drive.js';
import { formatProfile } from '../formats/drive-profile.js';
import { parseSetting } from '../formats/settings.js';
import { count } from '../formats/text/errors.js';
import type { PortOptions } from '../link/link.js';
import { addPortOption, withLink } from './shared/board.js';
import { checkFiles, interruptible, meterOption, parseSeconds } from './shared/measurement.js';

interface Options extends PortOptions, CaptureOptions, ReportOptions {
  cycles: number;
  idle: number;
  powerUp: boolean;
  meter?: MeterChoice;
  log?: string;
  capture?: string;
  out?: string;
  apply?: boolean;
  json?: boolean;
}

/** The power of a calibration, and its log in the same time. */
interface Readings {
  log: CalibrationLog;
  curve: EnergyCurve;
  stepSeconds: number;
  meter: MeterChoice;
  finished: boolean;
}

const DEFAULT_PROFILE = 'drive.json';
const MOST_CYCLES = 20;
const IDLE_SECONDS = { least: 5, most: 3600 };

function parseCycles(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MOST_CYCLES) return Number(text);
  throw new InvalidArgumentError(`It takes 1 to ${MOST_CYCLES}: each cycle wears the drive.`);
}

function parseIdle(text: string): number {
  const seconds = parseSeconds(text);
  if (seconds >= IDLE_SECONDS.least && seconds <= IDLE_SECONDS.most) return seconds;
  throw new InvalidArgumentError(`It takes ${IDLE_SECONDS.least} to ${IDLE_SECONDS.most} s.`);
}

/** Running the cycles and reading their capture are two steps, each with flags of its own. */
function refuseUnused({ capture, meter, apply }: Options, command: Command): void {
  const refuse = (names: string[], reason: string): void => {
    const given = command.options.find((option) => {
      const name = option.attributeName();
      return names.includes(name) && command.getOptionValueSource(name) === 'cli';
    });
    if (given) throw new UserError(`${given.long} ${reason}`);
  };
  if (capture === undefined) {
    const flags = ['volts', 'rate', 'maxGap', 'time', 'power', 'current', 'voltage'];
    if (meter === 'external') flags.push('shunt');
    refuse(flags, 'says how to read a capture: give it later, with --capture');
    return;
  }
  const flags = ['cycles', 'idle', 'powerUp'];
  if (meter !== 'external') flags.push('meter');
  refuse(flags, 'is for running the cycles, and --capture reads those of an earlier run');
  if (!apply) refuse(['port'], 'is not used with --capture, unless --apply sets the board');
}

function checkOptions(options: Options): void {
  const { capture, log, meter, out, report, csv } = options;
  const cyclesOnly = meter === 'external' && !capture;
  if ((cyclesOnly || capture) && !log)
    throw new UserError("a capture is lined up with the run's log: name it with --log");
  if (cyclesOnly && (out || report || csv || options.apply || options.json))
    throw new UserError(
      'there are no figures until the capture is read: ask for them with --capture',
    );
  if (!cyclesOnly && !out && existsSync(DEFAULT_PROFILE))
    throw new UserError(`${DEFAULT_PROFILE} exists: name it, or another file, with --out`);
  const outputs = cyclesOnly ? {} : { out: out ?? DEFAULT_PROFILE, report, csv };
  if (capture) checkFiles(outputs, [capture, log]);
  else checkFiles({ ...outputs, log });
}

async function fromBoard(options: Options): Promise<Readings> {
  const { cycles, idle: idleSeconds, powerUp, meter, shunt: shuntOhms } = options;
  if (shuntOhms) parseSetting('shunt', `${shuntOhms}`);
  const cycled = await withLink(options, (link) =>
    interruptible((signal) =>
      runCycles(link, { cycles, idleSeconds, powerUp, meter, shuntOhms, signal }),
    ),
  );
  if (!cycled.finished) process.exitCode ||= 1;
  if (options.log) await writeLog(options.log, cycled.log);
  return { ...cycled, stepSeconds: ON_BOARD_STEP_SECONDS };
}

async function fromCapture(path: string, options: Options): Promise<Readings> {
  const logged = await readLog(options.log as string, 'calibration');
  const capture = await readCurve(path, options);
  const { log, description } = lineUp(capture, logged);
  [...capture.notices, description].forEach(notice);
  return { ...capture, log, meter: 'external', finished: true };
}

async function run(options: Options, command: Command): Promise<void> {
  refuseUnused(options, command);
  checkOptions(options);
  const readings = await (options.capture
    ? fromCapture(options.capture, options)
    : fromBoard(options));
  const { log, curve, stepSeconds, meter, finished } = readings;
  if (meter === 'external' && !options.capture) {
    console.error(
      `Save the capture, and run: spindown calibrate --log ${options.log} --capture FILE`,
    );
    return;
  }
  const calibration = calibrate(curve, stepSeconds, log);
  const { cycles, figures, profile, notices } = calibration;
  if (!finished) notices.push(`cut short${options.apply ? ', so nothing was set' : ''}`);
  notices.forEach(notice);
  const path = options.out ?? DEFAULT_PROFILE;
  writeFileSync(path, formatProfile(profile as DriveProfile));
  saveOutputs(options, reportOfCalibration(calibration, readings));

  if (options.json) {
    const breakEvenSeconds = figures.breakEvenSeconds.value;
    printJson({ basis: log.basis, meter, cycles, breakEvenSeconds, figures, profile });
  } else {
    console.log(`${printable(log.drive)}: ${count(cycles, 'cycle')}`);
    console.log(`${provenance(log.basis, meter)}. The spread is a standard deviation.\n`);
    console.log(`${figureTable(figures)}\n`);
  }
  console.error(`The profile is in ${printable(path)}.`);
  if (!options.apply || !finished) return;
  const applied = await withLink(options, (link) => apply(link, profile));
  for (const [name, seconds] of Object.entries(applied))
    console.error(`Set ${name} to ${seconds} s.`);
}

export default function calibrateCommand(command: Command): void {
  addPortOption(command)
    .description("measure the drive's modes and its break-even time, and write its profile")
    .option('--out <file>', `where to write the profile (default: ${DEFAULT_PROFILE})`)
    .option('--apply', "save the break-even times in the board's settings")
    .option('--cycles <count>', 'how often to stop and start the disk', parseCycles, 4)
    .option('--idle <time>', 'how long to watch it idle in each cycle', parseIdle, 60)
    .option('--no-power-up', "never cut the drive's supply, and leave that cost unmeasured")
    .addOption(meterOption())
    .option('--log <file>', "write the run's log; with --capture, read it")
    .option('--capture <file>', "work from an external meter's capture of an earlier run")
    .option('--json', 'print JSON');
  addCaptureOptions(addReportOptions(command)).action(run);
}
