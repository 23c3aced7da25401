// What the calls promise beyond the content of files: names, order, open files, and failures.
import { expect, it } from 'vitest';
import { REFERENCE } from '../../../src/formats/drive.js';
import { rig } from '../../helpers/rig.js';
import { filesRig, NO_FAT_TOOLS, utf8 } from '../../helpers/volume.js';

function formatted(settings = {}) {
  const board = filesRig(20_000, settings);
  board.wait(board.files.format());
  return board;
}

it("runs in the Espruino Pico's build", () => {
  const { spindown, wait } = rig(
    {},
    { board: 'espruino-pico', profile: { ...REFERENCE, sectors: 5000 } },
  );
  const files = spindown.use('files');
  files.format();
  files.writeFile('a long name', 'content');
  expect(wait(files.readFile('A LONG NAME'))).toBe('content');
});

it('keeps names in any script, and finds them in any case', () => {
  const { files, wait } = formatted();
  const names = ['😀 smile.txt', 'ǎŷÿžșạ', 'άέόώς', 'ёґәж', '文件', 'x'.repeat(255)];
  for (const name of names) wait(files.writeFile(utf8(name), utf8(name)));
  wait(files.unmount());
  expect(wait(files.readdir('/')).sort()).toEqual(names.map(utf8).sort());
  for (const name of names) expect(wait(files.readFile(utf8(name.toUpperCase())))).toBe(utf8(name));
});

it('gives each long name a short one of its own', () => {
  const { files, wait } = formatted();
  for (let i = 1; i <= 12; i++) wait(files.writeFile(`long name ${i}.c~5`, `${i}`));
  expect(['LONGNA~2.C~5', 'longn~12.c~5'].map((name) => wait(files.readFile(name)))).toEqual([
    '2',
    '12',
  ]);
});

it.each([
  'a*',
  'a|b',
  'a\\b',
  'a:b',
  'a\nb',
  'a.',
  'a ',
  '\xFF',
  '\xC1\x81',
  '\xE6\x97',
  'x'.repeat(256),
  5,
])('refuses the name %j', (name) => {
  const { files, wait, codeOf } = formatted();
  expect([codeOf(files.writeFile(name as string, 'x')), wait(files.readdir())]).toEqual([
    'EINVAL',
    [],
  ]);
});

it("refuses bad calls with Node's codes, and changes nothing", () => {
  const { files, wait, codeOf } = formatted();
  wait(files.writeFile('file', 'kept'));
  const [reader, appender] = [wait(files.open('file')), wait(files.open('file', 'a'))];
  const calls = {
    ENOENT: [
      () => files.writeFile('no/such', ''),
      () => files.stat('none'),
      () => files.open('none', 'r+'),
    ],
    ENOTDIR: [() => files.readdir('file'), () => files.mkdir('file/folder')],
    EISDIR: [() => files.readFile('/'), () => files.rename('file', '/')],
    EEXIST: [() => files.mkdir('/'), () => files.mkdir('FILE')],
    EBADF: [() => reader.write('x'), () => appender.read(1)],
    EINVAL: [
      () => files.writeFile('file', 5 as never),
      () => files.appendFile('file', undefined),
      () => files.open('file', 'x' as never),
      () => files.unlink('/'),
      () => reader.seek(-1),
      () => reader.read(undefined),
    ],
  };
  for (const [code, each] of Object.entries(calls))
    for (const call of each) expect(codeOf(call()), `${call}`).toBe(code);
  expect([wait(files.readdir()), wait(reader.read(99)), wait(reader.read(99))]).toEqual([
    ['file'],
    'kept',
    undefined,
  ]);
});

it('takes calls in order, and sync() covers those that have not resolved', () => {
  const { files, wait, spindown, board } = formatted();
  files.mkdir('logs');
  for (let i = 0; i < 40; i++) files.appendFile('logs/a', `${i},`);
  files.rename('logs/a', 'b');
  wait(spindown.sync());
  expect(board.drive.medium.unflushed).toBe(0);
  const rebooted = board.boot().spindown.use('files');
  expect(wait(rebooted.readFile('b'))).toBe(`${[...Array(40).keys()]},`);
});

