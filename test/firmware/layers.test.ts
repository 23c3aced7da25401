// The folders of firmware/ are its layers. The linter forbids import circles; this forbids imports upwards.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';

const LAYERS = [
  'main.ts',
  'modules',
  'api',
  'cache',
  'power',
  'ata',
  'runtime',
  'kernel',
  'board',
  'settings',
  'espruino',
  'spindown.d.ts',
];

const layerOf = (file: string) => file.split(/[\\/]/)[0].replace('spindown.js', 'spindown.d.ts');
const files = readdirSync('firmware', { recursive: true, encoding: 'utf8' }).filter((file) =>
  file.endsWith('.ts'),
);

it('every file is in a layer, and every layer has a file', () => {
  expect([...new Set(files.map(layerOf))].sort()).toEqual(LAYERS.toSorted());
});

it('no file imports from a layer above its own, or from outside', () => {
  const upwards = files.flatMap((file) =>
    [...readFileSync(join('firmware', file), 'utf8').matchAll(/from '(\.[^']*)'/g)]
      .map(([, path]) => join(dirname(file), path))
      .filter((target) => LAYERS.indexOf(layerOf(target)) < LAYERS.indexOf(layerOf(file)))
      .map((target) => `${file} imports ${target}`),
  );
  expect(upwards).toEqual([]);
});
