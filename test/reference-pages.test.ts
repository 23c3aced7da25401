// Holds the manual's lists of modules and of commands to the build.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { HOST_MODULES, storageFiles } from '../src/toolchain/bundles.js';

const BOARD = 'espruino-pico';

const page = (name: string) => readFileSync(new URL(`../docs/${name}`, import.meta.url), 'utf8');

/** The cells of each row that begins with code, under that heading or else in the whole text. */
function rowsIn(text: string, heading = '') {
  return text
    .split(/^## /m)
    .filter((section) => section.startsWith(heading))
    .flatMap((section) => section.match(/^\| \[?`.*/gm) ?? [])
    .map((row) => row.split('|').slice(1, -1));
}

const namesIn = (cell: string) => [...cell.matchAll(/`(.+?)`/g)].map(([, name]) => name);

describe('the page on modules', () => {
  const listed = (heading: string) =>
    Object.fromEntries(
      rowsIn(page('modules.md'), heading).map((cells) => [
        `spindown.${namesIn(cells[0])}`,
        Number(cells.at(-1)),
      ]),
    );
  const halfKibs = (files: [string, string][]) =>
    Object.fromEntries(files.map(([name, text]) => [name, Math.ceil(text.length / 512) / 2]));
  const modules = [...storageFiles(BOARD)].filter(([name]) => name !== 'spindown');
  const isHosts = ([name]: [string, string]) =>
    HOST_MODULES.some((module) => name === `spindown.${module}`);

  it('has those for programs, with their sizes', () => {
    expect(listed('For programs')).toEqual(halfKibs(modules.filter((file) => !isHosts(file))));
  });

  it('has those for the host, with their sizes', () => {
    expect(listed('For the host')).toEqual(halfKibs(modules.filter(isHosts)));
  });
});

it('the page on commands has every command', () => {
  const commands = readdirSync(new URL('../src/commands', import.meta.url)).flatMap(
    (file) => file.match(/^(.+)\.ts$/)?.[1] ?? [],
  );
  const listed = rowsIn(page('commands.md')).flatMap(([cell]) => namesIn(cell));
  expect(listed.sort()).toEqual(commands.sort());
});