it.each(['sync', 'commit', 'standby'])(
  'has a %s wait for a file, though it was taken before the module was in use',
  (name) => {
    const { board, wait } = formatted();
    wait(board.spindown.sync());
    const { spindown } = board.boot();
    const barrier = spindown[name];
    spindown.use('files').writeFile('a', 'hello');
    wait(barrier());
    expect(wait(board.boot().spindown.use('files').readFile('a'))).toBe('hello');
  },
);

it('has a read take effect before a write that is called after it', () => {
  const { files, wait, spindown } = formatted();
  wait(files.writeFile('a', 'o'.repeat(2048)));
  wait(spindown.sync());
  const file = wait(files.open('a', 'r+'));
  const [first, second] = [new Uint8Array(512), new Uint8Array(512)];
  file.read(first);
  file.seek(0);
  file.write('n'.repeat(1024));
  file.seek(512);
  wait(file.read(second));
  expect([first[0], second[0]].map((code) => String.fromCharCode(code))).toEqual(['o', 'n']);
});

it('lets open files see each other, follow a rename, and end with their file', () => {
  const { files, wait, codeOf } = formatted();
  const [one, other] = [wait(files.open('a', 'a')), wait(files.open('a', 'a'))];
  const reader = wait(files.open('a'));
  for (const digit of '123') for (const file of [one, other]) wait(file.write(digit));
  wait(files.appendFile('a', '4'));
  wait(files.rename('a', 'another name'));
  wait(files.appendFile('a', 'new'));
  wait(one.write('5'));
  expect(wait(reader.read(99))).toBe('11223345');
  wait(files.writeFile('another name', 'x'));
  wait(one.write('y'));
  expect([wait(files.readFile('another name')), wait(files.readFile('a'))]).toEqual(['xy', 'new']);
  wait(files.unlink('another name'));
  wait(files.writeFile('another name', 'z'));
  expect([codeOf(one.write('!')), codeOf(reader.read(1))]).toEqual(['EBADF', 'EBADF']);
});

it('appends to the file that a path names now, after its folder has been renamed', () => {
  const { files, wait } = formatted();
  for (const day of ['monday', 'tuesday']) {
    wait(files.mkdir('today'));
    wait(files.appendFile('today/log', day));
    wait(files.rename('today', day));
  }
  for (const day of ['monday', 'tuesday']) expect(wait(files.readFile(`${day}/log`))).toBe(day);
});

it('renames within a sector in one write', () => {
  const { files, wait, spindown, takeEffective } = formatted();
  for (let i = 0; i < 12; i++) wait(files.writeFile(`log${i}.csv`, 'x'));
  wait(files.unlink('log0.csv'));
  wait(spindown.sync());
  takeEffective();
  wait(files.rename('log9.csv', 'old.csv'));
  expect(takeEffective().filter((command) => command.startsWith('WRITE'))).toHaveLength(1);
});

it('stamps a file with the time of its latest write', () => {
  const { files, wait, board } = formatted();
  board.evaluate('setTime(0)');
  wait(files.appendFile('a', '1'));
  expect(wait(files.stat('a')).mtime.getFullYear()).toBe(1980);
  board.evaluate('setTime(2e9)');
  wait(files.appendFile('a', '2'));
  expect(wait(files.stat('a')).mtime.getTime()).toBe(2e12);
});

it('sees what was written to the disk while it was unmounted', () => {
  const { files, wait, write, codeOf } = formatted();
  const file = wait(files.open('a', 'w'));
  expect(files.mounted()).toBe(true);
  wait(files.unmount());
  expect(files.mounted()).toBe(false);
  write(0, new Uint8Array(512));
  expect([codeOf(files.stat('a')), codeOf(file.write('x'))]).toEqual(['ENODEV', 'EBADF']);
});

