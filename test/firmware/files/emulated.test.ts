// The module on the real Espruino, whose strings, regular expressions and memory are not Node's.
import { expect, it } from 'vitest';
import { REFERENCE } from '../../../src/formats/drive.js';
import { ESPRUINO_PICO, onEachBoard } from '../../helpers/emulator.js';
import { Image, NO_FAT_TOOLS, utf8 } from '../../helpers/volume.js';

const profile = { ...REFERENCE, sectors: 4400, accessSeconds: 0 };
const NAME = 'Журнал 😀.csv';
const LINE = '2030-01-02T03:04:05,21.5,1013;';
const literal = (name: string) => `atob("${btoa(utf8(name))}")`;

onEachBoard('files', (board) => {
  it.skipIf(NO_FAT_TOOLS)(
    'serve a logger that has memory to spare, and a PC reads them',
    () => {
      const platters = new Map();
      const emulator = board.boot({ profile, platters });
      const run = (code: string) => emulator.evaluate(code);
      run(
        '(spindown.set("policy","adaptive",true),spindown.set("power_off","auto",true),f=spindown.use("files"),f.format())',
      );
      run(
        `(f.mkdir("Old logs"),f.writeFile("E",""),f.writeFile("b.bin",new Uint8Array(700).fill(65)))`,
      );
      run(`(log=()=>f.appendFile("log.csv","${LINE}"),log())`);
      const seconds = run('(t=getTime(),log().then(()=>getTime()-t))');
      expect(run('process.memory().free')).toBeGreaterThan(600);
      expect(seconds).toBeLessThan(0.025);

      run(`f.rename("LOG.csv","old LOGS/"+${literal(NAME)})`);
      expect(run(`f.readFile("Old logs/"+${literal(NAME.toUpperCase())})`)).toBe(LINE + LINE);
      expect(run('f.readdir("/Old logs").then(names=>btoa(names[0]))')).toBe(btoa(utf8(NAME)));
      expect(run('f.stat("b.bin").then(s=>[s.size,s.dir,s.mtime.getFullYear()>=1980])')).toEqual([
        700,
        false,
        true,
      ]);
      expect(run('f.open("b.bin").then(h=>(b=new Uint8Array(512),h.read(b),h.read(b)))')).toBe(188);
      for (const name of ['a|b', 'a\\nb', 'a.'])
        expect(run(`f.mkdir("${name}").catch(e=>e.code)`)).toBe('EINVAL');
      run('(f.unlink("b.bin"),spindown.sync())');

      const image = Image.of(platters, profile.sectors);
      expect(image.complaints()).toEqual([]);
      // mtools does not know surrogate pairs.
      expect([...image.tree()].sort()).toEqual([
        ['/E', ''],
        ['/Old logs', null],
        [expect.stringMatching(/^\/Old logs\/Журнал .+\.csv$/), LINE + LINE],
      ]);
      expect(emulator.printed).not.toMatch(/Uncaught|MEMORY/);
    },
    120_000,
  );
});

it.skipIf(NO_FAT_TOOLS || ESPRUINO_PICO.skip)(
  'the emulated Espruino Pico serves FAT32 far out on a disk, and finds a loop',
  () => {
    const first = 300_000_000;
    const made = new Image(70_000, '-F 32 -s 1 -R 32');
    made.put('/LOOP', 'x'.repeat(1500));
    made.put('/CAFÉ.TXT', 'é'.repeat(500));
    const platters = new Map();
    const emulator = ESPRUINO_PICO.boot({
      profile: { ...profile, sectors: first + made.sectors },
      platters,
    });
    made.onto(emulator.drive.medium, first);
    const mbr = Buffer.alloc(512);
    for (const [i, field] of [12, first, made.sectors].entries())
      mbr.writeUInt32LE(field, 450 + 4 * i);
    platters.set(0, mbr.fill('55aa', 510, 512, 'hex'));
    const lastLink = platters.get(first + 32).subarray(4 * 5, 4 * 6);
    lastLink.writeUInt32LE(3);

    expect(emulator.evaluate('(f=spindown.use("files")).readFile("loop").catch(e=>e.code)')).toBe(
      'EIO',
    );
    lastLink.writeUInt32LE(0xfffffff);
    emulator.evaluate(
      `(f.unmount(),f.appendFile(${literal('café.txt')},"!".repeat(2000)),spindown.sync())`,
    );
    const image = Image.of(platters, made.sectors, first);
    expect([image.complaints(), image.tree().get('/CAFÉ.TXT')]).toEqual([
      [],
      'é'.repeat(500) + '!'.repeat(2000),
    ]);
  },
  120_000,
);

it.skipIf(NO_FAT_TOOLS || ESPRUINO_PICO.skip)(
  'the emulated Espruino Pico appends across a sector in 25 ms, and across a cluster in 40',
  () => {
    const made = new Image(9000, '-F 16 -s 2');
    made.put('/LOG', 'x'.repeat(470));
    const platters = new Map();
    const emulator = ESPRUINO_PICO.boot({ profile: { ...profile, sectors: 9000 }, platters });
    made.onto(emulator.drive.medium);
    emulator.evaluate('void(f=spindown.use("files"))');
    const append = (data: string) =>
      emulator.evaluate(`(d=${data},t=getTime(),f.appendFile("LOG",d).then(()=>getTime()-t))`);
    append(`"${LINE}"`);
    // Until the look-ahead is done.
    emulator.run(0.5);
    expect(append(`"${LINE}"`)).toBeLessThan(0.025);
    append('new Uint8Array(490).fill(65).subarray(10)');
    expect(append(`"${LINE}"`)).toBeLessThan(0.04);
    emulator.evaluate('spindown.sync()');
    const image = Image.of(platters, made.sectors);
    expect([image.complaints(), image.tree().get('/LOG')]).toEqual([
      [],
      'x'.repeat(470) + LINE + LINE + 'A'.repeat(480) + LINE,
    ]);
  },
  120_000,
);
