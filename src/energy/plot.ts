import type { EnergyCurve, Span } from './curve.js';
import { PowerCollector } from './report/power.js';
import type { Basis, Curve } from './report/report.js';

/** A stretch of the curve for a report, with its times from 0. */
export function plot(curve: EnergyCurve, span: Span, basis: Basis): Curve {
  const power = new PowerCollector(20_000);
  let hole = 0;
  for (const { from, to, watts } of curve.stretches(span)) {
    while (curve.holes[hole]?.to <= from) hole++;
    if (!(curve.holes[hole]?.from < to)) power.addSegment(from, to, watts);
  }
  return power.curve(basis, -span.from);
}