it('hands on a bad sector as the error of the call that needs it', () => {
  const { files, wait, spindown, drive, commands } = formatted();
  wait(files.writeFile('a', 'a'.repeat(1024)));
  wait(spindown.sync());
  const { lba } = commands.findLast(({ name, sectors }) => name === 'WRITE' && sectors === 2);
  const file = wait(files.open('a'));
  drive.medium.unreadable.add(lba);
  for (const length of [512, 5])
    expect(() => wait(file.read(new Uint8Array(length)))).toThrow(`${lba}`);
  drive.medium.unreadable.clear();
  expect(wait(file.read(2000))).toBe('a'.repeat(1024));
});

it('refuses a file that is too large for memory', () => {
  const { files, wait, codeOf, board } = formatted();
  wait(files.writeFile('a', new Uint8Array(50_000)));
  board.freeVariables = 1000;
  expect(codeOf(files.readFile('a'))).toBe('ENOMEM');
});

it('goes on after Espruino has abandoned any step of a call', () => {
  for (let allocations = 0, times = 1; times; allocations += 3) {
    const { files, wait, loop, board } = formatted();
    wait(files.writeFile('other', 'kept'));
    let outcome = 'pending';
    files.appendFile('log', 'x'.repeat(700)).then(
      () => (outcome = 'done'),
      () => (outcome = 'failed'),
    );
    loop.uncaught = () => {};
    loop.shortage.schedule(allocations, 0);
    for (
      let turn = 0;
      turn < 2000 && outcome === 'pending' && loop.step(loop.seconds + 60);
      turn++
    );
    times = loop.shortage.times;
    loop.shortage.clear();
    board.run(10);
    wait(files.appendFile('log', 'end'));
    const expected = outcome === 'done' ? /^x{700}end$/ : /^(x{700})?end$/;
    expect(wait(files.readFile('log')), `after ${allocations}`).toMatch(expected);
    expect(wait(files.readFile('other'))).toBe('kept');
  }
});

it.each([64, 1, 0])(
  'appends lines to two logs over what a removed file left, with a cache of %i',
  (cache_sectors) => {
    const { files, wait, image } = formatted({ cache_sectors });
    const logs = { a: '', b: '' };
    for (const name of Object.keys(logs)) wait(files.appendFile(name, ''));
    wait(files.writeFile('removed', 'r'.repeat(1500)));
    wait(files.unlink('removed'));
    for (let i = 0; i < 90; i++) {
      const name = i % 3 ? 'a' : 'b';
      const line = `${i};`.padEnd([32, 480, 512, 30, 1][i % 5], name);
      wait(files.appendFile(name, i % 2 ? line : Uint8Array.from(Buffer.from(line))));
      logs[name] += line;
    }
    expect([wait(files.readFile('a')), wait(files.readFile('b'))]).toEqual([logs.a, logs.b]);
    if (!NO_FAT_TOOLS) expect(image().complaints()).toEqual([]);
  },
);

it('has a line that takes a new cluster in the cache when the call returns', () => {
  const { files, wait, spindown } = formatted();
  wait(files.appendFile('log', 'x'.repeat(500)));
  wait(files.unmount());
  wait(files.appendFile('log', 'x'));
  wait(spindown.sync());
  files.appendFile('log', 'x'.repeat(30));
  // Two of the file, one of each FAT, and the folder's.
  expect(spindown.status().dirty_sectors).toBe(5);
});

it('keeps the chain whole if Espruino abandons a line that takes a new cluster', () => {
  for (let allocations = 0, times = 1; times; allocations++) {
    const { files, wait, loop, board } = formatted();
    wait(files.appendFile('log', 'x'.repeat(500)));
    loop.uncaught = () => {};
    loop.setTimer(
      () => {
        loop.shortage.schedule(allocations, 0);
        files.appendFile('log', 'y'.repeat(30));
        loop.shortage.clear();
      },
      0,
      false,
    );
    board.run(1);
    times = loop.shortage.times;
    wait(files.appendFile('log', 'z'.repeat(30)));
    wait(files.unmount());
    expect(wait(files.readFile('log')), `after ${allocations}`).toMatch(/^x{500}(y{30})?z{30}$/);
  }
});
