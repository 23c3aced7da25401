import { EnergyCurve } from '../../energy/curve.js';
import type { CaptureOptions } from './options.js';
import { type Capture, readCapture } from './read.js';

export interface CaptureCurve extends Capture {
  curve: EnergyCurve;
  /** The mean time from one sample to the next. */
  stepSeconds: number;
}

const FINEST_SECONDS = 0.005;

/** Reads a capture, and keeps its power over time in bounded memory. */
export async function readCurve(path: string, options: CaptureOptions): Promise<CaptureCurve> {
  const curve = new EnergyCurve(FINEST_SECONDS);
  const last = { seconds: 0, watts: 0 };
  let joules = 0;
  const capture = await readCapture(path, options, (seconds, watts, afterHole) => {
    if (afterHole) curve.holes.push({ from: last.seconds, to: seconds });
    else joules += ((seconds - last.seconds) * (watts + last.watts)) / 2;
    curve.add(seconds, joules);
    last.seconds = seconds;
    last.watts = watts;
  });
  return { ...capture, curve, stepSeconds: capture.durationSeconds / (capture.samples - 1) };
}
