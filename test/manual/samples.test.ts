// Runs every code sample of the README and the manual, a page at a time and in the page's order.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../helpers/cli.js';
import { ESPRUINO_PICO, onEachBoard, RASPBERRY_PI_PICO } from '../helpers/emulator.js';
import { Reader } from './reader.js';
import { PAGES, type Sample, samplesIn } from './samples.js';

const folder = scratchFolder();

async function shell(reader: Reader, text: string) {
  for (const line of text.replace(/\\\n\s*/g, '').split('\n')) await reader.shell(line);
}

async function useFile(reader: Reader, name: string, text: string, command: string) {
  reader.save(name, text);
  await reader.shell(`spindown ${command} ${name}`);
}

async function typeOnEmulator(reader: Reader, text: string, files: string) {
  await reader.shell(`spindown sim ${files}`);
  if (!files.split(' ').some((file) => reader.lacking.has(file))) await reader.type(text);
}

/** By the words after the fence. docs/contributing.md lists them. */
const RULES: Record<string, (reader: Reader, text: string) => unknown> = {
  sh: shell,
  console: (reader, text) => shell(reader, text.replace(/^(?!\$ ).*|^\$ /gm, '')),
  js: (reader, text) => reader.type(text),
  [`js ${ESPRUINO_PICO.name}`]: (reader, text) =>
    typeOnEmulator(reader, text, '--image espruino_2v29_pico_1r3.bin'),
  [`js ${RASPBERRY_PI_PICO.name}`]: (reader, text) =>
    typeOnEmulator(reader, text, '--image espruino.uf2 --bootrom bootrom.bin'),
  ts: (reader, text) => useFile(reader, 'program.ts', text, 'run'),
  'csv trace': (reader, text) => useFile(reader, 'trace.csv', text, 'replay'),
  'json profile': (reader, text) => useFile(reader, 'profile.json', text, 'replay TRACE --drive'),
  // It is output or a stored format, with nothing to run.
  text: (_reader, text) => expect(text).not.toMatch(/^\$ /m),
  mermaid: (_reader, text) => expect(text).toMatch(/^stateDiagram/),
  // These become tests of their own, below.
  'ts test': () => {},
};

function ruleFor({ marks, line }: Sample) {
  const [language, path = ''] = marks;
  if (path.endsWith('.ts') && language === 'ts')
    return (reader: Reader, text: string) => reader.save(path, text);
  if (path && language === 'diff') return (reader: Reader, text: string) => reader.edit(path, text);
  const rule = RULES[marks.join(' ')];
  if (!rule) throw new Error(`line ${line}: no rule runs a sample marked "${marks.join(' ')}"`);
  return rule;
}

it('finds samples wherever they stand, and refuses one that no rule covers', () => {
  const samples = samplesIn(
    '1. Step\n\n   ```sh\n   a\n   ```\n\n~~~python\nb\n~~~\n```\nc\n```\n',
  );
  expect(samples.map(({ text }) => text)).toEqual(['a\n', 'b\n', 'c\n']);
  expect(() => ruleFor(samples[1])).toThrow('line 7: no rule');
  expect(() => ruleFor(samples[2])).toThrow('line 10: no rule');
});

for (const { page, samples } of PAGES) {
  const tags = page.includes('tutorial-') ? [] : ['long'];
  it(`runs the samples of ${page}`, { timeout: 600_000, tags }, async (test) => {
    const reader = new Reader(join(folder, page));
    const rules = samples.map(ruleFor);
    for (const [i, { text }] of samples.entries()) await rules[i](reader, text);
    if (reader.lacking.size) test.skip(`the rest ran, but not what needs ${[...reader.lacking]}`);
  });
}

it.skipIf(ESPRUINO_PICO.skip)(
  "runs the logger's walk-through on the emulated Espruino Pico",
  { timeout: 1_800_000 },
  async () => {
    const [{ samples }] = PAGES.filter(({ page }) => page.endsWith('tutorial-logger.md'));
    const home = join(folder, 'emulated');
    const reader = new Reader(home, [[/--speed \d+/, '--image espruino_2v29_pico_1r3.bin']]);
    for (const sample of samples) await ruleFor(sample)(reader, sample.text);
    expect(readFileSync(join(home, 'log.csv'), 'utf8')).toMatch(/^(2000-[\d:.T-]+Z,[\d.]+\n)+$/);
  },
);

for (const { marks, text } of PAGES.flatMap(({ samples }) => samples)) {
  if (marks.join(' ') === 'ts test')
    new Function('onEachBoard', 'it', 'expect', text)(onEachBoard, it, expect);
}
