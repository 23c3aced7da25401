// Units as column headings spell them: "Current(uA)", "volt [V]", "time_ms", "P / mW", "Amp DC".

export type Quantity = 'time' | 'power' | 'current' | 'voltage';

export interface Unit {
  quantity: Quantity;
  /** Multiplies a value into seconds, watts, amperes or volts. */
  scale: number;
}

const MAX_HEADING_CHARACTERS = 200;

const PREFIXES: Record<string, number> = {
  '': 1,
  k: 1e3,
  kilo: 1e3,
  m: 1e-3,
  milli: 1e-3,
  u: 1e-6,
  μ: 1e-6,
  micro: 1e-6,
  n: 1e-9,
  nano: 1e-9,
  p: 1e-12,
  pico: 1e-12,
};

const prefixed = (names: string): RegExp =>
  new RegExp(`^(${Object.keys(PREFIXES).join('|')})(?:${names})(?:dc)?$`);

const UNITS: [RegExp, Quantity, number][] = [
  [prefixed('s|secs?|seconds?'), 'time', 1],
  [/^(min|mins|minutes?)$/, 'time', 60],
  [/^(h|hrs?|hours?)$/, 'time', 3600],
  [/^days?$/, 'time', 86_400],
  [/^millis(\(\))?$/, 'time', 1e-3],
  [/^micros(\(\))?$/, 'time', 1e-6],
  [prefixed('w|watts?'), 'power', 1],
  [prefixed('a|amps?|amperes?'), 'current', 1],
  [prefixed('v|volts?'), 'voltage', 1],
];

/** Letter case is ignored: on a bench, "MW" is a milliwatt in capitals. */
export function parseUnit(text: string): Unit | undefined {
  const lower = text.normalize('NFKC').replace(/\s/g, '').toLowerCase();
  for (const [pattern, quantity, scale] of UNITS) {
    const match = pattern.exec(lower);
    if (match) return { quantity, scale: scale * (PREFIXES[match[1]] ?? 1) };
  }
  return undefined;
}

export interface Heading {
  /** In lower case, without the unit unless that is all there is. */
  words: string[];
  unit?: Unit;
  /** What stood in brackets and is no unit of ours, such as "mAh". */
  foreignUnit?: string;
}

export function parseHeading(cell: string): Heading {
  const text = cell.slice(0, MAX_HEADING_CHARACTERS).normalize('NFKC');
  const bracketed = /^(.*)[([{<]([^()[\]{}<>]+)[)\]}>]([^([]*)$/.exec(text);
  if (bracketed) {
    const unit = parseUnit(bracketed[2]);
    const words = wordsOf(`${bracketed[1]} ${bracketed[3]}`);
    return unit ? { words, unit } : { words, foreignUnit: bracketed[2] };
  }
  const words = wordsOf(text);
  const whole = parseUnit(text);
  if (whole) return { words, unit: whole };
  // Not the last of `words`: splitting at capitals would take "mA" apart. "Channel A" is a name.
  const suffix = /^(.+?)[\s_/:,-]+(?:in[\s_])?([\p{L}]+(?:\sdc)?)$/iu.exec(text);
  const unit = suffix ? parseUnit(suffix[2]) : undefined;
  if (suffix && unit && !/^ch(an(nel)?)?$/i.test(suffix[1]))
    return { words: wordsOf(suffix[1]), unit };
  const camel =
    /^(.*?[a-z]{2})([mMuUnN][AVW]|[MUN][as]|Millis|Micros|Seconds|Watts|Amps|Volts)$/.exec(text);
  return camel ? { words: wordsOf(camel[1]), unit: parseUnit(camel[2]) } : { words };
}

function wordsOf(text: string): string[] {
  const spaced = text.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  return spaced.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
}
