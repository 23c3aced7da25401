// The FRAM under the real interpreter.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../src/common/random.js';
import { REFERENCE } from '../../../src/formats/drive.js';
import { SAVED_OPENING } from '../../../src/link/program.js';
import { boardNamed, flashedFiles } from '../../../src/toolchain/bundles.js';
import { compile } from '../../../src/toolchain/program/compile.js';
import { DiskImage } from '../../../src/virtual/drive/disk-image.js';
import { Emulator } from '../../../src/virtual/emulator/emulator.js';
import { attachFram } from '../../../src/virtual/i2c/fram.js';
import { attachMeter } from '../../../src/virtual/meter/i2c.js';
import { scratchFolder } from '../../helpers/cli.js';
import { ESPRUINO_PICO, onEachBoard } from '../../helpers/emulator.js';
import { FramRig } from '../../helpers/fram.js';

const noMtools = !!spawnSync('mtype', ['--version']).error;
const folder = scratchFolder();

onEachBoard('an FRAM', ({ name, images }) => {
  it('is found, keeps sectors through defragmenting, reset() and a power cut, and shares its bus', () => {
    const files = flashedFiles(boardNamed(name));
    const emulator = new Emulator({ ...images, files, initially: 'standby' });
    const fram = attachFram(emulator, 32);
    const { spindle, medium } = emulator.drive;
    attachMeter(emulator);
    emulator.boot().evaluate('spindown.commit().then(()=>spindown.set("meter","ina226",true))');
    const write = (lba: number) => `spindown.write(${lba},new Uint8Array(1024).fill(${lba}))`;
    emulator.evaluate(`${write(5)}.then(spindown.commit)`);
    emulator.send('\x10E.defrag()\n');
    emulator.run(1);
    emulator.evaluate(`${write(6)}.then(spindown.commit)`);
    expect(emulator.evaluate('spindown.status()')).toMatchObject({
      fram: { state: 'ready', sectors: 3 },
      meter: { missed_seconds: 0 },
      warnings: [],
    });

    emulator.send('\x10reset()\n');
    emulator.run(1.5);
    const read = 'require("spindown").read(5,3).then(b=>[b[0],b[512],b[1535]])';
    expect([emulator.evaluate(read), spindle.spinUpTimes]).toEqual([[5, 6, 6], []]);

    emulator.cutPower();
    fram.losePower();
    emulator.boot().evaluate('spindown.sync()');
    expect([5, 6, 7].map((lba) => medium.durable(lba)[511])).toEqual([5, 6, 6]);
  }, 600_000);
});

describe.skipIf(ESPRUINO_PICO.skip || noMtools)('the logger on the emulated Espruino Pico', () => {
  const LISTENER = 0x20;
  /** Without USB, what it prints goes to a device on the FRAM's bus. */
  const SETUP = `spindown.set("policy","adaptive",true);spindown.set("power_off","auto",true);
    var bus=new I2C();bus.setup({scl:A8,sda:A10});pinMode(A8,"input");
    global.print=function(line){bus.writeTo(${LISTENER},line+"\\n")}`;

  it('commits every line, and loses none of those to power cuts', async () => {
    const seed = Number(process.env.SPINDOWN_SEED ?? 1);
    const random = seededRandom(seed);
    const image = join(folder, 'disk.img');
    spawnSync('mkfs.fat', ['-C', '-F', '16', '-s', '1', image, '8192']);
    const platters = new DiskImage(image);
    const { code } = await compile('examples/logger.ts');
    const files = flashedFiles(boardNamed('espruino-pico'))
      .set('.boot1', SETUP)
      .set('.bootcde', `${SAVED_OPENING}${code}})()`);
    const profile = { ...REFERENCE, sectors: platters.sectors };
    const emulator = new Emulator({ ...ESPRUINO_PICO.images, files, platters, profile });
    const fram = attachFram(emulator, 128);
    fram.bytes.set(new FramRig().ready().fram.bytes);
    let printed = '';
    emulator.i2c.devices.push({
      select: (address) => address === LISTENER,
      write: (byte) => (printed += String.fromCharCode(byte)),
      read: () => 0xff,
      deselect: () => {},
    });
    const lines = () => printed.split('\n').slice(0, -1);
    let bytes = 0;
    fram.beforeByte = () => bytes++;

    emulator.unplugUsb();
    for (let cut = 0; cut < 9; cut++) {
      emulator.boot();
      if (cut % 3 === 2) emulator.run(4 + 2.5 * random());
      else {
        // The disk has stopped by the third line.
        const wanted = lines().length + 3 + Math.floor(3 * random());
        expect(emulator.run(80, () => lines().length >= wanted)).toBe(true);
        expect(emulator.drive.spindle.spinning(emulator.seconds)).toBe(false);
        emulator.run(9);
        const at = bytes + 2300 * random();
        emulator.run(5, () => bytes > at);
      }
      emulator.cutPower();
      fram.losePower();
      printed = printed.replace(/[^\n]*$/, '');
    }

    emulator.boot().plugUsb();
    emulator.run(6);
    emulator.send('\x10delete global.print\n');
    emulator.evaluate('spindown.sync()');
    const csv = spawnSync('mtype', ['-i', image, '::log.csv'], { encoding: 'utf8' }).stdout;
    const logged = csv.split('\n').slice(0, -1);
    expect(csv, `seed ${seed}`).toMatch(/^([\d-]{10}T[\d:.]{12}Z,\d+\.\d\d\n)+$/);
    expect(lines().length).toBeGreaterThan(18);
    let at = 0;
    for (const line of lines()) {
      at = logged.indexOf(line, at) + 1;
      expect(at, `seed ${seed}: ${line}`).toBeGreaterThan(0);
    }
    expect(emulator.evaluate('spindown.status()')).toMatchObject({
      fram: { state: 'ready' },
      last_error: null,
    });
  }, 1_800_000);
});
