// How results look in a terminal.

/** Foreign text (a file name, a drive's model) with its control characters made visible. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Four significant digits and an SI prefix: `quantity(142300, 'J')` is `142.3 kJ`. */
export function quantity(value: number, unit: string): string {
  const rounded = Number(value.toPrecision(4));
  const thousands = rounded === 0 ? 0 : Math.floor(Math.log10(Math.abs(rounded)) / 3);
  const step = Math.max(-3, Math.min(2, thousands));
  const prefix = ['n', 'µ', 'm', '', 'k', 'M'][step + 3];
  return `${Number((rounded / 1000 ** step).toPrecision(4))} ${prefix}${unit}`;
}

export function duration(seconds: number): string {
  if (seconds < 120) return quantity(seconds, 's');
  if (seconds < 7200) return `${(seconds / 60).toFixed(1)} min`;
  if (seconds < 172_800) return `${(seconds / 3600).toFixed(1)} h`;
  return `${(seconds / 86_400).toFixed(1)} days`;
}

/** Aligned columns: the first `textColumns` to the left, the others to the right. */
export function table(rows: string[][], textColumns = 1): string {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, i) => {
      widths[i] = Math.max(widths[i] ?? 0, cell.length);
    });
  }
  const pad = (cell: string, i: number): string =>
    i < textColumns ? cell.padEnd(widths[i]) : cell.padStart(widths[i]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

export function printJson(value: unknown): void {
  // JSON escapes only the control characters below the space.
  const escaped = (c: string): string => `\\u00${c.charCodeAt(0).toString(16)}`;
  console.log(JSON.stringify(value, null, 2).replace(/[\x7f-\x9f]/g, escaped));
}

export function notice(text: string): void {
  console.error(`note: ${printable(text)}`);
}
