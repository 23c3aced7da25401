// The firmware of a built checkout, as a program on the board and an adapter on its pins meet it.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Service } from '../../firmware/modules/service-calls.js';
import type { FileError } from '../../firmware/spindown.js';
import { ABRT } from '../../src/virtual/drive/task-file.js';
import type { VirtualBoard } from '../../src/virtual/model/board.js';
import { compiled, fieldsOf } from './facts.js';

/** A row of the release's table of settings. */
export interface Setting {
  name: string;
  unit: string;
  range?: [least: number, most: number, whole?: boolean];
  words: string[];
}

/** A member that the minifier has named is no part of the surface. */
const SHORTENED_NAME = /\)\.[\w$]{1,2}(:| exists)/;

const bundles = (root: string, board = '') => join(root, 'dist/bundles', board);

export const modulesOf = (root: string) =>
  readdirSync(bundles(root, 'generic')).flatMap((file) => file.match(/^spindown\.(.+)/)?.[1] ?? []);

/** Each checkout's firmware runs on that checkout's model of a board. */
async function boot(root: string, framKib = 0): Promise<VirtualBoard> {
  const model = await compiled(root, 'src/virtual/model/board.js', 'src/board/virtual-board.js');
  const board = new model.VirtualBoard();
  if (framKib) (await compiled(root, 'src/virtual/i2c/fram.js')).attachFram(board, framKib);
  board.boot().wait(board.spindown.sync());
  return board;
}

/** What `call` returns, or what it throws. */
function outcome(call: () => unknown): { value?: unknown; error?: unknown } {
  try {
    return { value: call() };
  } catch (error) {
    return { error };
  }
}

export async function calls(root: string) {
  const board = await boot(root);
  const { spindown, drive } = board;
  const facts = fieldsOf(spindown, 'spindown');
  if (board.evaluate('require("spindown")') === spindown) facts.push('require("spindown")');
  for (const event of ['started', 'stopping', 'error'])
    spindown.on(event as 'error', (detail) =>
      facts.push(`event ${event}${detail instanceof Error ? ' gives an Error' : ''}`),
    );

  for (const lba of [0, 1]) {
    facts.push(`read gives ${board.wait(spindown.read(lba, 2)).length} bytes for 2 sectors`);
    facts.push(`standby gives ${board.wait(spindown.standby())}`);
    board.run(3600);
  }
  const buffer = new Uint8Array(512);
  if (board.wait(spindown.read(0, buffer)) === buffer) facts.push('read gives the array it took');
  drive.medium.unreadable.add(9);
  const { error } = outcome(() => board.wait(spindown.read(9, 1)));
  const { message, command, sector, reason } = error as Record<string, unknown>;
  facts.push(...fieldsOf({ message, command, sector, reason }, 'a disk error'));

  drive.interfere = ({ name }) => (name === 'WRITE' ? [{ error: ABRT }] : undefined);
  board.wait(spindown.write(0, buffer));
  board.run(60);
  return [...facts, ...fieldsOf(spindown.status(), 'status()')];
}

export async function filesAndFram(root: string) {
  const board = await boot(root, 32);
  const { spindown } = board;
  const files = spindown.use('files');
  board.wait(files.format());
  board.wait(spindown.standby());
  board.wait(files.writeFile('/a.txt', 'text'));
  board.wait(spindown.commit());
  const file = board.wait(files.open('/a.txt'));
  const { error } = outcome(() => board.wait(files.stat('/none')));
  return [
    ...fieldsOf(spindown.use('fram'), 'use("fram")'),
    ...fieldsOf(spindown.status().fram, 'status().fram'),
    `the FRAM is ${spindown.status().fram?.state}`,
    ...fieldsOf(file, 'open()'),
    ...fieldsOf(board.wait(files.stat('/a.txt')), 'stat()'),
    `readdir gives ${board.wait(files.readdir('/'))}`,
    `read gives ${board.wait(file.read(9))}, and then ${board.wait(file.read(9))}`,
    `a missing file gives ${(error as FileError).code}`,
  ];
}

export async function settings(root: string, table: Setting[]) {
  const facts = table.map(async ({ name, unit, range, words }) => {
    const { spindown, printed } = await boot(root);
    const get = () => spindown.get(name as never);
    const facts = [`${name} is ${get()} by default`];
    spindown.help();
    const inUnit = new RegExp(`^${name} .*\\n?.*\\d ${unit}\\b`, 'm');
    if (unit && inUnit.test(printed.join('\n'))) facts.push(`${name} is in ${unit}`);
    const numbers = range ? [range[0], range[1], ...(range[2] ? [] : [range[0] + 0.5])] : [];
    for (const value of [...numbers, ...words]) {
      outcome(() => spindown.set(name as never, value as never, true));
      if (get() === value) facts.push(`${name} takes ${value}`);
    }
    return facts;
  });
  return (await Promise.all(facts)).flat();
}

export async function modules(root: string, names: string[]) {
  const board = await boot(root);
  const facts = ['espruino-pico', 'raspberry-pi-pico', 'generic'].flatMap((name) =>
    readdirSync(bundles(root, name)).map((file) => `${name} has the Storage file ${file}`),
  );
  for (const name of names) {
    const { value, error } = outcome(() => board.spindown.use(name));
    if (error) continue;
    facts.push(`use("${name}")`);
    if (typeof value === 'object') facts.push(...fieldsOf(value, `use("${name}")`));
    if (typeof value === 'function') facts.push(...fieldsOf(value(), `use("${name}")()`));
  }
  const bus = board.wait((board.spindown.use('service') as Service).borrow());
  const declared = facts.filter((fact) => !SHORTENED_NAME.test(fact));
  return [...declared, ...fieldsOf(bus, 'use("service").borrow()')];
}

export async function pins(root: string) {
  const facts: string[] = [];
  const { BOARDS } = await compiled(root, 'firmware/board/boards.js', 'firmware/boards.js');
  for (const { name, wiring } of BOARDS) {
    for (const [role, pin] of Object.entries(wiring)) facts.push(`${name} ${role}: ${pin}`);
  }
  // The firmware's latch bits are held to the circuit in test/hw.
  for (const { name, components } of (await compiled(root, 'hw/adapter.js')).ADAPTERS) {
    const latch = components.find(({ ref }) => ref === 'U4');
    for (const pin of latch.pins) if (pin.net) facts.push(`${name} latch ${pin.name}: ${pin.net}`);
  }
  return facts;
}
