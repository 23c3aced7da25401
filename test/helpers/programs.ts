// Programs that make demands on a board's memory.

const range = (length: number) => Array.from({ length }, (_, i) => i);

/** Each has constants of its own, as the conversions of a station with many kinds of sensor do. */
const conversion = (i: number) => `function convert${i}(raw: number, ambient: number): number {
  if (raw < ${i + 3} || raw > ${4000 - i}) return NaN;
  const volts = (raw * 3.3) / 4095 - ${(0.011 * i).toFixed(3)};
  const linear = ${(1.5 + i / 7).toFixed(4)} * volts + ${(i / 13).toFixed(4)} * volts * volts;
  const drift = 1 + ${((i + 1) / 9000).toFixed(6)} * (ambient - 25);
  const trimmed = linear * drift + CURVE[(raw + ${i}) % CURVE.length] / 1000;
  return Math.round(Math.min(${200 + i}, Math.max(-40, trimmed)) * 100) / 100;
}`;

const CHANNELS = 112;

/** Over 24 KB when compiled. It appends a line to station.csv every ten seconds. */
export const STATION = `import disk from 'spindown';

const CURVE = [${range(200).map((i) => Math.round(900 * Math.sin(i / 9)))}];
const NAMES = [${range(28).map((i) => `'mast ${i >> 2}, level ${i & 3}'`)}];
${range(CHANNELS).map(conversion).join('\n')}
const CONVERSIONS = [${range(CHANNELS).map((i) => `convert${i}`)}];

const files = disk.use('files');
let turn = 0;

async function log(): Promise<void> {
  const channel = turn++ % CONVERSIONS.length;
  const value = CONVERSIONS[channel](2000 + channel, 21);
  try {
    await files.appendFile('station.csv', \`\${turn};\${NAMES[channel % NAMES.length]};\${value}\\n\`);
    await disk.commit();
    print('logged');
  } catch (error) {
    print(\`not logged: \${(error as Error).message}\`);
  }
}

log();
setInterval(log, 10_000);
`;

/** The least that a logger is. It changes no setting. */
export const GAUGE = `import disk from 'spindown';

const files = disk.use('files');
await files.mkdir('/gauge').catch(() => {});
setInterval(async () => {
  await files.appendFile('/gauge/water level.csv', \`\${Math.round(getTime())},1.5\\n\`);
  await disk.commit();
}, 5000);
`;

/** They take all of memory: the first at once, in its third line, and the second bit by bit. */
export const GLUTTON = `const kept: Uint8Array[] = [];
setInterval(() => print(kept.length), 60_000);
for (;;) kept.push(new Uint8Array(4096));
`;

export const HOARDER = `import disk from 'spindown';

const kept: Uint8Array[] = [];
setInterval(() => {
  kept.push(new Uint8Array(2048));
  disk.write(kept.length, kept[0]).then(disk.sync).catch(() => {});
}, 200);
`;
