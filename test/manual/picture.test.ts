// The README's picture, and the text that stands in for it, show what the firmware does today.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';

it('the picture is current', { timeout: 60_000 }, () => {
  const drawn = execFileSync(process.execPath, ['dist/benchmarks/picture.js'], {
    encoding: 'utf8',
  });
  expect(readFileSync('docs/savings.svg', 'utf8')).toBe(drawn);
  const lives = (text: string) => text.match(/[\d.]+ (hours|days)/g);
  const alternative = /^!\[(.*)\]\(docs\/savings.svg\)/m.exec(readFileSync('README.md', 'utf8'));
  expect(lives(drawn)).toEqual(expect.arrayContaining(lives(alternative[1])));
});
